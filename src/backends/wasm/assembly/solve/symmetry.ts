// Passes that visit each entry together with its mirror image, in blocks that stay in cache.
import { create, destroy } from '../runtime/memory';
import { parallelFor } from '../runtime/parallel';
import { at, divideUp, read, write } from '../runtime/simd';
import { conjugatedIf } from '../vector/field';
import { COMPARE, TRANSPOSE } from './mirror-actions';

const BLOCK = 32;

@unmanaged
class MirrorPass {
  a: usize;
  stride: i32;
  order: i32;
  action: i32;
  scales: usize;
  tolerance: f64;
  isSymmetric: bool;
}

function distance<T>(x: T, y: T): f64 {
  if (isVector<T>()) {
    const parts = f64x2.abs(f64x2.sub(x, y));
    return f64x2.extract_lane(parts, 0) + f64x2.extract_lane(parts, 1);
  } else {
    return <f64>abs<T>(x - y);
  }
}

function scaleAt<T>(scales: usize, index: i32): f64 {
  return sizeof<T>() == 4 ? <f64>read<f32>(scales, index) : read<f64>(scales, index);
}

function mirrorRun<T>(job: MirrorPass, row: i32, col: i32, end: i32): void {
  const stride = job.stride;
  const line = at<T>(job.a, row * stride);
  const column = at<T>(job.a, row);
  if (job.action != COMPARE) {
    for (; col < end; col++) {
      write<T>(line, col, conjugatedIf<T>(col < row, read<T>(column, col * stride)));
    }
    return;
  }
  for (; col < end; col++) {
    const image = conjugatedIf<T>(true, read<T>(column, col * stride));
    const gap = distance<T>(read<T>(line, col), image);
    if (gap == 0) continue;
    const square = gap * scaleAt<T>(job.scales, row) * (gap * scaleAt<T>(job.scales, col));
    if (square > job.tolerance) job.isSymmetric = false;
  }
}

/** Takes a band of rows of the lower triangle, the longest first. */
function mirrorBand<T>(job: MirrorPass, task: i32): void {
  const first = (divideUp(job.order, BLOCK) - 1 - task) * BLOCK;
  const end = min(job.order, first + BLOCK);
  for (let col = 0; col < end; col += BLOCK) {
    for (let row = first; row < end; row++) mirrorRun<T>(job, row, col, min(row + 1, col + BLOCK));
    for (let row = col; job.action == TRANSPOSE && row < min(end, col + BLOCK); row++) {
      const from = max(first, row + 1);
      memory.fill(at<T>(job.a, row * job.stride + from), 0, <usize>(end - from) * sizeof<T>());
    }
  }
}

/**
 * Does one of the mirror actions to a square matrix, in place. Returns false if COMPARE finds that
 * it is not Hermitian, relative to the rows' `scales`.
 */
export function mirror<T>(
  a: usize,
  stride: i32,
  order: i32,
  action: i32,
  scales: usize,
  tolerance: f64,
): bool {
  const job = create<MirrorPass>();
  job.a = a;
  job.stride = stride;
  job.order = order;
  job.action = action;
  job.scales = scales;
  job.tolerance = tolerance;
  job.isSymmetric = true;
  const tasks = divideUp(order, BLOCK);
  parallelFor<MirrorPass>(tasks, 4.0 * order * order, job, (job: MirrorPass, task: i32): void =>
    mirrorBand<T>(job, task),
  );
  const isSymmetric = job.isSymmetric;
  destroy(job);
  return isSymmetric;
}
