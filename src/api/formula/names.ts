// Gives operands the names that a formula calls them, and leaves the caller's matrices as they are.
//
// An evaluated operand gets a second leaf on the same storage, which is what keys its factors and
// scans. A pending one cannot be copied: its node records the work spent on it, and receives its
// value. So it is used itself, and borrows the name only while a plan is being prepared for showing.
import { leaf, type Node, type Notes } from '../../graph/node.js';
import { postOrder } from '../../graph/traverse.js';
import { naming } from '../inspect.js';
import { Matrix } from '../matrix/matrix.js';
import type { AnyMatrix } from './values.js';

export type Loan = readonly [operand: Node, notes: Notes];

/** Keyed by the inputs of a formula's root, which copies of the root share and evaluation drops. */
const loans = new WeakMap<readonly Node[], readonly Loan[]>();

/** An evaluated matrix under the name in these notes. */
export function renamed(matrix: AnyMatrix, notes: Notes): AnyMatrix {
  const node = matrix.share();
  if (!node.value || node.notes?.name === notes.name) return matrix;
  const twin = leaf(node.value);
  twin.notes = node.notes ? { ...node.notes, ...notes } : notes;
  // A leaf with many readers is known to be held anyway, and does not weigh on a pending chain.
  twin.readers = node.readers++;
  return new Matrix(twin);
}

function withBorrowedNames<T>(roots: readonly Node[], work: () => T): T {
  const own = new Map<Node, Notes | undefined>();
  for (const { inputs } of postOrder(roots)) {
    for (const [operand, notes] of loans.get(inputs) ?? []) {
      if (!own.has(operand)) own.set(operand, operand.notes);
      operand.notes = { ...operand.notes, ...notes };
    }
  }
  try {
    return work();
  } finally {
    for (const [operand, notes] of own) operand.notes = notes;
  }
}

/** Makes every plan that includes this root show the pending operands under their names. */
export function lendNames(root: Node, pending: readonly Loan[]): void {
  if (root.inputs.length === 0 || pending.some(([operand]) => operand === root)) return;
  loans.set(root.inputs, pending);
  naming.during = withBorrowedNames;
}
