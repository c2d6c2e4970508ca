// The drivers in this folder are written once, over the steps that each back end supplies.
// Making working matrices, and moving operands and results in and out of them.
import { ConvergenceError, NonFiniteError } from '../../errors.js';
import { describe } from '../../graph/formula.js';
import type { Node } from '../../graph/node.js';
import { widthOf, type ElementType, type FloatArray } from '../../storage/element-type.js';
import type { Dense, Factors, Typed } from '../../storage/storage.js';
import type { Task } from '../../task.js';
import {
  conjugate,
  eachColumn,
  largestOf,
  scale,
  strideFor,
  unitScale,
  type Columns,
} from './columns.js';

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

export function identity(space: Workspace, order: number): Columns {
  const a = zeros(space, order, order);
  for (let i = 0; i < order; i++) a.values[i * (a.stride + 1)] = 1;
  return a;
}

export function withHeads(space: Workspace, a: Columns, count: number): Reflectors {
  return { ...a, heads: numbers(space, Math.max(0, count) * a.width) };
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

/** The largest real or imaginary part. Throws unless all are finite. */
export function* checkedLargest(a: Columns, step: Node): Task<number> {
  let largest = 0;
  yield* eachColumn(a, (x) => (largest = Math.max(largest, largestOf(x))));
  return requireFinite(largest, step);
}

function purposeOf({ op, inputs }: Node): string {
  const purposes: Partial<Record<Node['op'], string>> = {
    qr: 'the QR factorisation of',
    eig: 'the eigenvalues of',
    eigh: 'the eigenvalues of',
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

/** Checks a matrix and scales it into the safe range, without rounding. Returns the factor. */
export function* bringIntoRange(a: Columns, step: Node): Task<number> {
  const largest = yield* checkedLargest(a, step);
  let factor = 1;
  if (largest < SMALLEST_UNSCALED) factor = unitScale(largest);
  else if (largest > LARGEST_UNSCALED) factor = unitScale(largest / LARGEST_UNSCALED);
  scale(a.values, factor);
  return factor;
}

export function factorsOf(
  space: Workspace,
  { type, rows, cols }: Typed,
  kind: string,
  arrays: Record<string, FloatArray | undefined>,
  info: Record<string, number> = {},
): Factors<object> {
  const parts: Record<string, object> = {};
  for (const [name, array] of Object.entries(arrays)) {
    if (array) parts[name] = space.bufferOf(array);
  }
  return { format: 'factors', kind, type, rows, cols, parts, info };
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
