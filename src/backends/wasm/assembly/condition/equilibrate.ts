// Row and column scaling by powers of two, which is exact. A complex entry is two numbers here.
import { allocateZeroed, create, destroy, release } from '../runtime/memory';
import { parallelFor } from '../runtime/parallel';
import { at, divideUp, lanes, read, write } from '../runtime/simd';
import { PASS_TASK_ROWS } from '../solve/tuning';

/** Each share of the rows has column totals of its own. */
const MOST_SHARES = 8;

@unmanaged
class Equilibration {
  target: usize;
  stride: i32;
  source: usize;
  sourceStride: i32;
  order: i32;
  parts: i32;
  lower: i32;
  upper: i32;
  rowScales: usize;
  appliesScales: bool;
  shares: i32;
  /** For each share, the columns' largest magnitudes and then their sums. */
  totals: usize;
  /** Whether this is the second pass, in which `totals` starts with the column scales. */
  scalesColumns: bool;
}

/** The power of two that brings `largest` into [1, 2), as far as T has one. */
function scaleFor<T>(largest: T): T {
  if (largest == 0 || !isFinite<T>(largest)) return 1;
  const limit: i64 = sizeof<T>() == 8 ? 1022 : 126;
  const exponent = (reinterpret<i64>(<f64>largest) >> 52) - 1023;
  return <T>reinterpret<f64>((1023 - max(-limit, min(limit, exponent))) << 52);
}

function largestMagnitude<T>(x: usize, count: i32): T {
  let even = i32x4.splat(0);
  let odd = even;
  let i = 0;
  for (; i + 2 * lanes<T>() <= count; i += 2 * lanes<T>()) {
    even = v128.pmax<T>(even, v128.abs<T>(v128.load(at<T>(x, i))));
    odd = v128.pmax<T>(odd, v128.abs<T>(v128.load(at<T>(x, i), 16)));
  }
  let both = v128.pmax<T>(even, odd);
  both = v128.pmax<T>(both, i64x2.shuffle(both, both, 1, 0));
  let largest = max<T>(v128.extract_lane<T>(both, 0), v128.extract_lane<T>(both, 1));
  for (; i < count; i++) largest = max<T>(largest, abs<T>(read<T>(x, i)));
  return largest;
}

/** Stores x·stored in y, and adds |x·scale| to the totals of the columns. */
function copyAndTotal<T>(
  y: usize,
  x: usize,
  count: i32,
  stored: T,
  scale: T,
  largest: usize,
  sums: usize,
): void {
  let i = 0;
  for (; i + lanes<T>() <= count; i += lanes<T>()) {
    const values = v128.load(at<T>(x, i));
    const sizes = v128.abs<T>(v128.mul<T>(values, v128.splat<T>(scale)));
    v128.store(at<T>(y, i), v128.mul<T>(values, v128.splat<T>(stored)));
    v128.store(at<T>(largest, i), v128.pmax<T>(v128.load(at<T>(largest, i)), sizes));
    v128.store(at<T>(sums, i), v128.add<T>(v128.load(at<T>(sums, i)), sizes));
  }
  for (; i < count; i++) {
    const size = abs<T>(read<T>(x, i) * scale);
    write<T>(y, i, read<T>(x, i) * stored);
    write<T>(largest, i, max<T>(read<T>(largest, i), size));
    write<T>(sums, i, read<T>(sums, i) + size);
  }
}

function multiplyRun<T>(x: usize, scales: usize, count: i32): void {
  let i = 0;
  for (; i + lanes<T>() <= count; i += lanes<T>()) {
    v128.store(at<T>(x, i), v128.mul<T>(v128.load(at<T>(x, i)), v128.load(at<T>(scales, i))));
  }
  for (; i < count; i++) write<T>(x, i, read<T>(x, i) * read<T>(scales, i));
}

function passOverShare<T>(job: Equilibration, share: i32): void {
  const width = job.order * job.parts;
  const rows = divideUp(job.order, job.shares);
  for (let row = share * rows; row < min(job.order, (share + 1) * rows); row++) {
    const from = max(0, row - job.lower) * job.parts;
    const count = min(job.order, row + job.upper + 1) * job.parts - from;
    const target = at<T>(job.target, row * job.stride + from);
    if (job.scalesColumns) {
      multiplyRun<T>(target, at<T>(job.totals, from), count);
      continue;
    }
    const source = at<T>(job.source, row * job.sourceStride + from);
    const scale = scaleFor<T>(largestMagnitude<T>(source, count));
    const largest = at<T>(job.totals, 2 * share * width + from);
    const stored = job.appliesScales ? scale : <T>1;
    write<T>(job.rowScales, row, scale);
    copyAndTotal<T>(target, source, count, stored, scale, largest, at<T>(largest, width));
  }
}

function passOverRows<T>(job: Equilibration, scalesColumns: bool): void {
  job.scalesColumns = scalesColumns;
  const bytes = 8.0 * job.order * (job.lower + job.upper);
  parallelFor<Equilibration>(job.shares, bytes, job, (job: Equilibration, share: i32): void =>
    passOverShare<T>(job, share),
  );
}

/**
 * Fills the scales of the rows, then of the columns, of a band of the source (geequb, gbequb), and
 * copies that band to the target, scaled if `appliesScales` (laqge). The two may be the same.
 * Returns the scaled 1-norm, which is not finite if an entry is not.
 */
export function equilibrate<T>(
  target: usize,
  stride: i32,
  source: usize,
  sourceStride: i32,
  order: i32,
  parts: i32,
  lower: i32,
  upper: i32,
  rowScales: usize,
  colScales: usize,
  appliesScales: bool,
): T {
  const width = order * parts;
  const job = create<Equilibration>();
  job.target = target;
  job.stride = stride * parts;
  job.source = source;
  job.sourceStride = sourceStride * parts;
  job.order = order;
  job.parts = parts;
  job.lower = lower;
  job.upper = upper;
  job.rowScales = rowScales;
  job.appliesScales = appliesScales;
  job.shares = min(MOST_SHARES, 1 + (lower + upper) / (2 * PASS_TASK_ROWS));
  job.totals = allocateZeroed<T>(2 * job.shares, width);
  passOverRows<T>(job, false);

  let norm: T = 0;
  let isRescaled = false;
  for (let col = 0; col < order; col++) {
    let largest: T = 0;
    let sum: T = 0;
    for (let share = 0; share < job.shares; share++) {
      for (let i = col * parts; i < (col + 1) * parts; i++) {
        largest = max<T>(largest, read<T>(job.totals, 2 * share * width + i));
        sum += read<T>(job.totals, (2 * share + 1) * width + i);
      }
    }
    const scale = scaleFor<T>(largest);
    write<T>(colScales, col, scale);
    for (let i = col * parts; i < (col + 1) * parts; i++) write<T>(job.totals, i, scale);
    if (scale != 1) isRescaled = true;
    norm = max<T>(norm, sum * scale);
  }
  if (appliesScales && isRescaled) passOverRows<T>(job, true);
  release(job.totals);
  destroy(job);
  return norm;
}
