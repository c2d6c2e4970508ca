// The working form of the orthogonal factorisations (float64, column-major, real or interleaved
// complex), and the level-1 operations on it.
import type { Complex } from '../../storage/dtype.js';
import type { FloatArray } from '../../storage/element-type.js';
import type { Shape } from '../../storage/storage.js';
import type { Task } from '../../task.js';

/** Numbers that a pass over a matrix handles between offers to yield. */
export const PASS_CHUNK = 2 ** 16;

export interface Columns extends Shape {
  readonly values: Float64Array;
  /** Numbers in an entry: 1, or 2 if it is complex. */
  readonly width: number;
  /** Numbers from one column to the next. */
  readonly stride: number;
}

/** A stride at which the entries of a row do not all fall into the same cache set. */
export function strideFor(rows: number, width: number): number {
  const length = rows * width;
  return length % 64 === 0 ? length + 8 : length;
}

/** Part of a column, sharing the matrix's memory. */
export function column(a: Columns, col: number, from = 0, to = a.rows): Float64Array {
  return a.values.subarray(col * a.stride + from * a.width, col * a.stride + to * a.width);
}

/** Visits the columns in order, and yields now and then. */
export function* eachColumn(a: Columns, visit: (x: Float64Array, col: number) => void): Task<void> {
  const chunk = Math.ceil(PASS_CHUNK / a.stride);
  for (let col = 0; col < a.cols; col++) {
    visit(column(a, col), col);
    if (col % chunk === chunk - 1) yield;
  }
}

/** The matrix without its first rows. */
export function below(a: Columns, skipped: number): Columns {
  return block(a, skipped, 0, a.rows - skipped, a.cols);
}

/** A block that shares the matrix's memory. Its `values` run on past its last column. */
export function block(a: Columns, row: number, col: number, rows: number, cols: number): Columns {
  const { width, stride } = a;
  return { rows, cols, width, stride, values: a.values.subarray(col * stride + row * width) };
}

/** The square block of the rows and columns from `first` to `end`. */
export function diagonalBlock(a: Columns, first: number, end: number): Columns {
  return block(a, first, first, end - first, end - first);
}

export function entryOf(x: Float64Array, index: number, width: number): Complex {
  return { re: x[index * width], im: width === 2 ? x[2 * index + 1] : 0 };
}

export function setEntry(x: Float64Array, index: number, width: number, value: Complex): void {
  x[index * width] = value.re;
  if (width === 2) x[2 * index + 1] = value.im;
}

export function entry(a: Columns, row: number, col: number): Complex {
  return entryOf(a.values, (col * a.stride) / a.width + row, a.width);
}

export function put(a: Columns, row: number, col: number, value: Complex): void {
  setEntry(a.values, (col * a.stride) / a.width + row, a.width, value);
}

/** |re| + |im| of an entry, which is as good as its modulus for a comparison (LAPACK cabs1). */
export function sizeAt({ values, stride, width }: Columns, row: number, col: number): number {
  const at = col * stride + row * width;
  return Math.abs(values[at]) + (width === 2 ? Math.abs(values[at + 1]) : 0);
}

/** z / |z|, and 1 for zero. */
export function phaseOf({ re, im }: Complex): Complex {
  // Dividing by the larger part first keeps subnormal numbers accurate.
  const larger = Math.max(Math.abs(re), Math.abs(im));
  if (larger === 0) return { re: 1, im: 0 };
  const length = Math.hypot(re / larger, im / larger);
  return { re: re / larger / length, im: im / larger / length };
}

/** The largest magnitude among the numbers, or NaN if any is NaN. */
export function largestOf(x: Float64Array): number {
  let largest = 0;
  for (let i = 0; i < x.length; i++) {
    const size = Math.abs(x[i]);
    if (size > largest) largest = size;
    else if (size !== size) return NaN;
  }
  return largest;
}

/** The power of two that brings a magnitude near to 1. */
export function unitScale(magnitude: number): number {
  if (magnitude === 0) return 1;
  return 2 ** -Math.max(-1000, Math.min(1000, Math.floor(Math.log2(magnitude))));
}

/** The 2-norm, free of overflow and underflow on the way (BLAS nrm2). */
export function normOf(x: Float64Array): number {
  const { re: squares } = inner(x, x, 1);
  if (squares > 1e-200 && squares < Infinity) return Math.sqrt(squares);
  const factor = unitScale(largestOf(x));
  return Math.sqrt(x.reduce((sum, value) => sum + (value * factor) ** 2, 0)) / factor;
}

/** xᴴ·y, over the length of x. */
export function inner(x: Float64Array, y: Float64Array, width: number): Complex {
  let re = 0;
  let im = 0;
  for (let i = 0; i < x.length; i++) re += x[i] * y[i];
  if (width === 2) for (let i = 0; i < x.length; i += 2) im += x[i] * y[i + 1] - x[i + 1] * y[i];
  return { re, im };
}

/** y += (re + i·im)·x, over the length of x. Real vectors must come with `im` zero. */
export function addMultiple(y: Float64Array, x: Float64Array, re: number, im = 0): void {
  for (let i = 0; i < x.length; i++) y[i] += re * x[i];
  for (let i = 0; im && i < x.length; i += 2) {
    y[i] -= im * x[i + 1];
    y[i + 1] += im * x[i];
  }
}

/** x *= re + i·im. A real vector must come with `im` zero. */
export function scale(x: FloatArray, re: number, im = 0): void {
  if (im === 0) {
    if (re !== 1) for (let i = 0; i < x.length; i++) x[i] *= re;
    return;
  }
  for (let i = 0; i < x.length; i += 2) {
    const held = x[i];
    x[i] = re * held - im * x[i + 1];
    x[i + 1] = re * x[i + 1] + im * held;
  }
}

export function conjugate({ values, width }: Columns): void {
  if (width === 2) for (let i = 1; i < values.length; i += 2) values[i] = -values[i];
}

/** Applies a Givens rotation to columns `col` and `col + 1`, in place (BLAS rot). */
export function rotate(a: Columns, col: number, cosine: number, sine: number): void {
  const { values, stride } = a;
  for (let i = col * stride, end = i + a.rows; i < end; i++) {
    const held = values[i];
    values[i] = cosine * held + sine * values[i + stride];
    values[i + stride] = cosine * values[i + stride] - sine * held;
  }
}

export function indices(count: number): number[] {
  return Array.from({ length: count }, (_, i) => i);
}
