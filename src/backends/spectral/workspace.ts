// The drivers in this folder are written once, over the steps that each back end supplies.
import type { FloatArray } from '../../storage/element-type.js';
import type { Task } from '../../task.js';
import type { Columns } from './columns.js';

/**
 * Householder reflectors I − v·vᴴ, packed below a matrix's diagonal. The first entry of each v is
 * in `heads`, which also tells how many there are; the diagonal has what was left of the column.
 */
export interface Reflectors extends Columns {
  readonly heads: Float64Array;
}

/** A real bidiagonal or symmetric tridiagonal matrix. */
export interface Band {
  readonly diagonal: Float64Array;
  readonly offDiagonal: Float64Array;
}

/** Where a run of lines is copied from. Strides count entries. */
export interface Source {
  readonly values: FloatArray;
  readonly lineStride: number;
  readonly entryStride: number;
}

export type FloatKind = Float64ArrayConstructor | Float32ArrayConstructor;

/** One step's memory and heavy arithmetic. Every array that is passed in comes from it. */
export interface Workspace {
  /** Filled with zeros. */
  allocate(Kind: FloatKind, length: number): FloatArray;
  /** The array behind an operand's buffer, and the buffer behind an array from `allocate`. */
  arrayOf(buffer: object): FloatArray;
  bufferOf(array: FloatArray): object;

  /** Copies lines of `length` entries to places `stride` numbers apart. */
  copy(
    target: FloatArray,
    stride: number,
    source: Source,
    lines: number,
    length: number,
    width: number,
  ): Task<unknown>;
  /** C = A·B for real square matrices, if C starts as zero. */
  multiply(c: Columns, a: Columns, b: Columns): Task<unknown>;
  /** QR in place. With an `order`, the longest column is taken first, and the order is permuted too. */
  factor(a: Reflectors, order?: Float64Array): Task<unknown>;
  /** C = Q·C or Qᴴ·C. `isDiagonal` promises that C is. */
  reflect(q: Reflectors, c: Columns, isAdjoint?: boolean, isDiagonal?: boolean): Task<unknown>;
  /** B = inv(R)·B or inv(Rᴴ)·B, for as many rows as the upper triangular R has columns. */
  substitute(r: Columns, b: Columns, isAdjoint: boolean): Task<unknown>;
  /** Qᴴ·A·Q in place, with Q packed below the first subdiagonal. */
  toHessenberg(a: Reflectors, isHermitian: boolean): Task<unknown>;
  /** Qᴴ·A·P in place, for a tall A. `rows` gets the adjoint of the result, with P packed as above. */
  toBidiagonal(a: Reflectors, rows: Reflectors): Task<unknown>;
  /**
   * Leaves the values, unsorted, on the diagonal, and multiplies the identity matrices that are
   * given by the vectors. The band is bidiagonal if there is a `left`. Fails by leaving NaN.
   */
  diagonalize(band: Band, right: Columns, left?: Columns): Task<unknown>;
  /** A double-shift QR sweep over a block of a real Hessenberg matrix, begun by three numbers. */
  sweep(
    h: Columns,
    z: Columns | undefined,
    first: number,
    end: number,
    bulge: Float64Array,
  ): Task<unknown>;
}
