// What the matrix functions and equations share: a balanced Schur decomposition that knows how
// far rounding may have moved its eigenvalues, and the reordering of its blocks.
import type { Node } from '../../graph/node.js';
import type { Complex } from '../../storage/dtype.js';
import type { Task } from '../../task.js';
import { balance, type Balancing } from '../eigen/balance.js';
import { blockOrder, eigenvaluesOf, swapBlocks } from '../eigen/blocks.js';
import { schurOf } from '../eigen/general.js';
import { similarity } from '../eigen/schur.js';
import { diagonalBlock, normOf, scale, type Columns } from '../householder/columns.js';
import { adjointOf, copyOf, productOf, type Workspace } from '../householder/workspace.js';

/** A computed eigenvalue is trusted to this many times ε·‖A‖, in the Frobenius norm. */
const ROUNDINGS = 8;

/** `balanced` = Z·T·Zᴴ */
export interface SchurForm {
  readonly balanced: Columns;
  readonly balancing: Balancing;
  readonly t: Columns;
  readonly z: Columns;
  /** A well-conditioned eigenvalue is off by less than this. It is zero if A is triangular. */
  readonly noise: number;
}

/** Overwrites A with the balanced matrix. */
export function* schurFormOf(
  space: Workspace,
  a: Columns,
  step: Node,
  mayScale = true,
): Task<SchurForm> {
  const balancing = yield* balance(space, a, mayScale);
  const core = yield* copyOf(space, diagonalBlock(a, balancing.first, balancing.end));
  scale(core.values, ROUNDINGS * Number.EPSILON);
  const noise = normOf(core.values);
  const { t, z, factor } = yield* schurOf(space, yield* copyOf(space, a), true, step);
  scale(t.values, 1 / factor);
  return { balanced: a, balancing, t, z: z as Columns, noise };
}

/** U·X·Vᴴ */
export function* fromSchurBases(
  space: Workspace,
  u: Columns,
  x: Columns,
  v: Columns,
): Task<Columns> {
  return yield* productOf(space, yield* productOf(space, u, x), yield* adjointOf(space, v));
}

/**
 * Moves the blocks whose eigenvalues are wanted to the top (LAPACK trsen), and leaves 2×2 blocks
 * in any form. Returns how many rows they take, or −1 if one is too close to an unwanted one.
 */
export function* reorder(
  space: Workspace,
  { t, z }: SchurForm,
  isWanted: (value: Complex) => boolean,
): Task<number> {
  const target = similarity(space, t, z);
  const eigenvalues = eigenvaluesOf(t);
  const unwanted: number[] = [];
  let count = 0;
  for (let row = 0, rows; row < t.rows; row += rows) {
    rows = blockOrder(t, row);
    if (!isWanted(eigenvalues[row])) {
      unwanted.unshift(rows);
      continue;
    }
    let k = row;
    for (const other of unwanted)
      if (!swapBlocks(space, target, (k -= other), other, rows)) return -1;
    count += rows;
    yield;
  }
  return count;
}

/** An eigenvalue in a message. */
export function shownValue({ re, im }: Complex): string {
  const [real, imaginary] = [re, Math.abs(im)].map((part) => Number(part.toPrecision(4)));
  return im ? `${real} ${im < 0 ? '−' : '+'} ${imaginary}i` : String(real);
}
