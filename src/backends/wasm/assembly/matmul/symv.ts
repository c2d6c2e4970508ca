// A real symmetric matrix times a vector, from the lower triangle alone: each entry is read once.
import { allocateZeroed, create, destroy, release } from '../runtime/memory';
import { Address, onHeap, pass, passFirst, runLoop, usesNative } from '../runtime/native';
import { SYMMETRIC_SUMS } from '../runtime/native-codes';
import { parallelFor } from '../runtime/parallel';
import { at, divideUp, multiplyAdd, read, sumLanes, write } from '../runtime/simd';
import { addScaled, clear } from '../vector/real';

/** Columns in one task; a multiple of 4. */
const SYMMETRIC_TASK_COLS = 128;

@unmanaged
class Symv {
  a: Address;
  stride: i32;
  order: i32;
  x: usize;
  /** Each task sums into a vector of its own. */
  sums: usize;
}

/** The terms of four columns, and of their mirror images, over an even number of rows from `row` on. */
function addFourColumns(job: Symv, y: usize, col: i32, row: i32): void {
  const line = (<usize>job.stride) << 3;
  const column0 = at<f64>(<usize>job.a, col * job.stride);
  const column1 = column0 + line;
  const column2 = column1 + line;
  const column3 = column2 + line;
  const x = job.x;
  const x0 = v128.load64_splat(at<f64>(x, col));
  const x1 = v128.load64_splat(at<f64>(x, col), 8);
  const x2 = v128.load64_splat(at<f64>(x, col), 16);
  const x3 = v128.load64_splat(at<f64>(x, col), 24);
  let dot0 = f64x2.splat(0);
  let dot1 = dot0;
  let dot2 = dot0;
  let dot3 = dot0;
  for (let i = (<usize>row) << 3, end = (<usize>job.order) << 3; i < end; i += 16) {
    const pair = v128.load(x + i);
    let entries = v128.load(column0 + i);
    let sum = multiplyAdd<f64>(entries, x0, v128.load(y + i));
    dot0 = multiplyAdd<f64>(entries, pair, dot0);
    entries = v128.load(column1 + i);
    sum = multiplyAdd<f64>(entries, x1, sum);
    dot1 = multiplyAdd<f64>(entries, pair, dot1);
    entries = v128.load(column2 + i);
    sum = multiplyAdd<f64>(entries, x2, sum);
    dot2 = multiplyAdd<f64>(entries, pair, dot2);
    entries = v128.load(column3 + i);
    v128.store(y + i, multiplyAdd<f64>(entries, x3, sum));
    dot3 = multiplyAdd<f64>(entries, pair, dot3);
  }
  const own = at<f64>(y, col);
  v128.store(own, f64x2.add(v128.load(own), f64x2(sumLanes<f64>(dot0), sumLanes<f64>(dot1))));
  const later = f64x2(sumLanes<f64>(dot2), sumLanes<f64>(dot3));
  v128.store(own, f64x2.add(v128.load(own, 16), later), 16);
}

/** The terms of `cols` columns, and of their mirror images, from the diagonal down to `end`. */
function addCorner(job: Symv, y: usize, first: i32, cols: i32, end: i32): void {
  for (let col = first; col < first + cols; col++) {
    const column = at<f64>(onHeap(job.a), col * job.stride);
    const factor = read<f64>(job.x, col);
    let sum = read<f64>(y, col) + read<f64>(column, col) * factor;
    for (let row = col + 1; row < end; row++) {
      sum += read<f64>(column, row) * read<f64>(job.x, row);
      write<f64>(y, row, read<f64>(y, row) + read<f64>(column, row) * factor);
    }
    write<f64>(y, col, sum);
  }
}

/** Columns are grouped from the last one back; the first task takes those that are left over. */
function addBand(job: Symv, task: i32): void {
  const order = job.order;
  const y = at<f64>(job.sums, task * order);
  const end = order - (divideUp(order, SYMMETRIC_TASK_COLS) - 1 - task) * SYMMETRIC_TASK_COLS;
  const first = task == 0 ? order & 3 : end - SYMMETRIC_TASK_COLS;
  if (usesNative<f64>()) {
    passFirst(y, job.a, job.x);
    pass(3, job.stride, order, task == 0 ? 0 : first, end, 0, 0);
    runLoop(SYMMETRIC_SUMS, sizeof<f64>(), 0);
    return;
  }
  if (task == 0) addCorner(job, y, 0, first, order);
  for (let col = first; col < end; col += 4) {
    addCorner(job, y, col, 4, col + 4);
    addFourColumns(job, y, col, col + 4);
  }
}

/** Overwrites y with A·x, for a column-major A whose lower triangle is read (BLAS symv). */
export function symv(y: usize, a: Address, stride: i32, x: usize, order: i32): void {
  const tasks = divideUp(order, SYMMETRIC_TASK_COLS);
  const job = create<Symv>();
  job.a = a;
  job.stride = stride;
  job.order = order;
  job.x = x;
  job.sums = allocateZeroed<f64>(tasks, order);
  parallelFor<Symv>(tasks, 0.25 * order * order, job, addBand);
  clear<f64>(y, order);
  for (let task = 0; task < tasks; task++) {
    addScaled<f64>(y, 1, at<f64>(job.sums, task * order), order);
  }
  release(job.sums);
  destroy(job);
}
