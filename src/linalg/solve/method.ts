import type { Facts } from '../../graph/facts.js';
import type { Node } from '../../graph/node.js';
import type { Bands } from '../../graph/properties/structure.js';
import type { Offer, Request } from '../../runtime/kernel.js';
import type { Shape, Typed } from '../../storage/storage.js';
import type { Task } from '../../task.js';
import { isOddSwapping, unscalingExponent, type Pivots } from './determinant.js';
import type { Factored, Memory, Operand, Routines, Scales, View } from './routines.js';
import { get, indicesOf, numbersOf, opened } from './views.js';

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
