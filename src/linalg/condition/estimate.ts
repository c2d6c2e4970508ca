// The 1-norm condition estimator (lacn2), and the one rule for when a matrix counts as singular.
import { NonFiniteError, SingularMatrixError } from '../../errors.js';
import { describe } from '../../graph/formula.js';
import type { Node } from '../../graph/node.js';
import type { RunContext } from '../../runtime/device.js';
import type { Factors } from '../../storage/storage.js';
import type { Task } from '../../task.js';

const MOST_ITERATIONS = 5;
/** A rough estimate settles the matter when it is this many times epsilon. */
const CLEAR_MARGIN = 256;

/** Overwrites x with inv(A)·x, or with inv(Aᵀ)·x. */
export type SolveInPlace = (x: Float64Array, transposed: boolean) => Task<void>;

function oneNorm(x: Float64Array): number {
  let sum = 0;
  for (let i = 0; i < x.length; i++) sum += Math.abs(x[i]);
  return sum;
}

function indexOfLargest(x: Float64Array): number {
  let best = 0;
  for (let i = 1; i < x.length; i++) if (Math.abs(x[i]) > Math.abs(x[best])) best = i;
  return best;
}

function replaceBySigns(x: Float64Array): void {
  for (let i = 0; i < x.length; i++) x[i] = x[i] < 0 ? -1 : 1;
}

/**
 * A lower bound on ‖inv(A)‖₁ from two solves. The start has no pattern that a null vector could be
 * orthogonal to, so the first solve finds the worst direction and the second one measures it.
 */
function* roughInverseNorm(order: number, solve: SolveInPlace): Task<number> {
  const x = new Float64Array(order);
  for (let i = 0, state = 1; i < order; i++) {
    state = (state * 48271) % 0x7fffffff;
    x[i] = (state % 0x10001) / 0x8000 - 1;
  }
  const start = oneNorm(x);
  yield* solve(x, false);
  const growth = oneNorm(x) / start;
  replaceBySigns(x);
  yield* solve(x, true);
  return Number.isFinite(oneNorm(x)) ? Math.max(growth, Math.abs(x[indexOfLargest(x)])) : Infinity;
}

/** A lower bound on ‖inv(A)‖₁ that is nearly always close (lacn2; Hager 1984, Higham 1988). */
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
    replaceBySigns(x);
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

/**
 * Estimates 1 / (‖A‖₁·‖inv(A)‖₁) from `norm` = ‖A‖₁ and a few solves (gecon). It is NaN if the norm
 * is not finite, and 0 if a solve is not. Given the type's `epsilon`, it stops at a rough estimate
 * when that is far from singular.
 */
export function* reciprocalCondition(
  order: number,
  norm: number,
  solve: SolveInPlace,
  epsilon?: number,
): Task<number> {
  if (order === 0) return 1;
  if (!Number.isFinite(norm)) return NaN;
  let inverseNorm = 0;
  if (epsilon !== undefined) {
    inverseNorm = yield* roughInverseNorm(order, solve);
    const rough = 1 / (norm * inverseNorm);
    if (rough > CLEAR_MARGIN * epsilon) return rough;
  }
  return 1 / (norm * Math.max(inverseNorm, yield* estimateInverseNorm(order, solve))) || 0;
}

/** Whether the factors can be solved with, by the reciprocal condition number in their `info`. */
export function isRegular({ info, type }: Factors<unknown>, run: RunContext): boolean {
  return info.rcond > 0 && !(run.checkSingular && info.rcond < type.epsilon);
}

export function nonFinite(action: string, matrix: Node): NonFiniteError {
  return new NonFiniteError(
    `Cannot ${action} ${describe(matrix)}: it holds NaN or Infinity. Replace those entries first.`,
  );
}

/** Throws the error that says why the factors cannot be solved with, if they cannot. */
export function requireRegular(factors: Factors<unknown>, matrix: Node, run: RunContext): void {
  if (isRegular(factors, run)) return;
  const { rcond } = factors.info;
  if (Number.isNaN(rcond)) throw nonFinite('invert or solve with', matrix);
  const verdict = `Cannot invert or solve with ${describe(matrix)}: it is singular`;
  const override = rcond === 0 ? '' : ', or evaluate with { checkSingular: false }';
  throw new SingularMatrixError(
    factors.type.kind === 'custom'
      ? `${verdict}. rref() shows which columns depend on the others.`
      : `${verdict} to working precision (reciprocal condition ${rcond.toPrecision(2)}). ` +
          `Use pinv() for a least-squares answer${override}.`,
  );
}
