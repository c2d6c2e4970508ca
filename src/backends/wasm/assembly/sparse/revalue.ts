// Kernels that keep the pattern of `a` and write new values for it into the result.
import { at, read, write } from '../runtime/simd';
import { dot } from '../vector/real';
import { REVALUE_DIVIDE, REVALUE_MULTIPLY, REVALUE_MULTIPLY_SPARSE, REVALUE_SAMPLE } from './codes';
import { hasZero, isZero, plus, times, zero } from './csr';
import { forRows, Job } from './job';

function dotOf<T>(x: usize, y: usize, count: i32): T {
  if (isVector<T>()) {
    let sum = zero<T>();
    for (let i = 0; i < count; i++) sum = plus<T>(sum, times<T>(read<T>(x, i), read<T>(y, i)));
    return sum;
  } else {
    return dot<T>(x, y, count);
  }
}

function sampleRows<T>(job: Job, first: i32, end: i32): void {
  const a = job.a;
  for (let row = first; row < end; row++) {
    const x = at<T>(job.x.address, row * job.x.rowStride);
    for (let entry = a.start(row), stop = a.start(row + 1); entry < stop; entry++) {
      const sum = dotOf<T>(x, at<T>(job.y.address, a.index(entry) * job.y.rowStride), job.high);
      write<T>(job.result.values, entry, times<T>(read<T>(a.values, entry), sum));
    }
  }
}

function scaleRows<T>(job: Job, first: i32, end: i32): void {
  const a = job.a;
  const indices = a.indices;
  const values = a.values;
  const option = job.option;
  const target = job.result.values;
  const stride = job.x.colStride;
  for (let row = first; row < end; row++) {
    const x = at<T>(job.x.address, row * job.x.rowStride);
    for (let entry = a.start(row), stop = a.start(row + 1); entry < stop; entry++) {
      const factor = read<T>(x, read<i32>(indices, entry) * stride);
      write<T>(target, entry, times<T>(read<T>(values, entry), factor));
      if (option == REVALUE_MULTIPLY_SPARSE && isZero<T>(factor)) write<T>(target, entry, factor);
      if (!isVector<T>()) {
        if (option == REVALUE_DIVIDE) write<T>(target, entry, read<T>(values, entry) / factor);
      }
    }
  }
}

/** There is no complex division here. */
function isScaling<T>(option: i32): bool {
  if (option == REVALUE_DIVIDE) return !isVector<T>();
  return option == REVALUE_MULTIPLY || option == REVALUE_MULTIPLY_SPARSE;
}

function revalueRows<T>(job: Job, first: i32, end: i32): void {
  if (job.option == REVALUE_SAMPLE) sampleRows<T>(job, first, end);
  else if (isScaling<T>(job.option)) scaleRows<T>(job, first, end);
  else unreachable();
  if (hasZero<T>(job.result, first, end)) job.hasZero = 1;
}

export function revalue<T>(job: Job): void {
  forRows(job, job.a, 2 + job.high, (job: Job, first: i32, end: i32): void =>
    revalueRows<T>(job, first, end),
  );
}
