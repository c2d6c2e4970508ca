// The kinds of dense factors. Their layouts are the same on every back end, so one back end can
// solve with what another has factored. R and C are the diagonal matrices of the scales.
import type { Factors } from '../../storage/storage.js';

/** A typed array, a block of the wasm heap, or a buffer of the GPU. */
export interface Memory {
  readonly length: number;
}

/** An object type in place of an interface, as `Factors` asks for. */
type Fields<Name extends string, Value> = Readonly<Record<Name, Value>>;

export type NoInfo = Fields<never, number>;

/** Powers of two: float32 for a float32 matrix, and float64 for any other. */
export type Scales<B = Memory> = Fields<'rowScales' | 'colScales', B>;

/** `packed` holds the triangles in one row-major matrix, whose rows may be padded. */
export type PackedParts<B = Memory> = Fields<'packed', B>;

/** Row k was swapped with row `pivots[k]`, for k = 0, 1, … (LAPACK's ipiv, from zero). */
export type PivotedParts<B = Memory> = Fields<'packed' | 'pivots', B>;

/** R·A·C in the layout of its factors. It is kept only if solves have to be refined. */
type Kept<B> = Partial<Fields<'scaled', B>>;

export type LuParts<B = Memory> = PivotedParts<B> & Scales<B> & Kept<B>;

/** `subdiagonal` holds the entries of D below its diagonal, which are zero outside 2×2 blocks. */
type LdlParts<B> = PivotedParts<B> & Fields<'subdiagonal', B>;

/** The LU factors of a band, with its row swaps. */
type BandParts<B> = Fields<'band' | 'bandPivots', B>;

/** How many diagonals the band had below and above the main one, before any fill-in. */
type Bandwidths = Fields<'lower' | 'upper', number>;

/** What all of A was multiplied by, to keep elimination in range. */
type Ranged = Fields<'scale', number>;

/** P·A = L·U, as `lu()` returns it: A is not equilibrated and need not be square. */
export type LuDecomposition<B = Memory> = Factors<B, 'lu', PivotedParts<B>, Ranged>;

/** P·A·Pᵀ = L·D·Lᴴ, as `ldl()` returns it. `packed` has Lᴴ above the diagonal of D. */
export type LdlDecomposition<B = Memory> = Factors<B, 'ldl', LdlParts<B>, Ranged>;

/** P·R·A·C = L·U. The unit diagonal of L is not stored. */
export type LuFactors<B = Memory> = Factors<B, 'lu', LuParts<B>, NoInfo>;

/** A = Uᴴ·U, with U in the upper triangle. */
export type CholeskyFactors<B = Memory> = Factors<B, 'cholesky', PackedParts<B>, NoInfo>;

/** An `LdlDecomposition`, with the band LU of its tridiagonal D. */
export type LdlFactors<B = Memory> = Factors<B, 'ldl', LdlParts<B> & BandParts<B>, Bandwidths>;

/** R·A·C itself. `isUpper` is 1 or 0. */
export type TriangularFactors<B = Memory> = Factors<
  B,
  'triangular',
  PackedParts<B> & Scales<B>,
  Fields<'isUpper', number>
>;

/** The band LU of R·A·C. */
export type BandedFactors<B = Memory> = Factors<
  B,
  'banded',
  BandParts<B> & Scales<B> & Kept<B>,
  Bandwidths
>;

/** A itself, as a band of one diagonal. */
export type DiagonalFactors<B = Memory> = Factors<B, 'diagonal', Fields<'band', B>, Bandwidths>;

/** The parts of each block's `LuFactors`, named for the block's first row: `pivots0`, `pivots24`. */
export type BlockParts<B = Memory> = Record<`${keyof LuParts}${number}`, B>;

export type BlockDiagonalFactors<B = Memory> = Factors<B, 'blocks', BlockParts<B>, NoInfo>;

/** The factors that a system can be solved with. */
export type DenseFactors<B = Memory> =
  | LuFactors<B>
  | CholeskyFactors<B>
  | LdlFactors<B>
  | TriangularFactors<B>
  | BandedFactors<B>
  | DiagonalFactors<B>
  | BlockDiagonalFactors<B>;

/**
 * Factors with the 1-norm of R·A·C and an estimate of its reciprocal condition number. `rcond` is 0
 * if a pivot is zero, and NaN if an entry of A is not finite. Where it would be below epsilon only
 * for want of better scales, it is an estimate for the best ones.
 */
export type Conditioned<F> = F & { readonly info: Fields<'rcond' | 'norm', number> };
