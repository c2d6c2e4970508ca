// The reciprocal condition number from dense factors of any kind (gecon, pocon, sycon, gbcon, trcon).
import type { Complex } from '../../storage/dtype.js';
import { widthOf, type ElementType, type Values } from '../../storage/element-type.js';
import type { Task } from '../../task.js';
import { isScalable, type Pivots } from '../solve/determinant.js';
import type { Conditioned, DenseFactors, Scales } from '../solve/factors.js';
import type { Method } from '../solve/method.js';
import type { Routines } from '../solve/routines.js';
import { newMatrix, numbersOf } from '../solve/views.js';
import { reciprocalCondition, type SolveInPlace } from './estimate.js';

/** Past this order, a bound from the determinant is seldom of any use. */
const LARGEST_BOUNDED = 16;

type Divisors = ArrayLike<number> | undefined;

/**
 * Copies the estimator's real vector x to `values`, or back, dividing entry by entry. A complex
 * entry is two numbers of x, and a `sign` of −1 conjugates it.
 */
function transfer(
  type: ElementType,
  x: Float64Array,
  values: Values,
  divisors: Divisors,
  sign: number,
  isToValues: boolean,
): void {
  const parts = widthOf(type);
  for (let i = 0; i < x.length / parts; i++) {
    const divisor = divisors?.[i] ?? 1;
    if (parts === 1) {
      if (isToValues) type.write(values, i, type.accept(x[i] / divisor));
      else x[i] = type.toNumber(type.read(values, i)) / divisor;
    } else if (isToValues) {
      type.write(values, i, { re: x[2 * i] / divisor, im: (sign * x[2 * i + 1]) / divisor });
    } else {
      const { re, im } = type.read(values, i) as Complex;
      x[2 * i] = re / divisor;
      x[2 * i + 1] = (sign * im) / divisor;
    }
  }
}

export function hasZeroPivot(type: ElementType, pivots: Pivots): boolean {
  for (let i = 0; i < pivots.count; i++) if (type.isZero(pivots.pivot(i))) return true;
  return false;
}

/**
 * No cofactor exceeds normⁿ⁻¹ (Hadamard), so the reciprocal condition is at least
 * |det| / (n·normⁿ). For most small matrices that settles it without a solve.
 */
function hadamardBound(
  { type, rows }: DenseFactors,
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

/** The solve with R·A·C on real vectors, which the estimator asks for. */
function realSolve<F extends DenseFactors>(
  routines: Routines,
  method: Pick<Method<F>, 'solve'>,
  factors: F,
  [rowScales, colScales]: readonly Divisors[],
): SolveInPlace {
  const { type, rows } = factors;
  const vector = newMatrix(routines, { type, rows, cols: 1 });
  return function* (x, isTransposed) {
    const values = routines.values(vector.values);
    // Seen as a real matrix of twice the order, a complex one has its adjoint as its transpose.
    const sign = isTransposed ? -1 : 1;
    transfer(type, x, values, isTransposed ? colScales : rowScales, sign, true);
    yield* method.solve(routines, factors, vector, isTransposed);
    transfer(type, x, values, isTransposed ? rowScales : colScales, sign, false);
  };
}

/**
 * The factors with an estimate of the reciprocal condition number of R·A·C in the 1-norm (gecon),
 * given that `norm`. `method.solve` solves with R·A·C, or with A if the `unapplied` scales are given.
 */
export function* withCondition<F extends DenseFactors>(
  routines: Routines,
  method: Pick<Method<F>, 'solve' | 'pivots'>,
  factors: F,
  norm: number,
  unapplied?: Scales,
): Task<Conditioned<F>> {
  const { type, rows, info } = factors;
  const conditioned = (rcond: number): Conditioned<F> => ({
    ...factors,
    info: { rcond, norm, ...info },
  });
  if (!Number.isFinite(norm)) return conditioned(NaN);
  const pivots = method.pivots(routines, factors);
  if (hasZeroPivot(type, pivots)) return conditioned(0);
  if (!isScalable(type)) return conditioned(1);

  const divisors = unapplied
    ? [numbersOf(routines, unapplied.rowScales), numbersOf(routines, unapplied.colScales)]
    : [];
  const bound = rows <= LARGEST_BOUNDED ? hadamardBound(factors, pivots, norm, divisors) : 0;
  if (bound > Math.sqrt(type.epsilon)) return conditioned(bound);

  const solve = realSolve(routines, method, factors, divisors);
  return conditioned(yield* reciprocalCondition(rows * widthOf(type), norm, solve, type.epsilon));
}
