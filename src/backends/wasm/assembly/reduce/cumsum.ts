// Running sums, taken in float64 and in order, so that the threads do not change them.
import { STREAM_TASK_ELEMENTS } from '../matmul/tuning';
import { allocateZeroed, create, destroy, release } from '../runtime/memory';
import { Address, advance, onHeap, pass, passFirst, runLoop, usesNative } from '../runtime/native';
import { CUMSUM } from '../runtime/native-codes';
import { parallelFor } from '../runtime/parallel';
import { at, divideUp, read, write } from '../runtime/simd';

/** Fewer columns in a task would read memory in pieces too short to prefetch. */
const FEWEST_BAND_COLS = 256;

@unmanaged
class Cumsum {
  target: Address;
  source: Address;
  /** The sum so far of each column, or 0 if the sums run along the rows. */
  sums: usize;
  rowStride: i32;
  colStride: i32;
  rows: i32;
  cols: i32;
  bandLines: i32;
}

function addRow<T>(target: usize, sums: usize, source: usize, stride: i32, cols: i32): void {
  for (let col = 0; col < cols; col++) {
    const sum = read<f64>(sums, col) + <f64>read<T>(source, col * stride);
    write<f64>(sums, col, sum);
    write<T>(target, col, <T>sum);
  }
}

function sumAlongRow<T>(target: usize, source: usize, stride: i32, cols: i32): void {
  let sum: f64 = 0;
  for (let col = 0; col < cols; col++) {
    sum += <f64>read<T>(source, col * stride);
    write<T>(target, col, <T>sum);
  }
}

function sumBand<T>(job: Cumsum, band: i32): void {
  const isDown = job.sums != 0;
  const top = isDown ? 0 : band * job.bandLines;
  const left = isDown ? band * job.bandLines : 0;
  const rows = isDown ? job.rows : min(job.bandLines, job.rows - top);
  const cols = isDown ? min(job.bandLines, job.cols - left) : job.cols;
  const target = advance<T>(job.target, top * job.cols + left);
  const source = advance<T>(job.source, top * job.rowStride + left * job.colStride);
  const sums = at<f64>(job.sums, left);
  if (usesNative<T>()) {
    passFirst(target, source, sums);
    pass(3, job.cols, job.rowStride, job.colStride, rows, cols, 0);
    runLoop(CUMSUM, sizeof<T>(), 0);
    return;
  }
  for (let row = 0; row < rows; row++) {
    const to = at<T>(onHeap(target), row * job.cols);
    const from = at<T>(onHeap(source), row * job.rowStride);
    if (isDown) addRow<T>(to, sums, from, job.colStride, cols);
    else sumAlongRow<T>(to, from, job.colStride, cols);
  }
}

/** The target is row-major. */
export function cumsum<T>(
  target: Address,
  source: Address,
  rowStride: i32,
  colStride: i32,
  rows: i32,
  cols: i32,
  isDown: bool,
): void {
  const job = create<Cumsum>();
  job.target = target;
  job.source = source;
  job.sums = isDown ? allocateZeroed<f64>(cols) : 0;
  job.rowStride = rowStride;
  job.colStride = colStride;
  job.rows = rows;
  job.cols = cols;
  job.bandLines = isDown
    ? max(FEWEST_BAND_COLS, STREAM_TASK_ELEMENTS / rows)
    : max(1, STREAM_TASK_ELEMENTS / cols);
  parallelFor<Cumsum>(
    divideUp(isDown ? cols : rows, job.bandLines),
    <f64>rows * cols,
    job,
    (job: Cumsum, band: i32): void => sumBand<T>(job, band),
  );
  if (isDown) release(job.sums);
  destroy(job);
}
