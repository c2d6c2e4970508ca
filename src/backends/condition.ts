// When a matrix counts as singular. Every factorisation that is solved with ends here.
import { NonFiniteError, SingularMatrixError } from '../errors.js';
import { describe } from '../graph/formula.js';
import type { Node } from '../graph/node.js';
import type { Factors } from '../storage/storage.js';
import type { Task } from '../task.js';
import type { RunContext } from './device.js';

const MOST_ITERATIONS = 5;

/** Overwrites x with inv(A)·x, or with inv(Aᵀ)·x. */
export type SolveInPlace = (x: Float64Array, transposed: boolean) => Task<void>;

function oneNorm(x: Float64Array): number {
  return x.reduce((sum, value) => sum + Math.abs(value), 0);
}

function indexOfLargest(x: Float64Array): number {
  return x.reduce((best, value, i) => (Math.abs(value) > Math.abs(x[best]) ? i : best), 0);
}

/** A lower bound on ‖inv(A)‖₁ that is nearly always close (Hager 1984; Higham 1988). */
function* estimateInverseNorm(order: number, solve: SolveInPlace): Task<number> {
  const x = new Float64Array(order).fill(1 / order);
  let estimate = 0;
  let column = -1;
  for (let iteration = 0; iteration < MOST_ITERATIONS; iteration++) {
    yield* solve(x, false);
    const norm = oneNorm(x);
    if (!Number.isFinite(norm)) return Infinity;
    if (norm <= estimate) break;
    estimate = norm;
    x.forEach((value, i) => (x[i] = value < 0 ? -1 : 1));
    yield* solve(x, true);
    const steepest = indexOfLargest(x);
    if (steepest === column) break;
    column = steepest;
    x.fill(0)[column] = 1;
  }
  // A vector of alternating signs catches the matrices that fool the search.
  x.forEach((_, i) => (x[i] = (i % 2 ? -1 : 1) * (1 + i / Math.max(1, order - 1))));
  yield* solve(x, false);
  return Math.max(estimate, (2 * oneNorm(x)) / (3 * order));
}

/** From the 1-norm of the scaled matrix: NaN if that is not finite, and 0 at a zero pivot. */
export function* reciprocalCondition(
  order: number,
  norm: number,
  solve: SolveInPlace,
): Task<number> {
  if (order === 0) return 1;
  if (!Number.isFinite(norm)) return NaN;
  return 1 / (norm * (yield* estimateInverseNorm(order, solve))) || 0;
}

/** Throws unless the factors, whose `info.rcond` is the above, can be solved with. */
export function requireRegular(factors: Factors<unknown>, matrix: Node, run: RunContext): void {
  const { rcond } = factors.info;
  if (Number.isNaN(rcond)) {
    throw new NonFiniteError(
      `Cannot invert or solve with ${describe(matrix)}: it holds NaN or Infinity. Replace those entries first.`,
    );
  }
  if (rcond === 0 || (run.checkSingular && rcond < factors.type.epsilon)) {
    const override = rcond === 0 ? '' : ', or evaluate with { checkSingular: false }';
    throw new SingularMatrixError(
      `Cannot invert or solve with ${describe(matrix)}: it is singular to working precision ` +
        `(reciprocal condition ${rcond.toPrecision(2)}). Use pinv() for a least-squares answer${override}.`,
    );
  }
}
