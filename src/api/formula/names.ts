// Gives operands the names that a formula calls them, and leaves the caller's matrices as they are.
//
// An evaluated operand gets a second leaf on the same storage, which is what keys its factors and
// scans. A pending one cannot be copied: its node records the work spent on it, and receives its
// value. So it is used itself, and borrows the name only while a plan is being prepared for showing.
import { leaf, type Node, type Notes } from '../../graph/node.js';
import { sizeOf } from '../../graph/operator.js';
import { postOrder } from '../../graph/traverse.js';
import type { DType } from '../../storage/dtype.js';
import type { Storage } from '../../storage/storage.js';
import { naming } from '../inspect.js';
import { Matrix } from '../matrix/matrix.js';
import type { AnyMatrix } from './values.js';

export type Loan = readonly [operand: Node, notes: Notes];

const LOANS = Symbol();

/**
 * The loans hang on the inputs of a formula's root, which copies of the root share and evaluation
 * drops. An entry in a WeakMap would take longer than a small formula does.
 */
type Inputs = readonly Node[] & { [LOANS]?: readonly Loan[] };

/** A name may keep an operand with this many entries alive. Beside larger ones, a new leaf is free. */
const MOST_REMEMBERED_ENTRIES = 256;

/** One of a formula's names. It remembers its last small operand, which a loop will pass again. */
export class Name {
  readonly notes: Notes;
  private original: Node | undefined = undefined;
  private twin: AnyMatrix | undefined = undefined;

  constructor(readonly text: string) {
    this.notes = { name: text };
  }

  /** An evaluated operand under this name. */
  renamed(node: Node, value: Storage): AnyMatrix {
    if (this.twin && this.original === node) return this.twin;
    const copy = leaf(value);
    copy.notes = node.notes ? { ...node.notes, ...this.notes } : this.notes;
    // A leaf with many readers is known to be held anyway, and does not weigh on a pending chain.
    copy.readers = node.readers++;
    const twin = new Matrix<DType>(copy);
    const isSmall = sizeOf(node) <= MOST_REMEMBERED_ENTRIES;
    this.original = isSmall ? node : undefined;
    this.twin = isSmall ? twin : undefined;
    return twin;
  }
}

function withBorrowedNames<T>(roots: readonly Node[], work: () => T): T {
  const own = new Map<Node, Notes | undefined>();
  for (const { inputs } of postOrder(roots)) {
    for (const [operand, notes] of (inputs as Inputs)[LOANS] ?? []) {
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
  // A root that is no newer than an operand belongs to the caller.
  if (root.inputs.length === 0 || pending.some((loan) => loan[0].serial >= root.serial)) return;
  (root.inputs as Inputs)[LOANS] = pending;
  naming.during = withBorrowedNames;
}
