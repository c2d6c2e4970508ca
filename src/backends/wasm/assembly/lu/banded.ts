// LU with partial pivoting of a band, seen as a matrix with rows `stride` apart. Swaps widen the
// upper band by `lower`, and leave the earlier multipliers where they are.
import { at, read, write } from '../runtime/simd';
import { divideRun, indexOfLargest, magnitude, subtractMultiple, swapRuns } from '../vector/field';

function eliminateBelow<T>(pivot: usize, stride: i32, rows: i32, cols: i32): void {
  for (let row = 1; row <= rows; row++) {
    const head = at<T>(pivot, row * stride);
    if (magnitude<T>(head) == 0) continue;
    divideRun<T>(head, load<T>(pivot), 1);
    subtractMultiple<T>(at<T>(head, 1), load<T>(head), at<T>(pivot, 1), cols);
  }
}

/**
 * Overwrites the band with L and U, unblocked (gbtf2, gbtrf). Row k was swapped with `pivots[k]`.
 */
export function factorBand<T>(
  a: usize,
  stride: i32,
  order: i32,
  lower: i32,
  upper: i32,
  pivots: usize,
): void {
  for (let step = 0, lastCol = 0; step < order; step++) {
    const diagonal = at<T>(a, step * stride + step);
    const below = min(lower, order - 1 - step);
    const distance = indexOfLargest<T>(diagonal, stride, below + 1);
    write<i32>(pivots, step, step + distance);
    lastCol = max(lastCol, min(order - 1, step + distance + upper));
    swapRuns<T>(diagonal, at<T>(diagonal, distance * stride), lastCol - step + 1);
    eliminateBelow<T>(diagonal, stride, below, lastCol - step);
  }
}

/**
 * Applies the swaps and eliminations of `factorBand`, or their transpose, to a contiguous B in
 * place. It is the half of gbtrs that solves with L.
 */
export function solveBandLower<T>(
  a: usize,
  stride: i32,
  order: i32,
  lower: i32,
  pivots: usize,
  b: usize,
  cols: i32,
  transposed: bool,
): void {
  for (let count = 0; count < order; count++) {
    const step = transposed ? order - 1 - count : count;
    const line = at<T>(b, step * cols);
    const swapped = at<T>(b, read<i32>(pivots, step) * cols);
    if (!transposed) swapRuns<T>(line, swapped, cols);
    for (let row = min(order - 1, step + lower); row > step; row--) {
      const other = at<T>(b, row * cols);
      const factor = read<T>(a, row * stride + step);
      subtractMultiple<T>(transposed ? line : other, factor, transposed ? other : line, cols);
    }
    if (transposed) swapRuns<T>(line, swapped, cols);
  }
}
