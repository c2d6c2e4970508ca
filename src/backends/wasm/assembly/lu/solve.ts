import { LOWER, trsm, UNIT_DIAGONAL, UPPER } from '../dense/trsm';
import { copyScaled, swap } from '../dense/vector';
import { at, read } from '../runtime/simd';

function swapRows<T>(b: usize, cols: i32, row: i32, other: i32): void {
  if (other != row) swap<T>(at<T>(b, row * cols), at<T>(b, other * cols), cols);
}

export function scaleRows<T>(b: usize, rows: i32, cols: i32, scales: usize): void {
  for (let row = 0; row < rows; row++) {
    const line = at<T>(b, row * cols);
    copyScaled<T>(line, read<T>(scales, row), line, cols);
  }
}

/** Overwrites a contiguous B with inv(A)·B, or inv(Aᵀ)·B, from the result of `factorLu`. */
export function solveLu<T>(
  lu: usize,
  stride: i32,
  pivots: usize,
  order: i32,
  b: usize,
  cols: i32,
  transposed: bool,
): void {
  if (transposed) {
    trsm<T>(lu, 1, stride, b, cols, order, cols, LOWER);
    trsm<T>(lu, 1, stride, b, cols, order, cols, UPPER | UNIT_DIAGONAL);
    for (let row = order - 1; row >= 0; row--) swapRows<T>(b, cols, row, read<i32>(pivots, row));
  } else {
    for (let row = 0; row < order; row++) swapRows<T>(b, cols, row, read<i32>(pivots, row));
    trsm<T>(lu, stride, 1, b, cols, order, cols, LOWER | UNIT_DIAGONAL);
    trsm<T>(lu, stride, 1, b, cols, order, cols, UPPER);
  }
}
