// Blocked LU with partial pivoting of a row-major matrix (LAPACK getrf). Look-ahead factors the next
// panel, which is serial work, during the trailing update.
import { LOWER, UNIT_DIAGONAL } from '../../../../linalg/solve/trsm-flags';
import { copyMatrix } from '../indexing/copy';
import { microkernelOf } from '../matmul/microkernel';
import { allocate, create, destroy, release } from '../runtime/memory';
import { parallelByRanges } from '../runtime/ranges';
import { at, divideUp, read, write } from '../runtime/simd';
import { packTriangle, solvePacked, subtractPacked } from '../solve/packed';
import { trsm } from '../solve/trsm';
import {
  NARROWEST_PANEL,
  PANELS_AHEAD,
  STRIP_COLS,
  UPDATE_TASK_COLS,
  WIDEST_PANEL,
} from '../solve/tuning';
import {
  divideRun,
  indexOfLargest,
  magnitude,
  subtractCombination,
  subtractDot,
  subtractProduct,
  swapRuns,
  swapStrided,
} from '../vector/field';
import { copyStrided } from '../vector/real';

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

/**
 * LU of a tall panel in place (LAPACK getf2), in Crout's order: each entry is updated once. The panel
 * is held by columns, `stride` apart, so that pivot searches are contiguous. Pivots count from `firstRow`.
 */
function factorPanel<T>(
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

@unmanaged
class Elimination {
  a: usize;
  stride: i32;
  rows: i32;
  cols: i32;
  pivots: usize;
  /** The panel that is being applied has the columns from `first` to `next`. */
  first: i32;
  next: i32;
  /** Its part of L, packed: on the diagonal, and below. Complex numbers are not packed. */
  triangle: usize;
  below: usize;
  nextTriangle: usize;
  nextBelow: usize;
}

/** The first and last panels have little trailing update to overlap with, so they are narrow. */
function panelEnd(lu: Elimination, first: i32): i32 {
  const steps = min(lu.rows, lu.cols);
  const share = ((steps - first) / PANELS_AHEAD) & -STRIP_COLS;
  const width = max(NARROWEST_PANEL, min(min(share, 2 * first), WIDEST_PANEL));
  return min(steps, first + width);
}

/** Applies the swaps of the steps from `from` to `to`, to the columns from `col` to `end`. */
function swapRows<T>(lu: Elimination, from: i32, to: i32, col: i32, end: i32): void {
  const top = at<T>(lu.a, col);
  for (let row = from; row < to; row++) {
    const pivot = read<i32>(lu.pivots, row);
    swapRuns<T>(at<T>(top, row * lu.stride), at<T>(top, pivot * lu.stride), end - col);
  }
}

function updateColumns<T>(lu: Elimination, col: i32, end: i32): void {
  const stride = lu.stride;
  const depth = lu.next - lu.first;
  const rows = lu.rows - lu.next;
  const cols = end - col;
  if (depth == 0 || cols == 0) return;
  swapRows<T>(lu, lu.first, lu.next, col, end);
  const upper = at<T>(lu.a, lu.first * stride + col);
  const target = at<T>(upper, depth * stride);
  if (isVector<T>()) {
    const corner = at<T>(upper, lu.first - col);
    const lower = at<T>(corner, depth * stride);
    trsm<T>(corner, stride, 1, upper, stride, depth, cols, LOWER | UNIT_DIAGONAL);
    subtractProduct<T>(target, stride, lower, stride, 1, upper, stride, 1, rows, cols, depth, 0);
  } else {
    const solution = solvePacked<T>(lu.triangle, true, upper, stride, depth, cols);
    subtractPacked<T>(target, stride, lu.below, solution, rows, cols, depth);
    release(solution);
  }
}

function factorNextPanel<T>(lu: Elimination, width: i32): void {
  const height = lu.rows - lu.next;
  const corner = at<T>(lu.a, lu.next * lu.stride + lu.next);
  // An odd number of cache lines keeps the entries of a row out of each other's cache sets.
  const stride = (divideUp(height, <i32>(64 / sizeof<T>())) | 1) * <i32>(64 / sizeof<T>());
  const panel = allocate<T>(width, stride);
  copyMatrix<T>(panel, stride, corner, 1, lu.stride, width, height);
  factorPanel<T>(panel, stride, height, width, at<i32>(lu.pivots, lu.next), lu.next);
  copyMatrix<T>(corner, lu.stride, panel, 1, stride, height, width);
  if (!isVector<T>()) {
    lu.nextTriangle = packTriangle<T>(panel, 1, stride, width);
    const kernel = microkernelOf<T>();
    lu.nextBelow = allocate<T>(kernel.paddedRows(height), width);
    kernel.pack(
      lu.nextBelow,
      at<T>(panel, width),
      1,
      stride,
      height - width,
      width,
      kernel.tileRows,
    );
  }
  release(panel);
}

/** Whole tiles, so that only the last task has an edge. */
function updateTaskCols<T>(): i32 {
  return microkernelOf<T>().paddedCols(UPDATE_TASK_COLS);
}

function runStepTask<T>(lu: Elimination, task: i32): void {
  const end = panelEnd(lu, lu.next);
  if (task > 0) {
    const col = end + (task - 1) * updateTaskCols<T>();
    updateColumns<T>(lu, col, min(lu.cols, col + updateTaskCols<T>()));
  } else if (end > lu.next) {
    updateColumns<T>(lu, lu.next, end);
    factorNextPanel<T>(lu, end - lu.next);
  }
}

/** A panel's columns of L still lack the swaps of the panels after it. */
function swapBehindPanel<T>(lu: Elimination, panel: i32): void {
  let first = 0;
  for (; panel > 0; panel--) first = panelEnd(lu, first);
  const end = panelEnd(lu, first);
  swapRows<T>(lu, end, min(lu.rows, lu.cols), first, end);
}

/** Overwrites A with L (unit diagonal left out) and U. Row i was swapped with row `pivots[i]`. */
export function factorLu<T>(a: usize, stride: i32, rows: i32, cols: i32, pivots: usize): void {
  const lu = create<Elimination>();
  memory.fill(changetype<usize>(lu), 0, offsetof<Elimination>());
  lu.a = a;
  lu.stride = stride;
  lu.rows = rows;
  lu.cols = cols;
  lu.pivots = pivots;
  let panels = 0;
  do {
    const end = panelEnd(lu, lu.next);
    const tasks = 1 + (panels == 0 ? 0 : divideUp(cols - end, updateTaskCols<T>()));
    const work = <f64>(rows - lu.first) * (cols - lu.next) * (lu.next - lu.first);
    parallelByRanges<Elimination>(tasks, work, lu, (lu: Elimination, task: i32): void =>
      runStepTask<T>(lu, task),
    );
    if (!isVector<T>() && panels > 0) {
      release(lu.triangle);
      release(lu.below);
    }
    lu.triangle = lu.nextTriangle;
    lu.below = lu.nextBelow;
    lu.first = lu.next;
    lu.next = end;
    panels++;
  } while (lu.next > lu.first);
  parallelByRanges<Elimination>(
    panels - 1,
    <f64>rows * cols,
    lu,
    (lu: Elimination, panel: i32): void => swapBehindPanel<T>(lu, panel),
  );
  destroy(lu);
}
