// Matrix × vector (BLAS gemv), by rows or by columns as the matrix is stored.
import { copyMatrix } from '../indexing/copy';
import { allocate, create, destroy, release } from '../runtime/memory';
import {
  Address,
  advance,
  onHeap,
  pass,
  passAddress,
  passFirst,
  runLoop,
  usesNative,
} from '../runtime/native';
import { COLUMN_SUMS, ROW_SUMS } from '../runtime/native-codes';
import { availableThreads, parallelFor } from '../runtime/parallel';
import { at, divideUp, read } from '../runtime/simd';
import { addScaled, clear, dot } from '../vector/real';
import { STREAM_TASK_ELEMENTS } from './tuning';

/** A task that walks columns takes one thread's share of the rows, in long runs, within these bounds. */
const FEWEST_COLUMN_TASK_ROWS = 64;
const MOST_COLUMN_TASK_ROWS = 1024;

@unmanaged
class Gemv {
  y: Address;
  a: Address;
  x: Address;
  alpha: f64;
  yStride: i32;
  xStride: i32;
  /** Between the runs of A: its rows if `isByRows`, and otherwise its columns. */
  stride: i32;
  rows: i32;
  cols: i32;
  taskRows: i32;
  isByRows: bool;
  accumulates: bool;
}

function addTerm<T>(job: Gemv, y: Address, row: i32, term: T): void {
  const target = at<T>(onHeap(y), row * job.yStride);
  store<T>(target, job.accumulates ? load<T>(target) + term : term);
}

function sumRows<T>(job: Gemv, y: Address, a: Address, rows: i32): void {
  if (usesNative<T>()) {
    passFirst(y, a, job.x);
    pass(3, job.yStride, 1, job.stride, rows, job.cols, job.accumulates);
    runLoop(ROW_SUMS, sizeof<T>(), job.alpha);
    return;
  }
  for (let row = 0; row < rows; row++) {
    const sum = dot<T>(at<T>(<usize>a, row * job.stride), <usize>job.x, job.cols);
    addTerm<T>(job, y, row, <T>job.alpha * sum);
  }
}

/** The sums start from zero and reach y once, so a large y does not swallow the terms one by one. */
function sumColumns<T>(job: Gemv, y: Address, a: Address, rows: i32): void {
  const sums = allocate<T>(rows);
  if (usesNative<T>()) {
    passFirst(y, a, job.x);
    pass(3, job.yStride, job.xStride, job.stride, rows, job.cols, job.accumulates);
    passAddress(9, sums);
    runLoop(COLUMN_SUMS, sizeof<T>(), job.alpha);
  } else {
    clear<T>(sums, rows);
    for (let col = 0; col < job.cols; col++) {
      const factor = read<T>(<usize>job.x, col * job.xStride);
      addScaled<T>(sums, factor, at<T>(<usize>a, col * job.stride), rows);
    }
    for (let row = 0; row < rows; row++) addTerm<T>(job, y, row, <T>job.alpha * read<T>(sums, row));
  }
  release(sums);
}

function runTask<T>(job: Gemv, task: i32): void {
  const first = task * job.taskRows;
  const rows = min(job.taskRows, job.rows - first);
  const y = advance<T>(job.y, first * job.yStride);
  if (job.isByRows) sumRows<T>(job, y, advance<T>(job.a, first * job.stride), rows);
  else sumColumns<T>(job, y, advance<T>(job.a, first), rows);
}

/** y = alpha·A·x, added to y if `accumulates`. One of A's strides is 1, and y overlaps neither A nor x. */
export function gemv<T>(
  y: Address,
  yStride: i32,
  a: Address,
  rowStride: i32,
  colStride: i32,
  x: Address,
  xStride: i32,
  rows: i32,
  cols: i32,
  alpha: T,
  accumulates: bool,
): void {
  const job = create<Gemv>();
  const isByRows = colStride == 1 && (rowStride != 1 || cols > 1);
  const run = isByRows && xStride != 1 ? allocate<T>(cols) : 0;
  if (run) copyMatrix<T>(run, cols, x, 0, xStride, 1, cols);
  job.y = y;
  job.a = a;
  job.x = run ? <Address>run : x;
  job.alpha = <f64>alpha;
  job.yStride = yStride;
  job.xStride = xStride;
  job.stride = isByRows ? rowStride : colStride;
  job.rows = rows;
  job.cols = cols;
  job.isByRows = isByRows;
  job.accumulates = accumulates;
  const share =
    divideUp(rows, FEWEST_COLUMN_TASK_ROWS * availableThreads()) * FEWEST_COLUMN_TASK_ROWS;
  job.taskRows = max(
    isByRows ? 4 : min(share, MOST_COLUMN_TASK_ROWS),
    (STREAM_TASK_ELEMENTS / max(cols, 1)) & ~3,
  );
  const tasks = divideUp(rows, job.taskRows);
  parallelFor<Gemv>(tasks, <f64>rows * cols, job, (job: Gemv, task: i32): void =>
    runTask<T>(job, task),
  );
  if (run) release(run);
  destroy(job);
}
