// Row and column scaling by powers of two, which is exact.
import { clear, copyScaled } from '../dense/vector';
import { allocateZeroed, release } from '../runtime/memory';
import { at, lanes, read, write } from '../runtime/simd';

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

function raiseToMagnitudes<T>(largest: usize, x: usize, count: i32): void {
  let i = 0;
  for (; i + lanes<T>() <= count; i += lanes<T>()) {
    const magnitudes = v128.abs<T>(v128.load(at<T>(x, i)));
    v128.store(at<T>(largest, i), v128.pmax<T>(v128.load(at<T>(largest, i)), magnitudes));
  }
  for (; i < count; i++) write<T>(largest, i, max<T>(read<T>(largest, i), abs<T>(read<T>(x, i))));
}

function scaleAndSum<T>(x: usize, scales: usize, sums: usize, count: i32): void {
  let i = 0;
  for (; i + lanes<T>() <= count; i += lanes<T>()) {
    const scaled = v128.mul<T>(v128.load(at<T>(x, i)), v128.load(at<T>(scales, i)));
    v128.store(at<T>(x, i), scaled);
    v128.store(at<T>(sums, i), v128.add<T>(v128.load(at<T>(sums, i)), v128.abs<T>(scaled)));
  }
  for (; i < count; i++) {
    const scaled = read<T>(x, i) * read<T>(scales, i);
    write<T>(x, i, scaled);
    write<T>(sums, i, read<T>(sums, i) + abs<T>(scaled));
  }
}

/**
 * Scales rows, then columns, in place, and returns the 1-norm of the result. The norm is not
 * finite if an entry is not.
 */
export function equilibrate<T>(
  a: usize,
  stride: i32,
  order: i32,
  rowScales: usize,
  colScales: usize,
): T {
  clear<T>(colScales, order);
  for (let row = 0; row < order; row++) {
    const line = at<T>(a, row * stride);
    const scale = scaleFor<T>(largestMagnitude<T>(line, order));
    write<T>(rowScales, row, scale);
    copyScaled<T>(line, scale, line, order);
    raiseToMagnitudes<T>(colScales, line, order);
  }
  for (let col = 0; col < order; col++)
    write<T>(colScales, col, scaleFor<T>(read<T>(colScales, col)));

  const sums = allocateZeroed<T>(order);
  for (let row = 0; row < order; row++)
    scaleAndSum<T>(at<T>(a, row * stride), colScales, sums, order);
  let norm: T = 0;
  for (let col = 0; col < order; col++) norm = max<T>(norm, read<T>(sums, col));
  release(sums);
  return norm;
}
