// What a back end supplies to the QR, SVD and eigenvalue drivers, and how they move operands and
// results in and out of it.
import { ConvergenceError, NonFiniteError } from '../../errors.js';
import { describe } from '../../graph/formula.js';
import { is, type Node } from '../../graph/node.js';
import { widthOf, type ElementType, type FloatArray } from '../../storage/element-type.js';
import type { Dense, Typed } from '../../storage/storage.js';
import type { Task } from '../../task.js';
import {
  conjugate,
  largestOf,
  PASS_CHUNK,
  scale,
  strideFor,
  unitScale,
  type Columns,
} from './columns.js';

/**
 * Householder reflectors I − v·vᴴ, packed below a matrix's diagonal. Unlike LAPACK's, v is scaled
 * to ‖v‖² = 2, so there is no tau: `heads` holds the first entry of each v instead, and its length
 * gives their number.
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
export interface StridedLines {
  readonly values: FloatArray;
  readonly lineStride: number;
  readonly entryStride: number;
}

export type FloatKind = Float64ArrayConstructor | Float32ArrayConstructor;

/** One kernel run's memory and computational routines. Every array passed in must come from it. */
export interface Workspace {
  /** Whether `multiply` is so much faster than plain loops that it is worth more flops. */
  readonly isBlocked: boolean;
  /** Filled with zeros. */
  allocate(Kind: FloatKind, length: number): FloatArray;
  /** The array behind an operand's buffer, and the buffer behind an array from `allocate`. */
  arrayOf(buffer: object): FloatArray;
  bufferOf(array: FloatArray): object;

  /** Copies lines of `length` entries to places `stride` numbers apart. */
  copy(
    target: FloatArray,
    stride: number,
    source: StridedLines,
    lines: number,
    length: number,
    width: number,
  ): Task<unknown>;
  /** C = A·B, or C −= A·B if it `subtracts` (BLAS gemm). */
  multiply(c: Columns, a: Columns, b: Columns, subtracts?: boolean): Task<unknown>;
  /**
   * Overwrites the lower triangle of a Hermitian A with L, where A = L·Lᴴ (LAPACK potrf). Returns
   * the number of positive pivots.
   */
  factorCholesky(a: Columns): Task<number>;
  /**
   * Householder QR (LAPACK geqrf). Overwrites A with R and the reflectors. With an `order`, the
   * columns are pivoted by norm (geqp3) and `order` is permuted with them.
   */
  factorQr(a: Reflectors, order?: Float64Array): Task<unknown>;
  /**
   * Overwrites C with Q·C or Qᴴ·C (LAPACK ormqr, unmqr). If C `isDiagonal`, the columns that cannot
   * change are skipped, as in orgqr.
   */
  applyQ(q: Reflectors, c: Columns, isAdjoint?: boolean, isDiagonal?: boolean): Task<unknown>;
  /**
   * Overwrites the first `r.cols` rows of B with inv(R)·B or inv(Rᴴ)·B, for an upper triangular R
   * (BLAS trsm).
   */
  solveTriangular(r: Columns, b: Columns, isAdjoint: boolean): Task<unknown>;
  /**
   * Overwrites A with the Hessenberg matrix Qᴴ·A·Q (LAPACK gehrd), which is tridiagonal if A
   * `isHermitian` (sytrd, hetrd). Q is packed below the first subdiagonal.
   */
  toHessenberg(a: Reflectors, isHermitian: boolean): Task<unknown>;
  /**
   * Reduces a tall A to the upper bidiagonal Qᴴ·A·P (LAPACK gebrd). A is overwritten with the
   * diagonal and Q's reflectors; `rows` gets the conjugated superdiagonal as its subdiagonal, and
   * P's reflectors below that.
   */
  toBidiagonal(a: Reflectors, rows: Reflectors): Task<unknown>;
  /**
   * The eigendecomposition of a symmetric tridiagonal matrix (LAPACK steqr, stedc) or, with a
   * `left`, the SVD of a bidiagonal one (bdsqr, bdsdc). Overwrites the diagonal with the unsorted
   * values, or NaN on failure, and the given identity matrices with the vectors.
   */
  diagonalize(band: Band, right: Columns, left?: Columns): Task<unknown>;
  /**
   * Chases a bulge down a Hessenberg matrix (the inner loop of LAPACK lahqr). For each k in the
   * range, a reflector P on the three rows from k on clears column k − 1 below row k; H becomes
   * P·H·P and Z becomes Z·P.
   */
  chaseBulge(target: Similarity, chase: Chase): void;
}

/** A square matrix H under unitary similarities, which Z gathers. The two have the same stride. */
export interface Similarity {
  readonly h: Columns;
  readonly z?: Columns;
  /** Eight numbers, which start with the vector v of the latest reflector. */
  readonly bulge: Float64Array;
}

export interface Chase {
  readonly from: number;
  readonly to: number;
  /** Reflectors stop short of this row, so the last one has two entries. */
  readonly end: number;
  /** The first reflector is made from `bulge`, and not from a column of H. */
  readonly isNew: boolean;
  /**
   * How many bulges went before this one, if Z was the identity until they did: it is then banded.
   * Otherwise, the order of Z.
   */
  readonly ahead: number;
}

/** A matrix is scaled so that its largest entry lies between these, where squares are safe. */
const SMALLEST_UNSCALED = 2 ** -100;
const LARGEST_UNSCALED = 2 ** 400;

export type Operand = Dense<object>;

export function numbers(space: Workspace, length: number): Float64Array {
  return space.allocate(Float64Array, length) as Float64Array;
}

/** Zeros in a result's own type. */
export function elements(space: Workspace, type: ElementType, count: number): FloatArray {
  return space.allocate(type.bytes === 4 ? Float32Array : Float64Array, count * widthOf(type));
}

export function zeros(space: Workspace, rows: number, cols: number, width = 1): Columns {
  const stride = strideFor(rows, width);
  return { rows, cols, width, stride, values: numbers(space, stride * cols) };
}

/** Overwrites a matrix that has its memory to itself with the identity. */
export function setIdentity(a: Columns): Columns {
  a.values.fill(0, 0, a.cols * a.stride);
  for (let i = 0; i < a.cols; i++) a.values[i * (a.stride + a.width)] = 1;
  return a;
}

export function zerosLike(space: Workspace, { rows, cols, width }: Columns): Columns {
  return zeros(space, rows, cols, width);
}

export function identity(space: Workspace, order: number, width = 1): Columns {
  return setIdentity(zeros(space, order, order, width));
}

/** Overwrites the target with A. */
export function* copyOf(space: Workspace, a: Columns, target = zerosLike(space, a)): Task<Columns> {
  const source = { values: a.values, lineStride: a.stride / a.width, entryStride: 1 };
  yield* space.copy(target.values, target.stride, source, a.cols, a.rows, a.width);
  return target;
}

/** Overwrites a target that has its memory to itself with Aᴴ. */
export function* adjointOf(
  space: Workspace,
  a: Columns,
  target = zeros(space, a.cols, a.rows, a.width),
): Task<Columns> {
  const source = { values: a.values, lineStride: 1, entryStride: a.stride / a.width };
  yield* space.copy(target.values, target.stride, source, a.rows, a.cols, a.width);
  conjugate(target);
  return target;
}

export function* productOf(space: Workspace, a: Columns, b: Columns): Task<Columns> {
  const c = zeros(space, a.rows, b.cols, a.width);
  yield* space.multiply(c, a, b);
  return c;
}

/** A, with room for the heads of `count` reflectors. */
export function withHeads(space: Workspace, a: Columns, count: number): Reflectors {
  const { rows, cols, width, stride, values } = a;
  return { rows, cols, width, stride, values, heads: numbers(space, Math.max(0, count) * width) };
}

/** A copy of an operand, or of its conjugate transpose. */
export function* load(space: Workspace, a: Operand, isAdjoint = false): Task<Columns> {
  const width = widthOf(a.type);
  const [rows, cols, entryStride, lineStride] = isAdjoint
    ? [a.cols, a.rows, a.colStride, a.rowStride]
    : [a.rows, a.cols, a.rowStride, a.colStride];
  const copy = zeros(space, rows, cols, width);
  const values = space.arrayOf(a.values).subarray(a.offset * width);
  yield* space.copy(
    copy.values,
    copy.stride,
    { values, lineStride, entryStride },
    cols,
    rows,
    width,
  );
  if (isAdjoint) conjugate(copy);
  return copy;
}

/** Row by row, in a result's own type. Rows past the matrix's are zero. */
export function* unload(
  space: Workspace,
  { values, rows, cols, width, stride }: Columns,
  type: ElementType,
  allRows = rows,
): Task<FloatArray> {
  const result = elements(space, type, allRows * cols);
  const source = { values, lineStride: 1, entryStride: stride / width };
  yield* space.copy(result, cols * width, source, rows, cols, width);
  return result;
}

/** The largest real or imaginary part of a matrix that is no block. Throws unless all are finite. */
export function* checkedLargest(a: Columns, step: Node): Task<number> {
  let largest = 0;
  const end = a.cols * a.stride;
  for (let start = 0; start < end; start += PASS_CHUNK) {
    const run = a.values.subarray(start, Math.min(end, start + PASS_CHUNK));
    largest = Math.max(largest, largestOf(run));
    yield;
  }
  return requireFinite(largest, step);
}

function purposeOf(step: Node): string {
  const { op, inputs } = step;
  if (is(step, 'routine')) return `${step.params.routine.name}(${inputs.map(describe).join(', ')})`;
  const purposes: Partial<Record<Node['op'], string>> = {
    qr: 'the QR factorisation of',
    eig: 'the eigenvalues of',
    eigh: 'the eigenvalues of',
    schur: 'the Schur form of',
    leastSquaresFactor: 'a least-squares solution for',
  };
  return `${purposes[op] ?? 'the singular values of'} ${describe(inputs[0])}`;
}

export function requireFinite(magnitude: number, step: Node): number {
  if (Number.isFinite(magnitude)) return magnitude;
  throw new NonFiniteError(
    `Cannot find ${purposeOf(step)}: it holds NaN or Infinity. Replace those entries first.`,
  );
}

export function notConverged(step: Node): ConvergenceError {
  return new ConvergenceError(
    `The iteration for ${purposeOf(step)} did not converge. Rescaling its rows and columns may help.`,
  );
}

/**
 * Checks that A is finite, and scales it in place by a power of two so that squares of its entries
 * are safe (as LAPACK drivers do with lascl). Returns the factor.
 */
export function* scaleIntoRange(a: Columns, step: Node): Task<number> {
  const largest = yield* checkedLargest(a, step);
  let factor = 1;
  if (largest < SMALLEST_UNSCALED) factor = unitScale(largest);
  else if (largest > LARGEST_UNSCALED) factor = unitScale(largest / LARGEST_UNSCALED);
  scale(a.values, factor);
  return factor;
}

/** Reflectors that were stored as two parts of some factors. */
export function reflectorsIn(
  space: Workspace,
  { type, rows, cols }: Typed,
  packed: object,
  heads: object,
): Reflectors {
  const width = widthOf(type);
  const [values, headValues] = [packed, heads].map((part) => space.arrayOf(part) as Float64Array);
  return { rows, cols, width, stride: strideFor(rows, width), values, heads: headValues };
}
