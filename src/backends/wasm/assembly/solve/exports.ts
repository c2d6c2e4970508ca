import { at, COMPLEX128, FLOAT32, FLOAT64, read } from '../runtime/simd';
import { swapRuns } from '../vector/field';
import { copyScaled } from '../vector/real';
import { invertLower, unscaleInverse } from './inverse';
import { reflect } from './symmetry';
import { substitute, trsm } from './trsm';

export function solverScaleRows(
  precision: i32,
  b: usize,
  cols: i32,
  rows: i32,
  scales: usize,
): void {
  const width = precision == COMPLEX128 ? 2 * cols : cols;
  for (let row = 0; row < rows; row++) {
    if (precision == FLOAT32) {
      copyScaled<f32>(
        at<f32>(b, row * width),
        read<f32>(scales, row),
        at<f32>(b, row * width),
        width,
      );
    } else {
      copyScaled<f64>(
        at<f64>(b, row * width),
        read<f64>(scales, row),
        at<f64>(b, row * width),
        width,
      );
    }
  }
}

export function solverSwapRows(
  b: usize,
  rows: i32,
  rowWords: i32,
  pivots: usize,
  backwards: bool,
): void {
  for (let count = 0; count < rows; count++) {
    const row = backwards ? rows - 1 - count : count;
    swapRuns<f32>(
      at<f32>(b, row * rowWords),
      at<f32>(b, read<i32>(pivots, row) * rowWords),
      rowWords,
    );
  }
}

export function bandSubstitute(
  precision: i32,
  a: usize,
  rowStride: i32,
  colStride: i32,
  b: usize,
  bStride: i32,
  order: i32,
  cols: i32,
  flags: i32,
  reach: i32,
): void {
  if (precision == FLOAT64)
    substitute<f64>(a, rowStride, colStride, b, bStride, order, cols, flags, reach);
  else if (precision == COMPLEX128)
    substitute<v128>(a, rowStride, colStride, b, bStride, order, cols, flags, reach);
  else substitute<f32>(a, rowStride, colStride, b, bStride, order, cols, flags, reach);
}

export function triangleSolve(
  precision: i32,
  a: usize,
  rowStride: i32,
  colStride: i32,
  b: usize,
  bStride: i32,
  order: i32,
  cols: i32,
  flags: i32,
): void {
  if (precision == FLOAT64) trsm<f64>(a, rowStride, colStride, b, bStride, order, cols, flags);
  else if (precision == COMPLEX128)
    trsm<v128>(a, rowStride, colStride, b, bStride, order, cols, flags);
  else trsm<f32>(a, rowStride, colStride, b, bStride, order, cols, flags);
}

export function triangleInvert(
  precision: i32,
  a: usize,
  rowStride: i32,
  colStride: i32,
  b: usize,
  bStride: i32,
  order: i32,
  flags: i32,
): void {
  if (precision == FLOAT64) invertLower<f64>(a, rowStride, colStride, b, bStride, order, flags);
  else if (precision == COMPLEX128)
    invertLower<v128>(a, rowStride, colStride, b, bStride, order, flags);
  else invertLower<f32>(a, rowStride, colStride, b, bStride, order, flags);
}

export function triangleReflect(
  precision: i32,
  a: usize,
  stride: i32,
  order: i32,
  action: i32,
  scales: usize,
  tolerance: f64,
): bool {
  if (precision == FLOAT64) return reflect<f64>(a, stride, order, action, scales, tolerance);
  if (precision == COMPLEX128) return reflect<v128>(a, stride, order, action, scales, tolerance);
  return reflect<f32>(a, stride, order, action, scales, tolerance);
}

export function inverseUnscale(
  precision: i32,
  x: usize,
  stride: i32,
  target: usize,
  order: i32,
  sources: usize,
  rowScales: usize,
  colScales: usize,
): void {
  if (precision == FLOAT64)
    unscaleInverse<f64>(target, x, stride, order, sources, rowScales, colScales);
  else if (precision == COMPLEX128)
    unscaleInverse<v128>(target, x, stride, order, sources, rowScales, colScales);
  else unscaleInverse<f32>(target, x, stride, order, sources, rowScales, colScales);
}
