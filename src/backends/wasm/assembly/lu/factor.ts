// LU with partial pivoting of a row-major matrix, recursive over columns (Toledo, 1997).
import { copyMatrix } from '../dense/copy';
import { ACCUMULATE, gemm } from '../dense/gemm';
import { LOWER, trsm, UNIT_DIAGONAL } from '../dense/trsm';
import { addScaled, divide, swap } from '../dense/vector';
import { allocate, create, destroy, release } from '../runtime/memory';
import { at, divideUp, read, write } from '../runtime/simd';

const PANEL_COLS = 8;

@unmanaged
class Elimination {
  a: usize;
  stride: i32;
  rows: i32;
  cols: i32;
  pivots: usize;
  /** The current panel, column by column, so that its pivot search and updates are contiguous. */
  panel: usize;
}

function indexOfLargest<T>(x: usize, count: i32): i32 {
  let best = 0;
  let largest = abs<T>(load<T>(x));
  for (let i = 1; i < count; i++) {
    const magnitude = abs<T>(read<T>(x, i));
    if (magnitude > largest) {
      largest = magnitude;
      best = i;
    }
  }
  return best;
}

function eliminatePanel<T>(panel: usize, height: i32, width: i32, pivots: usize): void {
  for (let col = 0; col < width; col++) {
    const diagonal = at<T>(panel, col * height + col);
    const pivot = col + indexOfLargest<T>(diagonal, height - col);
    write<i32>(pivots, col, pivot);
    for (let other = 0; other < width; other++) {
      swap<T>(at<T>(panel, other * height + col), at<T>(panel, other * height + pivot), 1);
    }
    // A zero pivot has only zeros below it: the column is already eliminated.
    if (load<T>(diagonal) == 0) continue;
    const below = height - col - 1;
    divide<T>(at<T>(diagonal, 1), load<T>(diagonal), below);
    for (let later = col + 1; later < width; later++) {
      const head = at<T>(panel, later * height + col);
      addScaled<T>(at<T>(head, 1), -load<T>(head), at<T>(diagonal, 1), below);
    }
  }
}

function factorPanel<T>(lu: Elimination, first: i32, width: i32): void {
  const height = lu.rows - first;
  const corner = at<T>(lu.a, first * lu.stride + first);
  copyMatrix<T>(lu.panel, height, corner, 1, lu.stride, width, height);
  eliminatePanel<T>(lu.panel, height, width, at<i32>(lu.pivots, first));
  for (let row = first; row < first + width; row++) {
    const pivot = first + read<i32>(lu.pivots, row);
    write<i32>(lu.pivots, row, pivot);
    if (pivot != row)
      swap<T>(at<T>(lu.a, row * lu.stride), at<T>(lu.a, pivot * lu.stride), lu.cols);
  }
  copyMatrix<T>(corner, lu.stride, lu.panel, 1, height, height, width);
}

/** Applies the factored columns from `first` to `middle` to the columns from `middle` to `end`. */
function updateColumns<T>(lu: Elimination, first: i32, middle: i32, end: i32): void {
  const stride = lu.stride;
  const corner = at<T>(lu.a, first * stride + first);
  const width = middle - first;
  const right = at<T>(corner, width);
  const below = at<T>(corner, width * stride);
  trsm<T>(corner, stride, 1, right, stride, width, end - middle, LOWER | UNIT_DIAGONAL);
  gemm<T>(
    at<T>(below, width),
    stride,
    below,
    stride,
    1,
    right,
    stride,
    1,
    lu.rows - middle,
    end - middle,
    width,
    -1,
    ACCUMULATE,
  );
}

function factorColumns<T>(lu: Elimination, first: i32, end: i32): void {
  if (end - first <= PANEL_COLS) {
    factorPanel<T>(lu, first, end - first);
    return;
  }
  const middle = first + divideUp((end - first) / 2, PANEL_COLS) * PANEL_COLS;
  factorColumns<T>(lu, first, middle);
  updateColumns<T>(lu, first, middle, end);
  factorColumns<T>(lu, middle, end);
}

/** Overwrites A with L (unit diagonal left out) and U. Row i was swapped with row `pivots[i]`. */
export function factorLu<T>(a: usize, stride: i32, rows: i32, cols: i32, pivots: usize): void {
  const steps = min(rows, cols);
  if (steps == 0) return;
  const lu = create<Elimination>();
  lu.a = a;
  lu.stride = stride;
  lu.rows = rows;
  lu.cols = cols;
  lu.pivots = pivots;
  lu.panel = allocate<T>(rows, PANEL_COLS);
  factorColumns<T>(lu, 0, steps);
  updateColumns<T>(lu, 0, steps, cols);
  release(lu.panel);
  destroy(lu);
}
