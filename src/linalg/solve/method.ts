// What every way of solving a dense system provides, and the pieces that several of them share.
import type { Facts } from '../../graph/facts.js';
import type { Node } from '../../graph/node.js';
import type { Bands } from '../../graph/properties/structure.js';
import type { Offer, Request } from '../../runtime/kernel.js';
import type { Shape } from '../../storage/storage.js';
import type { Task } from '../../task.js';
import { isOddSwapping, unscalingExponent, type Pivots } from './determinant.js';
import type { Conditioned, DenseFactors, Memory, Scales } from './factors.js';
import type { Operand, Routines, View } from './routines.js';
import { get, indicesOf, numbersOf, entriesOf } from './views.js';

/** Overwrites a contiguous B with inv(A)·B, or with inv(Aᵀ)·B. */
export type Solve<F> = (
  routines: Routines,
  factors: F,
  b: View,
  isTransposed: boolean,
) => Task<unknown>;

/** How factors F are priced, made and used. A method that fails gives `Fallback` factors instead. */
export interface Method<F extends DenseFactors, Choice = void, Fallback = never> {
  readonly kind: F['kind'];
  /** What a plan calls the factorisation, and what it puts before "Solve", "Inverse" and "Det". */
  readonly names: readonly [factor: string, prefix: string];
  /** Undefined for a matrix that lacks the structure. */
  offer(request: Request<'factor'>): Offer<Choice> | undefined;
  /** How many entries of the factors of this matrix a solve multiplies by. */
  entries(matrix: Node, facts: Facts): number;
  /** Factors a copy of A and estimates its condition. `choice` is the offer's. */
  factor(routines: Routines, a: Operand, choice: Choice): Task<Conditioned<F | Fallback>>;
  /** Overwrites a contiguous B with inv(A)·B, or with inv(Aᵀ)·B. */
  solve(routines: Routines, factors: F, b: View, isTransposed: boolean): Task<unknown>;
  /** The factors of the determinant. */
  pivots(this: void, routines: Routines, factors: F): Pivots;
}

export function fullBands({ rows }: Shape): Bands {
  return { lower: rows, upper: rows };
}

/** Wraps a solve with the factors of R·A·C in the scalings that make it a solve with A. */
export function withScaling<F extends { readonly parts: Scales }>(solve: Solve<F>): Solve<F> {
  return function* (routines, factors, b, isTransposed) {
    const { rowScales, colScales } = factors.parts;
    yield* routines.scaleRows(b, isTransposed ? colScales : rowScales);
    yield* solve(routines, factors, b, isTransposed);
    yield* routines.scaleRows(b, isTransposed ? rowScales : colScales);
  };
}

/** The diagonal of a triangular factor, with the swaps and scales that led to it. */
export function pivotsOf(
  routines: Routines,
  triangle: View,
  swaps?: Memory,
  scales?: Scales,
): Pivots {
  const entries = entriesOf(routines, triangle);
  const exponent = (name: keyof Scales): number =>
    scales ? unscalingExponent(numbersOf(routines, scales[name])) : 0;
  return {
    count: triangle.rows,
    pivot: (i) => get(entries, i, i),
    isNegated: swaps !== undefined && isOddSwapping(indicesOf(routines, swaps)),
    exponent: exponent('rowScales') + exponent('colScales'),
  };
}
