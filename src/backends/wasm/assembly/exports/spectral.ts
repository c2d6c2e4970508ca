// Matrices are float64 and held column by column; `width` is 2 where they are complex.
import { LOWER, trsm, UPPER } from '../dense/trsm';
import { destroy } from '../runtime/memory';
import { at } from '../runtime/simd';
import { defer } from '../spectral/deferred';
import { divideAndConquer } from '../spectral/divide';
import { applyReflectors, factorColumns, reflectorsAt } from '../spectral/qr';
import { factorWithPivoting, reduceSquare, reduceToBidiagonal } from '../spectral/reductions';
import { sweep } from '../spectral/sweep';

/** With an `order`, the columns are pivoted. */
export function qrFactor(
  a: usize,
  stride: i32,
  rows: i32,
  cols: i32,
  width: i32,
  heads: usize,
  order: usize,
): void {
  const steps = min(rows, cols);
  if (order) {
    const matrix = defer(a, stride, rows, cols, width);
    factorWithPivoting(matrix, steps, heads, order);
    matrix.close();
  } else {
    const q = reflectorsAt(a, stride, rows * width, width, heads);
    factorColumns(q, 0, steps);
    applyReflectors(q, steps, at<f64>(a, steps * stride), stride, cols - steps, true, false);
    destroy(q);
  }
}

export function qrMultiply(
  a: usize,
  stride: i32,
  rows: i32,
  count: i32,
  width: i32,
  heads: usize,
  c: usize,
  cStride: i32,
  cols: i32,
  isAdjoint: bool,
  isDiagonal: bool,
): void {
  const q = reflectorsAt(a, stride, rows * width, width, heads);
  applyReflectors(q, count, c, cStride, cols, isAdjoint, isDiagonal);
  destroy(q);
}

/** B = inv(R)·B or inv(Rᵀ)·B, for a real R and a row-major B. */
export function qrSolve(
  r: usize,
  stride: i32,
  order: i32,
  b: usize,
  cols: i32,
  isAdjoint: bool,
): void {
  if (isAdjoint) trsm<f64>(r, stride, 1, b, cols, order, cols, LOWER);
  else trsm<f64>(r, 1, stride, b, cols, order, cols, UPPER);
}

export function hessenbergReduce(
  a: usize,
  stride: i32,
  rows: i32,
  cols: i32,
  width: i32,
  heads: usize,
  isHermitian: bool,
): void {
  const matrix = defer(a, stride, rows, cols, width);
  reduceSquare(matrix, heads, isHermitian);
  matrix.close();
}

export function hessenbergSweep(
  h: usize,
  z: usize,
  stride: i32,
  order: i32,
  first: i32,
  end: i32,
  bulge: usize,
): void {
  sweep(h, z, stride, order, first, end, bulge);
}

export function bidiagonalReduce(
  a: usize,
  stride: i32,
  rows: i32,
  cols: i32,
  width: i32,
  heads: usize,
  packedRows: usize,
  packedStride: i32,
  rowHeads: usize,
): void {
  const matrix = defer(a, stride, rows, cols, width);
  reduceToBidiagonal(matrix, heads, packedRows, packedStride, rowHeads);
  matrix.close();
}

/** A bidiagonal matrix if there are `left` vectors, and a symmetric tridiagonal one if not. */
export function bandDiagonalize(
  order: i32,
  diagonal: usize,
  offDiagonal: usize,
  right: usize,
  left: usize,
  stride: i32,
): void {
  divideAndConquer(order, diagonal, offDiagonal, right, left, stride);
}
