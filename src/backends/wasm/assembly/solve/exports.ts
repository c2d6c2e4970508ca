import { at, COMPLEX128, FLOAT32, FLOAT64, read } from '../runtime/simd';
import { swapRuns } from '../vector/field';
import { copyScaled } from '../vector/real';
import { invertLower, unscaleInverse } from './inverse';
import { mirror } from './symmetry';
import { substitute, trsm } from './trsm';

/** Multiplies each row k of a contiguous B by `scales[k]` (lascl2). */
export function rowsScale(precision: i32, b: usize, cols: i32, rows: i32, scales: usize): void {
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

/** Swaps each row k of a contiguous B with row `pivots[k]` (laswp). A word is four bytes. */
export function rowsSwap(b: usize, rows: i32, rowWords: i32, pivots: usize, backwards: bool): void {
  for (let count = 0; count < rows; count++) {
    const row = backwards ? rows - 1 - count : count;
    swapRuns<f32>(
      at<f32>(b, row * rowWords),
      at<f32>(b, read<i32>(pivots, row) * rowWords),
      rowWords,
    );
  }
}

/** Overwrites B with inv(A)·B for a triangular band (tbtrs). */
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
  bandwidth: i32,
): void {
  if (precision == FLOAT64)
    substitute<f64>(a, rowStride, colStride, b, bStride, order, cols, flags, bandwidth);
  else if (precision == COMPLEX128)
    substitute<v128>(a, rowStride, colStride, b, bStride, order, cols, flags, bandwidth);
  else substitute<f32>(a, rowStride, colStride, b, bStride, order, cols, flags, bandwidth);
}

/** Overwrites B with inv(A)·B for a triangle (trsm). */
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

/** Overwrites B, the identity, with the inverse of a lower triangle (trtri). */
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

export function triangleMirror(
  precision: i32,
  a: usize,
  stride: i32,
  order: i32,
  action: i32,
  scales: usize,
  tolerance: f64,
): bool {
  if (precision == FLOAT64) return mirror<f64>(a, stride, order, action, scales, tolerance);
  if (precision == COMPLEX128) return mirror<v128>(a, stride, order, action, scales, tolerance);
  return mirror<f32>(a, stride, order, action, scales, tolerance);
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
