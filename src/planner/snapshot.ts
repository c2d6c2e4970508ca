import { apply } from '../graph/build.js';
import { withInputs, type Node } from '../graph/node.js';
import { lookUp, postOrder } from '../graph/traverse.js';
import { isBorrowed, type Storage } from '../storage/storage.js';
import { paramsKey } from './interner.js';

/** A copy of a user's graph with the data taken out, which later evaluations cannot change. */
export interface Snapshot {
  readonly roots: readonly Node[];
  readonly inputs: readonly Node[];
  readonly leaves: readonly Storage[];
}

/** Equal scalars are one leaf, so that 2A + 2A has a common subexpression. */
function leafKey(value: Storage): Storage | string {
  const isScalar = value.format === 'dense' && value.rows === 1 && value.cols === 1;
  if (!isScalar || value.type.kind !== 'float' || isBorrowed(value)) return value;
  return value.type.name + paramsKey(value.values[0]);
}

export function takeSnapshot(roots: readonly Node[]): Snapshot {
  const inputs: Node[] = [];
  const leaves: Storage[] = [];
  const slots = new Map<Storage | string, number>();
  const copies = new Map<Node, Node>();

  function inputFor({ type, rows, cols, layout, notes }: Node, value: Storage): Node {
    const key = leafKey(value);
    const known = slots.get(key);
    if (known !== undefined) return inputs[known];
    const slot = leaves.push(value) - 1;
    const input = apply('input', [], {
      slot,
      format: value.format,
      signature: { type, rows, cols, layout },
    });
    input.notes = notes;
    slots.set(key, slot);
    inputs.push(input);
    return input;
  }

  for (const node of postOrder(roots)) {
    let copy = node.value
      ? inputFor(node, node.value)
      : withInputs(
          node,
          node.inputs.map((input) => lookUp(copies, input)),
        );
    const { pin, assumptions } = node.notes ?? {};
    if (pin || assumptions) copy = apply('annotate', [copy], { pin, assumptions });
    copies.set(node, copy);
  }
  return { roots: roots.map((root) => lookUp(copies, root)), inputs, leaves };
}
