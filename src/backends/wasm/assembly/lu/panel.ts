// LU of a tall panel that is held column by column, so that its pivot searches and updates are
// contiguous. In Crout's order each entry is updated once, when its row or column comes up.
import { copyStrided } from '../dense/vector';
import { allocate, release } from '../runtime/memory';
import { at, write } from '../runtime/simd';
import {
  divideRun,
  indexOfLargest,
  magnitude,
  subtractCombination,
  subtractDot,
  subtractProduct,
  swapStrided,
} from '../solvers/arithmetic';
import { STRIP_COLS } from '../solvers/tuning';

/** Applies the strip's earlier columns to one column, and makes it a column of L. Returns its pivot. */
function finishColumn<T>(panel: usize, stride: i32, height: i32, width: i32, col: i32): i32 {
  const strip = col - (col % STRIP_COLS);
  const column = at<T>(panel, col * stride);
  const diagonal = at<T>(column, col);
  const earlier = at<T>(panel, strip * stride + col);
  subtractCombination<T>(
    diagonal,
    at<T>(column, strip),
    earlier,
    stride,
    col - strip,
    height - col,
  );
  const pivot = col + indexOfLargest<T>(diagonal, 1, height - col);
  swapStrided<T>(at<T>(panel, col), stride, at<T>(panel, pivot), stride, width);
  // A zero pivot has only zeros below it: the column is already eliminated.
  if (magnitude<T>(diagonal) != 0) {
    divideRun<T>(at<T>(diagonal, 1), load<T>(diagonal), height - col - 1);
  }
  return pivot;
}

function finishRow<T>(panel: usize, stride: i32, width: i32, row: i32, multipliers: usize): void {
  const strip = row - (row % STRIP_COLS);
  copyStrided<T>(multipliers, 1, at<T>(panel, row), stride, row);
  for (let col = row + 1; col < width; col++) {
    const column = at<T>(panel, col * stride);
    const from = col < strip + STRIP_COLS ? strip : 0;
    subtractDot<T>(at<T>(column, row), at<T>(multipliers, from), at<T>(column, from), row - from);
  }
}

/** Columns are `stride` apart. The pivots count from `firstRow`. */
export function factorPanel<T>(
  panel: usize,
  stride: i32,
  height: i32,
  width: i32,
  pivots: usize,
  firstRow: i32,
): void {
  const multipliers = allocate<T>(width);
  for (let col = 0; col < width; col++) {
    if (col % STRIP_COLS == 0) {
      const strip = at<T>(panel, col * stride);
      const cols = min(STRIP_COLS, width - col);
      const lower = at<T>(panel, col);
      const target = at<T>(strip, col);
      subtractProduct<T>(
        target,
        stride,
        strip,
        stride,
        1,
        lower,
        stride,
        1,
        cols,
        height - col,
        col,
        0,
      );
    }
    write<i32>(pivots, col, firstRow + finishColumn<T>(panel, stride, height, width, col));
    finishRow<T>(panel, stride, width, col, multipliers);
  }
  release(multipliers);
}
