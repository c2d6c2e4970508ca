import { OptionError } from '../errors.js';
import { apply } from '../graph/build.js';
import { is, layoutOf, withInputs, type Node } from '../graph/node.js';
import { lookUp, postOrder } from '../graph/traverse.js';
import { isBorrowed, type Format, type Storage, type Typed } from '../storage/storage.js';
import { paramsKey, UNCACHED } from './passes/common-subexpressions.js';

/** A larger graph is hardly ever built twice. */
const MOST_KEYED_NODES = 2000;

/** A user's graph: what to compute, and how the plan is to describe it. */
export interface Query {
  readonly roots: readonly Node[];
  /** What was asked for, before the user's own rules and without the operands that are materialised. */
  readonly written: readonly Node[];
  /** The user's rules that turned `written` into `roots`. */
  readonly rules: readonly string[];
}

/** A copy of a user's graph with the data taken out, which later evaluations cannot change. */
export interface Snapshot extends Query {
  readonly inputs: readonly Node[];
  readonly leaves: readonly Storage[];
  /** Equal for graphs that differ only in their data. */
  readonly key: string;
  readonly size: number;
}

/** Stands for the matrix in a slot. */
export function inputNode(slot: number, stored: Typed & { readonly format: Format }): Node {
  const { type, rows, cols, format } = stored;
  const signature = { type, rows, cols, layout: layoutOf(format) };
  return apply('input', [], { slot, format, signature });
}

/** Equal scalars are one leaf, so that 2A + 2A has a common subexpression. */
function leafKey(value: Storage): Storage | string {
  const isScalar = value.format === 'dense' && value.rows === 1 && value.cols === 1;
  if (!isScalar || value.type.kind !== 'float' || isBorrowed(value)) return value;
  return value.type.name + paramsKey(value.values[0]);
}

/** `parameters` fills the first slots, for the input nodes that `compile()` puts in a graph. */
export function takeSnapshot(query: Query, parameters: readonly Storage[] = []): Snapshot {
  const leaves = [...parameters];
  const inputs = parameters.map((value, slot) => inputNode(slot, value));
  const slots = new Map<Storage | string, number>();
  const positions = new Map<Node, number>();
  const copies: Node[] = [];
  const copyOf = (node: Node): Node => copies[lookUp(positions, node)];
  const tops = [...query.roots, ...query.written];
  const order = postOrder(tops);
  const keys: string[] | undefined = order.length > MOST_KEYED_NODES ? undefined : [];

  function slotOf(node: Node, value: Storage): number {
    const key = leafKey(value);
    let slot = slots.get(key);
    if (slot === undefined) {
      slots.set(key, (slot = leaves.push(value) - 1));
      inputs.push(inputNode(slot, value));
      inputs[slot].notes = node.notes;
    }
    return slot;
  }

  function copyLeaf(node: Node): Node {
    const slot = is(node, 'input') ? node.params.slot : slotOf(node, node.value as Storage);
    if (!node.value && slot >= parameters.length) {
      throw new OptionError(
        'The body of compile() cannot read its arguments, or what depends on them: it runs once, ' +
          'to record a formula. Keep scalars pending with { lazy: true }, and read the results outside.',
      );
    }
    const { type, rows, cols, format } = leaves[slot];
    keys?.push(`${slot}${format}${rows}x${cols}${paramsKey(type)}`);
    return inputs[slot];
  }

  for (const node of order) {
    let copy;
    if (node.value || node.op === 'input') {
      copy = copyLeaf(node);
    } else {
      const operands = node.inputs.map((input) => lookUp(positions, input));
      copy = withInputs(
        node,
        operands.map((position) => copies[position]),
      );
      keys?.push(`${node.op}(${operands.join()})${paramsKey(node.params)}`);
    }
    if (node.notes) {
      const { pin, assumptions } = node.notes;
      if (pin || assumptions) copy = apply('annotate', [copy], { pin, assumptions });
      keys?.push(paramsKey(node.notes));
    }
    positions.set(node, copies.push(copy) - 1);
  }
  const { roots, written, rules } = query;
  keys?.push(paramsKey([roots.length, tops.map((top) => positions.get(top)), rules]));
  const key = keys?.join(';') ?? UNCACHED;
  return {
    roots: roots.map(copyOf),
    written: written.map(copyOf),
    rules,
    inputs,
    leaves,
    key,
    size: copies.length,
  };
}
