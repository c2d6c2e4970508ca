import { OptionError } from '../errors.js';
import { apply } from '../graph/build.js';
import { is, layoutOf, Node, type Notes } from '../graph/node.js';
import { postOrder } from '../graph/traverse.js';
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
  /** How many of the last roots are matrices that are solved with, to be kept if the plan forms them. */
  readonly optional?: number;
}

/** A copy of a user's graph with the data taken out. */
export interface Snapshot extends Query {
  readonly inputs: readonly Node[];
}

/** A user's graph as it is now, which later evaluations cannot change. */
export interface Capture {
  readonly leaves: readonly Storage[];
  /** The same list for graphs that differ only in their data. Undefined if it is not worth caching. */
  readonly structure: readonly unknown[] | undefined;
  /** A hash of the structure. */
  readonly key: number;
  readonly size: number;
  /** Only a graph that has no cached plan needs to be copied. */
  graph(): Snapshot;
}

/** What a node was when the snapshot was taken. A leaf has a slot, and any other node has operands. */
interface Entry {
  readonly node: Node;
  readonly op: Node['op'];
  readonly params: Node['params'];
  readonly notes: Notes | undefined;
  readonly slot: number;
  readonly operands: readonly Entry[];
  readonly position: number;
  /** Equal for nodes that are the same expression but for their parameters and scalars. */
  readonly hash: number;
}

/** Stands for the matrix in a slot. */
export function inputNode(slot: number, stored: Typed & { readonly format: Format }): Node {
  const { type, rows, cols, format } = stored;
  const signature = { type, rows, cols, layout: layoutOf(format) };
  return apply('input', [], { slot, format, signature });
}

function isPlainScalar({ value, notes }: Node): boolean {
  if (value?.format !== 'dense' || value.rows !== 1 || value.cols !== 1 || notes) return false;
  return value.type.kind === 'float' && !isBorrowed(value);
}

export function mixed(hash: number, token: unknown): number {
  let code = typeof token === 'number' ? token : 0;
  if (typeof token === 'string')
    for (let i = 0; i < token.length; i++) code = (31 * code + token.charCodeAt(i)) | 0;
  return Math.imul(hash ^ (hash >>> 15) ^ code, 0x2c1b3c6d) >> 1;
}

function copyOf(entries: readonly Entry[], inputs: readonly Node[]): Node[] {
  const copies: Node[] = [];
  for (const { node, op, params, notes, slot, operands } of entries) {
    const copied = operands.map(({ position }) => copies[position]);
    const copy = slot < 0 ? new Node(op, copied, params, node) : inputs[slot];
    if (slot < 0) copy.notes = notes;
    const { pin, assumptions } = notes ?? {};
    copies.push(pin || assumptions ? apply('annotate', [copy], { pin, assumptions }) : copy);
  }
  return copies;
}

/** `parameters` fills the first slots, for the input nodes that `compile()` puts in a graph. */
export function takeSnapshot(query: Query, parameters: readonly Storage[] = []): Capture {
  const { roots, written, rules, optional } = query;
  const leaves = [...parameters];
  const leafNotes: (Notes | undefined)[] = [];
  const slots = new Map<Storage | string, number>();
  const entries = new Map<Node, Entry>();
  const structure: unknown[] = [];
  let isCached = true;

  function describe(fields: object): void {
    for (const name in fields) {
      const field: unknown = fields[name as keyof object];
      const token =
        typeof field === 'object' || typeof field === 'function' ? paramsKey(field) : field;
      if (typeof token === 'string' && token.includes(UNCACHED)) isCached = false;
      structure.push(name, token);
    }
  }

  function add(node: Node, slot: number, operands: readonly Entry[], hash: number): Entry {
    const { op, params, notes } = node;
    const entry = { node, op, params, notes, slot, operands, position: entries.size, hash };
    if (notes) describe(notes);
    entries.set(node, entry);
    return entry;
  }

  function addLeaf(node: Node, key: Storage | string | undefined): Entry {
    let slot = key ? slots.get(key) : (node as Node<'input'>).params.slot;
    if (slot === undefined) {
      slots.set(key as Storage | string, (slot = leaves.push(node.value as Storage) - 1));
      leafNotes[slot] = node.notes;
    } else if (!key && slot >= parameters.length) {
      throw new OptionError(
        'The body of compile() cannot read its arguments, or what depends on them: it runs once, ' +
          'to record a formula. Keep scalars pending with { lazy: true }, and read the results outside.',
      );
    }
    const { type, rows, cols, format } = leaves[slot];
    structure.push(format, slot, rows, cols, type);
    return add(node, slot, [], key === node.value || !key ? slot + 1 : 0);
  }

  function addOperation(node: Node): void {
    const { op, inputs, rows, cols } = node;
    let hash = mixed(mixed(rows, op), cols);
    for (const input of inputs) hash = mixed(hash, entries.get(input)?.hash ?? 0);
    // Equal scalars share a slot only where that makes a common subexpression, as in 2A + 2A.
    // Elsewhere, one plan serves whether they are equal or not.
    const operands = inputs.map(
      (input) =>
        entries.get(input) ??
        addLeaf(input, `${hash} ${input.type.bytes} ${paramsKey(input.value?.values[0])}`),
    );
    structure.push(op, operands.length);
    for (const { position } of operands) structure.push(position);
    describe(node.params);
    add(node, -1, operands, hash);
  }

  const tops = [...roots, ...written];
  for (const node of postOrder(tops, isPlainScalar)) {
    if (node.value || is(node, 'input')) addLeaf(node, node.value);
    else addOperation(node);
  }
  const positions = tops.map((top) => (entries.get(top) ?? addLeaf(top, top.value)).position);
  structure.push('roots', roots.length, optional ?? 0);
  for (const token of [...positions, ...rules]) structure.push(token);

  let graph: Snapshot | undefined;
  function copyGraph(): Snapshot {
    const inputs = leaves.map((value, slot) => inputNode(slot, value));
    inputs.forEach((input, slot) => (input.notes = leafNotes[slot]));
    const copies = copyOf([...entries.values()], inputs);
    const copied = positions.map((position) => copies[position]);
    return {
      roots: copied.slice(0, roots.length),
      written: copied.slice(roots.length),
      rules,
      optional,
      inputs,
    };
  }
  return {
    leaves,
    structure: isCached && entries.size <= MOST_KEYED_NODES ? structure : undefined,
    key: structure.reduce(mixed, 0),
    size: entries.size,
    graph: () => (graph ??= copyGraph()),
  };
}
