// Level 1 BLAS on real vectors, which are contiguous unless they have a stride.
import { at, lanes, multiplyAdd, read, sumLanes, write } from '../runtime/simd';

/** Σ xᵢ·yᵢ (dot) */
export function dot<T>(x: usize, y: usize, count: i32): T {
  let sum0 = i32x4.splat(0);
  let sum1 = sum0;
  let sum2 = sum0;
  let sum3 = sum0;
  let i = 0;
  for (; i + 4 * lanes<T>() <= count; i += 4 * lanes<T>()) {
    const left = at<T>(x, i);
    const right = at<T>(y, i);
    sum0 = multiplyAdd<T>(v128.load(left), v128.load(right), sum0);
    sum1 = multiplyAdd<T>(v128.load(left, 16), v128.load(right, 16), sum1);
    sum2 = multiplyAdd<T>(v128.load(left, 32), v128.load(right, 32), sum2);
    sum3 = multiplyAdd<T>(v128.load(left, 48), v128.load(right, 48), sum3);
  }
  let sum = sumLanes<T>(v128.add<T>(v128.add<T>(sum0, sum1), v128.add<T>(sum2, sum3)));
  for (; i < count; i++) sum += read<T>(x, i) * read<T>(y, i);
  return sum;
}

/** y += factor·x (axpy) */
export function addScaled<T>(y: usize, factor: T, x: usize, count: i32): void {
  const factors = v128.splat<T>(factor);
  let i = 0;
  for (; i + 2 * lanes<T>() <= count; i += 2 * lanes<T>()) {
    const source = at<T>(x, i);
    const target = at<T>(y, i);
    v128.store(target, multiplyAdd<T>(factors, v128.load(source), v128.load(target)));
    v128.store(target, multiplyAdd<T>(factors, v128.load(source, 16), v128.load(target, 16)), 16);
  }
  for (; i < count; i++) write<T>(y, i, read<T>(y, i) + factor * read<T>(x, i));
}

/** y = factor·x; the two may be the same (scal). */
export function copyScaled<T>(y: usize, factor: T, x: usize, count: i32): void {
  const factors = v128.splat<T>(factor);
  let i = 0;
  for (; i + lanes<T>() <= count; i += lanes<T>()) {
    v128.store(at<T>(y, i), v128.mul<T>(factors, v128.load(at<T>(x, i))));
  }
  for (; i < count; i++) write<T>(y, i, factor * read<T>(x, i));
}

/** x /= divisor, by true division (rscl) */
export function divide<T>(x: usize, divisor: T, count: i32): void {
  const divisors = v128.splat<T>(divisor);
  let i = 0;
  for (; i + lanes<T>() <= count; i += lanes<T>()) {
    v128.store(at<T>(x, i), v128.div<T>(v128.load(at<T>(x, i)), divisors));
  }
  for (; i < count; i++) write<T>(x, i, read<T>(x, i) / divisor);
}

export function swap<T>(x: usize, y: usize, count: i32): void {
  let i = 0;
  for (; i + lanes<T>() <= count; i += lanes<T>()) {
    const held = v128.load(at<T>(x, i));
    v128.store(at<T>(x, i), v128.load(at<T>(y, i)));
    v128.store(at<T>(y, i), held);
  }
  for (; i < count; i++) {
    const held = read<T>(x, i);
    write<T>(x, i, read<T>(y, i));
    write<T>(y, i, held);
  }
}

export function clear<T>(x: usize, count: i32): void {
  memory.fill(x, 0, <usize>count * sizeof<T>());
}

/** y = x (copy) */
export function copyStrided<T>(y: usize, yStride: i32, x: usize, xStride: i32, count: i32): void {
  for (let i = 0; i < count; i++) write<T>(y, i * yStride, read<T>(x, i * xStride));
}
