// The inner loops of an inverse from factors (getri, potri).
import { B_LOWER } from '../matmul/flags';
import { create, destroy } from '../runtime/memory';
import { parallelFor } from '../runtime/parallel';
import { at, divideUp, read, write } from '../runtime/simd';
import { subtractProduct } from '../vector/field';
import { trsm } from './trsm';
import { INVERSE_ORDER, PASS_TASK_ROWS } from './tuning';

/**
 * Overwrites X, which must be the identity, with the inverse of the lower triangle of A (trtri). It
 * recurses on halves, and skips the zeros of both.
 */
export function invertLower<T>(
  a: usize,
  rowStride: i32,
  colStride: i32,
  x: usize,
  stride: i32,
  order: i32,
  flags: i32,
): void {
  if (order <= INVERSE_ORDER) {
    trsm<T>(a, rowStride, colStride, x, stride, order, order, flags);
    return;
  }
  const half = divideUp(order / 2, INVERSE_ORDER) * INVERSE_ORDER;
  const rest = order - half;
  const side = at<T>(a, half * rowStride);
  const corner = at<T>(side, half * colStride);
  const below = at<T>(x, half * stride);
  invertLower<T>(a, rowStride, colStride, x, stride, half, flags);
  subtractProduct<T>(
    below,
    stride,
    side,
    rowStride,
    colStride,
    x,
    stride,
    1,
    rest,
    half,
    half,
    B_LOWER,
  );
  trsm<T>(corner, rowStride, colStride, below, stride, rest, half, flags);
  invertLower<T>(corner, rowStride, colStride, at<T>(below, half), stride, rest, flags);
}

@unmanaged
class Unscaling {
  target: usize;
  x: usize;
  stride: i32;
  order: i32;
  sources: usize;
  rowScales: usize;
  colScales: usize;
}

function unscaleRow<T>(job: Unscaling, row: i32): void {
  const target = at<T>(job.target, row * job.order);
  const line = at<T>(job.x, row * job.stride);
  const sources = job.sources;
  const scales = job.rowScales;
  for (let col = 0, order = job.order; col < order; col++) {
    const value = read<T>(line, read<i32>(sources, col));
    if (isVector<T>()) {
      const scaled = f64x2.mul(value, f64x2.splat(read<f64>(scales, col)));
      write<T>(target, col, f64x2.mul(scaled, f64x2.splat(read<f64>(job.colScales, row))));
    } else {
      write<T>(target, col, value * read<T>(scales, col) * read<T>(job.colScales, row));
    }
  }
}

/** target = C·Y·R, where column j of Y is column `sources[j]` of X, and R and C are the scales. */
export function unscaleInverse<T>(
  target: usize,
  x: usize,
  stride: i32,
  order: i32,
  sources: usize,
  rowScales: usize,
  colScales: usize,
): void {
  const job = create<Unscaling>();
  job.target = target;
  job.x = x;
  job.stride = stride;
  job.order = order;
  job.sources = sources;
  job.rowScales = rowScales;
  job.colScales = colScales;
  const tasks = divideUp(order, PASS_TASK_ROWS);
  parallelFor<Unscaling>(tasks, 8.0 * order * order, job, (job: Unscaling, task: i32): void => {
    const end = min(job.order, (task + 1) * PASS_TASK_ROWS);
    for (let row = task * PASS_TASK_ROWS; row < end; row++) unscaleRow<T>(job, row);
  });
  destroy(job);
}
