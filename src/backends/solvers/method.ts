import type { Node } from '../../graph/node.js';
import type { Facts } from '../../graph/facts.js';
import type { Bands } from '../../graph/properties/structure.js';
import type { Complex } from '../../storage/dtype.js';
import type { ElementType, Values } from '../../storage/element-type.js';
import type { Shape, Typed } from '../../storage/storage.js';
import type { Task } from '../../task.js';
import { reciprocalCondition } from '../condition.js';
import { isOddSwapping, isScalable, unscalingExponent, type Pivots } from '../determinant.js';
import type { Offer, Request } from '../kernel.js';
import type { Factored, Memory, Operand, Routines, Scales, View } from './routines.js';
import { get, indicesOf, newMatrix, numbersOf, opened, partsOf } from './views.js';

/** One kind of factors, from the structure that it suits to the use of them. */
export interface Method {
  readonly kind: string;
  /** What a plan calls the factorisation, and what it puts before "Solve", "Inverse" and "Det". */
  readonly names: readonly [factor: string, prefix: string];
  /** Undefined for a matrix that lacks the structure. */
  offer(request: Request<'factor'>): Offer | undefined;
  /** How many entries of the factors of this matrix a solve multiplies by. */
  entries(matrix: Node, facts: Facts): number;
  /** `choice` is the offer's. The factors may be of another kind, if this one does not work out. */
  factor(routines: Routines, a: Operand, choice?: unknown): Task<Factored>;
  /** Overwrites a contiguous B with inv(A)·B, or with inv(Aᵀ)·B. */
  solve(routines: Routines, factors: Factored, b: View, transposed: boolean): Task<unknown>;
  pivots(routines: Routines, factors: Factored): Pivots;
}

export function fullBands({ rows }: Shape): Bands {
  return { lower: rows, upper: rows };
}

export function factorsOf(
  kind: string,
  { type, rows, cols }: Typed,
  parts: Factored['parts'],
  info: Factored['info'] = {},
): Factored {
  return { format: 'factors', kind, type, rows, cols, parts, info };
}

/** Wraps a solve with the factors of R·A·C in the scalings that make it a solve with A. */
export function unscaling(solve: Method['solve']): Method['solve'] {
  return function* (routines, factors, b, transposed) {
    const { rowScales, colScales } = factors.parts;
    yield* routines.scaleRows(b, transposed ? colScales : rowScales);
    yield* solve(routines, factors, b, transposed);
    yield* routines.scaleRows(b, transposed ? rowScales : colScales);
  };
}

/** The diagonal of a triangular factor, with the swaps and scales that led to it. */
export function pivotsOf(
  routines: Routines,
  triangle: View,
  swaps?: Memory,
  scales?: Factored['parts'],
): Pivots {
  const entries = opened(routines, triangle);
  const exponent = (name: keyof Scales): number =>
    scales ? unscalingExponent(numbersOf(routines, scales[name])) : 0;
  return {
    count: triangle.rows,
    pivot: (i) => get(entries, i, i),
    isNegated: swaps !== undefined && isOddSwapping(indicesOf(routines, swaps)),
    exponent: exponent('rowScales') + exponent('colScales'),
  };
}

/** Moves the estimate's real vector in or out. Complex entries are pairs, conjugated by a `sign` of −1. */
function exchange(
  type: ElementType,
  x: Float64Array,
  values: Values,
  divisors: ArrayLike<number> | undefined,
  sign: number,
  isInward: boolean,
): void {
  const parts = partsOf(type);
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

export function hasZeroPivot(type: ElementType, pivots: Pivots): boolean {
  for (let i = 0; i < pivots.count; i++) if (type.isZero(pivots.pivot(i))) return true;
  return false;
}

/**
 * Adds the reciprocal condition of R·A·C, whose 1-norm is given, so that every kind of factors
 * judges a matrix alike. `solve` is with that matrix, or with A if the unapplied scales are given.
 */
export function* judged(
  routines: Routines,
  method: Method,
  factors: Factored,
  norm: number,
  solve: Method['solve'],
  unapplied?: Scales,
): Task<Factored> {
  const { type, rows } = factors;
  let rcond = Number.isFinite(norm) ? 1 : NaN;
  if (rcond === 1 && hasZeroPivot(type, method.pivots(routines, factors))) rcond = 0;
  if (rcond === 1 && isScalable(type)) {
    const trial = newMatrix(routines, { type, rows, cols: 1 });
    const values = routines.values(trial.values);
    const scalesOf = (isRows: boolean): ArrayLike<number> | undefined =>
      unapplied && numbersOf(routines, isRows ? unapplied.rowScales : unapplied.colScales);
    // Seen as a real matrix of twice the order, a complex one has its adjoint as its transpose.
    function* solveTrial(x: Float64Array, transposed: boolean): Task<void> {
      exchange(type, x, values, scalesOf(!transposed), transposed ? -1 : 1, true);
      yield* solve(routines, factors, trial, transposed);
      exchange(type, x, values, scalesOf(transposed), transposed ? -1 : 1, false);
    }
    rcond = yield* reciprocalCondition(rows * partsOf(type), norm, solveTrial, type.epsilon);
  }
  return { ...factors, info: { ...factors.info, rcond, norm } };
}
