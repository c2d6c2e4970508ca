// Measures the condition of a matrix through its factors, in the same terms for every kind.
import type { Complex } from '../../storage/dtype.js';
import { widthOf, type ElementType, type Values } from '../../storage/element-type.js';
import type { Task } from '../../task.js';
import { isScalable, type Pivots } from '../solve/determinant.js';
import { factorsOf, type Method } from '../solve/method.js';
import type { Factored, Routines, Scales, View } from '../solve/routines.js';
import { newMatrix, numbersOf } from '../solve/views.js';
import { reciprocalCondition } from './estimate.js';

/** Past this order, a bound from the determinant is seldom of any use. */
const LARGEST_BOUNDED = 16;

type Divisors = ArrayLike<number> | undefined;

interface Trial {
  readonly routines: Routines;
  readonly factors: Factored;
  readonly solve: Method['solve'];
  readonly vector: View;
  /** The scales of the rows and of the columns, where the factors are of the unscaled matrix. */
  readonly divisors: readonly Divisors[];
}

/** Moves the estimate's real vector in or out. Complex entries are pairs, conjugated by a `sign` of −1. */
function exchange(
  type: ElementType,
  x: Float64Array,
  values: Values,
  divisors: Divisors,
  sign: number,
  isInward: boolean,
): void {
  const parts = widthOf(type);
  for (let i = 0; i < x.length / parts; i++) {
    const divisor = divisors?.[i] ?? 1;
    if (parts === 1) {
      if (isInward) type.write(values, i, type.accept(x[i] / divisor));
      else x[i] = type.toNumber(type.read(values, i)) / divisor;
    } else if (isInward) {
      type.write(values, i, { re: x[2 * i] / divisor, im: (sign * x[2 * i + 1]) / divisor });
    } else {
      const { re, im } = type.read(values, i) as Complex;
      x[2 * i] = re / divisor;
      x[2 * i + 1] = (sign * im) / divisor;
    }
  }
}

/** Seen as a real matrix of twice the order, a complex one has its adjoint as its transpose. */
function* solveTrial(trial: Trial, x: Float64Array, transposed: boolean): Task<void> {
  const { routines, factors, vector, divisors } = trial;
  const values = routines.values(vector.values);
  const sign = transposed ? -1 : 1;
  exchange(factors.type, x, values, divisors[transposed ? 1 : 0], sign, true);
  yield* trial.solve(routines, factors, vector, transposed);
  exchange(factors.type, x, values, divisors[transposed ? 0 : 1], sign, false);
}

export function hasZeroPivot(type: ElementType, pivots: Pivots): boolean {
  for (let i = 0; i < pivots.count; i++) if (type.isZero(pivots.pivot(i))) return true;
  return false;
}

/**
 * No cofactor exceeds normⁿ⁻¹ (Hadamard), so the reciprocal condition is at least
 * |det| / (n·normⁿ). For most small matrices that settles it without a solve.
 */
function leastCondition(
  { type, rows }: Factored,
  pivots: Pivots,
  norm: number,
  divisors: readonly Divisors[],
): number {
  const [rowScales, colScales] = divisors;
  let logarithm = -Math.log(rows);
  for (let i = 0; i < pivots.count; i++) logarithm += Math.log(type.magnitude(pivots.pivot(i)));
  for (let i = 0; i < rows && rowScales && colScales; i++) {
    logarithm += Math.log(rowScales[i]) + Math.log(colScales[i]);
  }
  return Math.exp(logarithm - rows * Math.log(norm));
}

/**
 * Adds the reciprocal condition of R·A·C, whose 1-norm is given. `solve` is with that matrix, or
 * with A if the unapplied scales are given.
 */
export function* judged(
  routines: Routines,
  method: Method,
  factors: Factored,
  norm: number,
  solve: Method['solve'],
  unapplied?: Scales,
): Task<Factored> {
  const { kind, type, rows, parts, info } = factors;
  const withCondition = (rcond: number): Factored =>
    factorsOf(kind, factors, parts, { rcond, norm, ...info });
  if (!Number.isFinite(norm)) return withCondition(NaN);
  const pivots = method.pivots(routines, factors);
  if (hasZeroPivot(type, pivots)) return withCondition(0);
  if (!isScalable(type)) return withCondition(1);

  const divisors = unapplied
    ? [numbersOf(routines, unapplied.rowScales), numbersOf(routines, unapplied.colScales)]
    : [];
  const bound = rows <= LARGEST_BOUNDED ? leastCondition(factors, pivots, norm, divisors) : 0;
  if (bound > Math.sqrt(type.epsilon)) return withCondition(bound);

  const vector = newMatrix(routines, { type, rows, cols: 1 });
  const trial = { routines, factors, solve, vector, divisors };
  const order = rows * widthOf(type);
  return withCondition(
    yield* reciprocalCondition(
      order,
      norm,
      (x, flips) => solveTrial(trial, x, flips),
      type.epsilon,
    ),
  );
}
