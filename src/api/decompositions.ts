// Options and results of the orthogonal factorisations.
import type { DType, RealOf } from '../storage/dtype.js';
import type { Matrix } from './matrix/matrix.js';

/** Options of `qr()`. */
export interface QrOptions {
  /** Takes the longest remaining column first, so that R's diagonal descends and shows the rank. */
  pivoting?: boolean;
  /** Makes Q square, and gives R the matrix's own shape. */
  full?: boolean;
}

/** A·P = Q·R for an m×n matrix, with k = min(m, n). */
export interface QrDecomposition<D extends DType = 'float64'> {
  /** m×k, or m×m if full, with orthonormal columns. */
  Q: Matrix<D>;
  /** k×n, or m×n if full; upper triangular, with a real diagonal that is never negative. */
  R: Matrix<D>;
  /** The n×n permutation of the columns; without pivoting, the identity. */
  P: Matrix<D>;
}

/** Options of `svd()`. */
export interface SvdOptions {
  /** Makes U and V square, and gives S the matrix's own shape. */
  full?: boolean;
}

/** A = U·S·Vᴴ for an m×n matrix, with k = min(m, n). */
export interface SingularValueDecomposition<D extends DType = 'float64'> {
  /** m×k, or m×m if full, with orthonormal columns. */
  U: Matrix<D>;
  /** k×k, or m×n if full; diagonal, with the singular values in descending order. */
  S: Matrix<RealOf<D>>;
  /** n×k, or n×n if full, with orthonormal columns. */
  V: Matrix<D>;
}

/** A·vectors = vectors·diag(values) */
export interface EigenDecomposition<Value extends DType = 'float64', Vector extends DType = Value> {
  /** n×1, in ascending order: of the real part, and then of the imaginary part. */
  values: Matrix<Value>;
  /** Column j has unit length and belongs to value j. */
  vectors: Matrix<Vector>;
}

/** Options of `rank()`, `pinv()` and `nullSpace()`. */
export interface RankOptions {
  /**
   * Singular values up to this share of the largest count as zero. Default: max(m, n)·2⁻⁵², and
   * for float32 at least min(m, n)·2⁻²³.
   */
  tolerance?: number;
}
