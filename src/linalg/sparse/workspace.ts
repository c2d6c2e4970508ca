// What a back end supplies to the sparse direct solvers, the layout of their factors, and the limit
// on their size.
import { LimitError } from '../../errors.js';
import { describe } from '../../graph/formula.js';
import type { Node } from '../../graph/node.js';
import { settings } from '../../settings.js';
import type { Task } from '../../task.js';
import { formatBytes } from '../../units.js';
import type { FrontPlan } from './symbolic/front-plan.js';

/** Addresses in a front are 32-bit. */
const MOST_REALS = 2 ** 29;

export function mostReals(): number {
  return Math.min(MOST_REALS, Math.floor(settings().memoryLimit / 8));
}

/**
 * Throws if the factors cannot fit. A count that `isGrowing` may reach twice the limit first, so
 * that the error for a near miss can give the full size.
 */
export function requireReals(reals: number, matrix: Node, isGrowing = false): void {
  if (reals <= mostReals() * (isGrowing ? 2 : 1)) return;
  const orRaise = mostReals() < 0.9 * MOST_REALS ? ', or raise memoryLimit with configure()' : '';
  throw new LimitError(
    `The sparse factors of ${describe(matrix)} need at least ${formatBytes(8 * reals)}, past ` +
      `the limit of ${formatBytes(8 * mostReals())}. Use an iterative solver${orRaise}.`,
  );
}

/**
 * A supernodal upper triangular matrix: one panel for each supernode, in the order of elimination.
 * A panel has `size` ids, its pivots' first, and a packed row for each pivot, from its diagonal to
 * the last id.
 */
export interface Triangle {
  readonly pivots: Int32Array;
  readonly sizes: Int32Array;
  readonly ids: Int32Array;
  readonly values: Float64Array;
}

export function panelEntries(pivots: number, size: number): number {
  return pivots * size - (pivots * (pivots - 1)) / 2;
}

/**
 * Where each front leaves its rows of U. LU learns the counts and starts as it goes, and follows
 * the rows with the columns of L and then, as 32-bit words, the ids of its rows and its columns.
 */
export interface Panels {
  readonly pivots: Int32Array;
  readonly sizes: Int32Array;
  readonly starts: Int32Array;
  readonly values: Float64Array;
}

/** `gram` is Cholesky's method on AᵀA, which the fronts sum from the rows of A. */
export type Method = 'cholesky' | 'gram' | 'lu' | 'qr';

/** Whether each row of A goes whole to the front of its earliest column. */
export function takesWholeRows(method: Method): boolean {
  return method === 'gram' || method === 'qr';
}

/** `unstable`: entries grew too large, or the matrix is not definite. `full`: the panels ran out of room. */
export type Outcome = 'done' | 'singular' | 'unstable' | 'full';

export interface Elimination {
  readonly method: Method;
  /** 2 where rows and columns pair up as the parts of complex numbers, and pivot together. */
  readonly width: number;
  /** For LU: the least share of its row's largest entry that a pivot may be. */
  readonly threshold?: number;
  /** For LU: an entry that grows beyond this makes it unstable. */
  readonly largestAllowed?: number;
}

export interface Workspace {
  /** The contents are arbitrary. */
  ints(length: number): Int32Array;
  reals(length: number): Float64Array;
  /** Gives up a large array before the step ends. */
  discard(array: Float64Array): void;
  /** The numeric multifrontal factorisation. Overwrites `panels`. */
  eliminate(plan: FrontPlan, panels: Panels, elimination: Elimination): Task<Outcome>;
  /** Overwrites each vector x, of length `order`, with inv(U)·x or inv(Uᵀ)·x. */
  solveTriangular(
    upper: Triangle,
    vectors: Float64Array,
    order: number,
    transposed: boolean,
  ): Task<unknown>;
}

/** Lets a long loop yield about every millisecond. */
export class Pacer {
  private work = 0;

  isDue(work: number): boolean {
    this.work += work + 16;
    if (this.work < 2 ** 17) return false;
    this.work = 0;
    return true;
  }
}

/** Turns counts, each one place after its own, into starts. */
export function prefixSum(starts: Int32Array): void {
  for (let i = 1; i < starts.length; i++) starts[i] += starts[i - 1];
}
