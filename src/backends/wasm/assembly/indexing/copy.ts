import { create, destroy } from '../runtime/memory';
import { Address, advance, onHeap, pass, passFirst, runLoop, usesNative } from '../runtime/native';
import { COPY, COPY_BYTES } from '../runtime/native-codes';
import { availableThreads, parallelFor } from '../runtime/parallel';
import { at, divideUp } from '../runtime/simd';
import { copyStrided } from '../vector/real';

/** Square blocks keep both sides of a transposing copy in cache. */
const BLOCK = 32;
/** The rows in one task, if they are no longer than a block. */
const NARROW_BAND = 256;

@unmanaged
class Copy {
  target: Address;
  source: Address;
  targetStride: i32;
  rowStride: i32;
  colStride: i32;
  rows: i32;
  cols: i32;
  bandRows: i32;
}

function copyBand<T>(job: Copy, band: i32): void {
  const first = band * job.bandRows;
  const end = first + min(job.bandRows, job.rows - first);
  if (usesNative<f64>() && (sizeof<T>() == 8 || sizeof<T>() == 4)) {
    const target = advance<T>(job.target, first * job.targetStride);
    passFirst(target, advance<T>(job.source, first * job.rowStride), job.targetStride);
    pass(3, job.rowStride, job.colStride, end - first, job.cols, 0, 0);
    runLoop(COPY, sizeof<T>(), 0);
    return;
  }
  const width = job.colStride == 1 ? job.cols : BLOCK;
  for (let col = 0; col < job.cols; col += width) {
    const count = min(width, job.cols - col);
    for (let row = first; row < end; row++) {
      const target = at<T>(onHeap(job.target), row * job.targetStride + col);
      const source = at<T>(onHeap(job.source), row * job.rowStride + col * job.colStride);
      if (job.colStride == 1 && count > BLOCK) {
        memory.copy(target, source, <usize>count * sizeof<T>());
      } else {
        copyStrided<T>(target, 1, source, job.colStride, count);
      }
    }
  }
}

/** Copies any view into row-major storage. T is only a width: v128 moves complex numbers. */
export function copyMatrix<T>(
  target: Address,
  targetStride: i32,
  source: Address,
  rowStride: i32,
  colStride: i32,
  rows: i32,
  cols: i32,
): void {
  const job = create<Copy>();
  job.target = target;
  job.targetStride = targetStride;
  job.source = source;
  job.rowStride = rowStride;
  job.colStride = colStride;
  job.rows = rows;
  job.cols = cols;
  job.bandRows = cols > BLOCK ? BLOCK : NARROW_BAND;
  parallelFor<Copy>(
    divideUp(rows, job.bandRows),
    <f64>rows * cols * 4,
    job,
    (job: Copy, band: i32): void => copyBand<T>(job, band),
  );
  destroy(job);
}

/** Threads that fill a fresh array keep to huge pages of their own. */
const HUGE_PAGE_BYTES = 1 << 21;

@unmanaged
class Transfer {
  target: Address;
  source: Address;
  bytes: i64;
  taskBytes: i64;
}

function transferPart(job: Transfer, task: i32): void {
  const start = job.taskBytes * task;
  passFirst(job.target + start, job.source + start, min(job.taskBytes, job.bytes - start));
  runLoop(COPY_BYTES, sizeof<f64>(), 0);
}

/** Copies between the heap and the host, on all threads. It needs the addon. */
export function transfer(target: Address, source: Address, bytes: i64): void {
  const job = create<Transfer>();
  job.target = target;
  job.source = source;
  job.bytes = bytes;
  job.taskBytes = min<i64>(HUGE_PAGE_BYTES, ((bytes / availableThreads()) | 63) + 1);
  parallelFor<Transfer>(<i32>((bytes - 1) / job.taskBytes) + 1, <f64>bytes / 4, job, transferPart);
  destroy(job);
}
