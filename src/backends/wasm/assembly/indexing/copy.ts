import { create, destroy } from '../runtime/memory';
import { parallelFor } from '../runtime/parallel';
import { at, divideUp } from '../runtime/simd';
import { copyStrided } from '../vector/real';

/** Square blocks keep both sides of a transposing copy in cache. */
const BLOCK = 32;

@unmanaged
class Copy {
  target: usize;
  targetStride: i32;
  source: usize;
  rowStride: i32;
  colStride: i32;
  rows: i32;
  cols: i32;
}

function copyBand<T>(job: Copy, band: i32): void {
  const end = min(job.rows, (band + 1) * BLOCK);
  const width = job.colStride == 1 ? job.cols : BLOCK;
  for (let col = 0; col < job.cols; col += width) {
    const count = min(width, job.cols - col);
    for (let row = band * BLOCK; row < end; row++) {
      const target = at<T>(job.target, row * job.targetStride + col);
      const source = at<T>(job.source, row * job.rowStride + col * job.colStride);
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
  target: usize,
  targetStride: i32,
  source: usize,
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
  parallelFor<Copy>(
    divideUp(rows, BLOCK),
    <f64>rows * cols * 4,
    job,
    (job: Copy, band: i32): void => copyBand<T>(job, band),
  );
  destroy(job);
}
