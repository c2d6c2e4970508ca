import { allocate, create, destroy, release } from '../runtime/memory';
import { availableThreads, parallelFor } from '../runtime/parallel';
import { at, divideUp, read, write } from '../runtime/simd';
import { addScaled, clear, copyStrided, dot } from '../vector/real';
import { STREAM_TASK_ELEMENTS } from './tuning';

/** A task that walks columns takes one thread's share of the rows, in long runs, within these bounds. */
const FEWEST_COLUMN_TASK_ROWS = 64;
const MOST_COLUMN_TASK_ROWS = 1024;

@unmanaged
class Gemv {
  sums: usize;
  a: usize;
  rowStride: i32;
  colStride: i32;
  x: usize;
  rows: i32;
  cols: i32;
  taskRows: i32;
}

function sumRows<T>(job: Gemv, task: i32): void {
  const first = task * job.taskRows;
  const count = min(job.taskRows, job.rows - first);
  const sums = at<T>(job.sums, first);
  const a = at<T>(job.a, first * job.rowStride);
  if (job.colStride == 1) {
    for (let row = 0; row < count; row++) {
      write<T>(sums, row, dot<T>(at<T>(a, row * job.rowStride), job.x, job.cols));
    }
    return;
  }
  clear<T>(sums, count);
  for (let col = 0; col < job.cols; col++) {
    const column = at<T>(a, col * job.colStride);
    const factor = read<T>(job.x, col);
    if (job.rowStride == 1) {
      addScaled<T>(sums, factor, column, count);
      continue;
    }
    for (let row = 0; row < count; row++) {
      write<T>(sums, row, read<T>(sums, row) + factor * read<T>(column, row * job.rowStride));
    }
  }
}

/** y = alpha·A·x, added to y if `accumulate`. */
export function gemv<T>(
  y: usize,
  yStride: i32,
  a: usize,
  rowStride: i32,
  colStride: i32,
  x: usize,
  xStride: i32,
  rows: i32,
  cols: i32,
  alpha: T,
  accumulate: bool,
): void {
  const job = create<Gemv>();
  job.sums = allocate<T>(rows);
  job.x = xStride == 1 ? x : allocate<T>(cols);
  if (xStride != 1) copyStrided<T>(job.x, 1, x, xStride, cols);
  job.a = a;
  job.rowStride = rowStride;
  job.colStride = colStride;
  job.rows = rows;
  job.cols = cols;
  const share =
    divideUp(rows, FEWEST_COLUMN_TASK_ROWS * availableThreads()) * FEWEST_COLUMN_TASK_ROWS;
  job.taskRows = max(
    colStride == 1 ? 1 : min(share, MOST_COLUMN_TASK_ROWS),
    STREAM_TASK_ELEMENTS / max(cols, 1),
  );
  const tasks = divideUp(rows, job.taskRows);
  parallelFor<Gemv>(tasks, <f64>rows * cols, job, (job: Gemv, task: i32): void =>
    sumRows<T>(job, task),
  );
  for (let row = 0; row < rows; row++) {
    const term = alpha * read<T>(job.sums, row);
    write<T>(y, row * yStride, accumulate ? read<T>(y, row * yStride) + term : term);
  }
  if (xStride != 1) release(job.x);
  release(job.sums);
  destroy(job);
}
