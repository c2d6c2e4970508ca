// What is kept of a sparse factorisation, the solves with it, and the pivots of its determinant.
import type { ElementType, TypedArray } from '../../../storage/element-type.js';
import type { Factors } from '../../../storage/storage.js';
import type { Task } from '../../../task.js';
import { unscalingExponent, type Pivots } from '../../solve/determinant.js';
import type { Rows, Scales } from '../rows.js';
import type { Triangle, Workspace } from '../workspace.js';

export type Kind = 'sparseCholesky' | 'sparseLu' | 'sparseTriangular' | 'sparseQr';

/** The scales are the matrix's own; the rest is of its scaled real form. */
export interface Factorisation extends Scales {
  readonly kind: Kind;
  readonly rcond: number;
  /** Absent if the matrix is singular or not finite. */
  readonly upper?: Triangle;
  /** For LU, also of an augmented system: Lᵀ, and the matrix's row for each row of L·U. */
  readonly lower?: Triangle;
  readonly rowOf?: Int32Array;
  /** For LU and QR, whose answers are refined. */
  readonly matrix?: Rows;
  /** For the QR of a rank-deficient matrix, which is that of the matrix above damping·I. */
  readonly damping?: number;
  /** All the rest is then of the matrix's transpose. */
  readonly isOfTranspose?: boolean;
}

type ScaleParts<B> = { rowScales: B; colScales: B };
type UpperParts<B> = { pivots: B; sizes: B; upperIds: B; upperValues: B };
type MatrixParts<B> = { matrixStarts: B; matrixIndices: B; matrixValues: B };
/** L has the same `pivots` and `sizes` as U. */
type LowerParts<B> = { lowerIds: B; lowerValues: B; rowOf: B };

/** A `Factorisation` as a step's result: a failure, a triangle or Cholesky's U, a QR, or an LU. */
export type SparseFactors<B> = Factors<
  B,
  Kind,
  | ScaleParts<B>
  | (ScaleParts<B> & UpperParts<B>)
  | (ScaleParts<B> & UpperParts<B> & MatrixParts<B>)
  | (ScaleParts<B> & UpperParts<B> & MatrixParts<B> & LowerParts<B>),
  { rcond: number; damping: number; matrixCols: number; isOfTranspose: number }
>;

/** The buffers behind a factorisation's arrays, and its numbers. Nothing is copied. */
export function packFactors<B>(
  factors: Factorisation,
  bufferOf: (array: TypedArray) => B,
): Pick<SparseFactors<B>, 'kind' | 'parts' | 'info'> {
  const { kind, rcond, upper, lower, rowOf, matrix, damping = 0 } = factors;
  const parts = {
    rowScales: bufferOf(factors.rowScales),
    colScales: bufferOf(factors.colScales),
    ...(upper && {
      pivots: bufferOf(upper.pivots),
      sizes: bufferOf(upper.sizes),
      upperIds: bufferOf(upper.ids),
      upperValues: bufferOf(upper.values),
    }),
    ...(matrix && {
      matrixStarts: bufferOf(matrix.starts),
      matrixIndices: bufferOf(matrix.indices),
      matrixValues: bufferOf(matrix.values),
    }),
    ...(lower &&
      rowOf && {
        lowerIds: bufferOf(lower.ids),
        lowerValues: bufferOf(lower.values),
        rowOf: bufferOf(rowOf),
      }),
  };
  const isOfTranspose = Number(factors.isOfTranspose ?? false);
  return { kind, parts, info: { rcond, damping, matrixCols: matrix?.cols ?? 0, isOfTranspose } };
}

/** The reverse of `packFactors`. */
export function unpackFactors<B>(
  { kind, parts, info }: SparseFactors<B>,
  view: (buffer: B) => TypedArray,
): Factorisation {
  const ints = (buffer: B): Int32Array => view(buffer) as Int32Array;
  const reals = (buffer: B): Float64Array => view(buffer) as Float64Array;
  const { rcond, damping, matrixCols } = info;
  const scaled = {
    kind,
    rcond,
    damping,
    rowScales: reals(parts.rowScales),
    colScales: reals(parts.colScales),
  };
  if (!('upperValues' in parts)) return scaled;

  const panels = { pivots: ints(parts.pivots), sizes: ints(parts.sizes) };
  const upper = { ...panels, ids: ints(parts.upperIds), values: reals(parts.upperValues) };
  if (!('matrixValues' in parts)) return { ...scaled, upper };

  const starts = ints(parts.matrixStarts);
  const matrix = {
    rows: starts.length - 1,
    cols: matrixCols,
    starts,
    indices: ints(parts.matrixIndices),
    values: reals(parts.matrixValues),
  };
  if (!('lowerValues' in parts)) return { ...scaled, upper, matrix };

  const lower = { ...panels, ids: ints(parts.lowerIds), values: reals(parts.lowerValues) };
  return { ...scaled, upper, matrix, lower, rowOf: ints(parts.rowOf) };
}

/** Overwrites each of the vectors, which lie end to end, with its product by some inverse. */
export type ApplyInverse = (vectors: Float64Array, transposed: boolean) => Task<void>;

/** The inverse of the scaled matrix; for QR, of its Gram matrix. */
export function inverseFrom(
  space: Workspace,
  factors: Omit<Factorisation, 'rcond'>,
  order: number,
): ApplyInverse {
  const { kind, rowOf } = factors;
  const upper = factors.upper as Triangle;
  const { lower = upper } = factors;
  const held = space.reals(rowOf?.length ?? 0);
  if (held.length > order) {
    // The leading block of an augmented system's inverse.
    const applyWhole = inverseFrom(space, factors, held.length);
    return function* (vectors) {
      for (let start = 0; start < vectors.length; start += order) {
        held.fill(0).set(vectors.subarray(start, start + order));
        yield* applyWhole(held, false);
        vectors.set(held.subarray(0, order), start);
      }
    };
  }

  function permute(vectors: Float64Array, isBackward: boolean): void {
    for (let start = 0; rowOf && start < vectors.length; start += order) {
      for (let i = 0; i < order; i++) held[i] = vectors[start + i];
      if (isBackward) for (let i = 0; i < order; i++) vectors[start + rowOf[i]] = held[i];
      else for (let i = 0; i < order; i++) vectors[start + i] = held[rowOf[i]];
    }
  }

  return function* (vectors, transposed) {
    if (kind === 'sparseTriangular') {
      yield* space.solveTriangular(upper, vectors, order, transposed);
      return;
    }
    if (!transposed) permute(vectors, false);
    yield* space.solveTriangular(transposed ? upper : lower, vectors, order, true);
    yield* space.solveTriangular(transposed ? lower : upper, vectors, order, false);
    if (transposed) permute(vectors, true);
  };
}

/** Of the permutation of whole elements; `rowOf` moves the parts of each together. */
function isOdd(rowOf: Int32Array, width: number): boolean {
  const isSeen = new Uint8Array(rowOf.length / width);
  let cycles = 0;
  for (let first = 0; first < isSeen.length; first++) {
    if (!isSeen[first]) cycles++;
    for (let i = first; !isSeen[i]; i = rowOf[i * width] >> (width - 1)) isSeen[i] = 1;
  }
  return (isSeen.length - cycles) % 2 === 1;
}

export function pivotsOf(factors: Factorisation, type: ElementType, width: number): Pivots {
  const { kind, upper, rowOf, rcond } = factors;
  if (!upper) return { count: 1, pivot: () => type.accept(rcond), isNegated: false, exponent: 0 };
  const { pivots, sizes, ids, values } = upper;
  const found: unknown[] = [];
  for (let panel = 0, id = 0, at = 0; panel < sizes.length; id += sizes[panel++]) {
    for (let k = 0; k < pivots[panel]; at += sizes[panel] - k++) {
      if (k % width !== 0) continue;
      if (kind === 'sparseCholesky' || width === 1) {
        found.push(type.accept(kind === 'sparseCholesky' ? values[at] ** 2 : values[at]));
      } else {
        // The row starts with a and −b of the pivot a + bi, in the order of their columns.
        const flip = ids[id + k] & 1;
        found.push(type.accept({ re: values[at + flip], im: -values[at + 1 - flip] }));
      }
    }
  }
  return {
    count: found.length,
    pivot: (index) => found[index],
    isNegated: rowOf !== undefined && isOdd(rowOf, width),
    exponent: unscalingExponent(factors.rowScales) + unscalingExponent(factors.colScales),
  };
}
