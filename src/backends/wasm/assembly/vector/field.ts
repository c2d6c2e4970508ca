// The vector operations of elimination, for T = f32, f64, or v128 for a complex number. A run is a
// contiguous vector.
import { complexGemm } from '../matmul/complex-gemm';
import { ACCUMULATE } from '../matmul/flags';
import { gemm } from '../matmul/gemm';
import { pass, passAddress, passFirst, runLoop, usesNative } from '../runtime/native';
import { COLUMN_SUMS } from '../runtime/native-codes';
import { at, lanes, multiplyAdd, read, write } from '../runtime/simd';
import { addScaledComplex, complexDot, conjugate, divideComplex } from './complex';
import { addScaled, divide, dot, swap } from './real';

/** Fewer terms take less time than a call into the addon. */
const FEWEST_NATIVE_TERMS = 256;

/** |re| + |im|, which is as good as the modulus for choosing a pivot (cabs1). */
export function magnitude<T>(x: usize): f64 {
  if (isVector<T>()) return abs(load<f64>(x)) + abs(load<f64>(x, 8));
  else return <f64>abs<T>(load<T>(x));
}

export function conjugatedIf<T>(isConjugated: bool, value: T): T {
  if (isVector<T>()) return isConjugated ? conjugate(value) : value;
  else return value;
}

/** The index of the first element of the largest `magnitude` (iamax). */
export function indexOfLargest<T>(x: usize, stride: i32, count: i32): i32 {
  let best = 0;
  let largest = magnitude<T>(x);
  for (let i = 1; i < count; i++) {
    const candidate = magnitude<T>(at<T>(x, i * stride));
    if (candidate > largest) {
      largest = candidate;
      best = i;
    }
  }
  return best;
}

/** y −= factor·x (axpy) */
export function subtractMultiple<T>(y: usize, factor: T, x: usize, count: i32): void {
  if (isVector<T>()) addScaledComplex(y, f64x2.neg(factor), x, 1, count, false);
  else addScaled<T>(y, -factor, x, count);
}

/** y −= x·z, for two runs x and z. */
export function subtractDot<T>(y: usize, x: usize, z: usize, count: i32): void {
  if (isVector<T>()) v128.store(y, f64x2.sub(v128.load(y), complexDot(x, z, count, false)));
  else store<T>(y, load<T>(y) - dot<T>(x, z, count));
}

/** Four terms of `subtractCombination`, on whole SIMD vectors. Returns how many elements it did. */
function subtractFour<T>(y: usize, factors: usize, x: usize, xStride: i32, count: i32): i32 {
  const line = <usize>xStride * sizeof<T>();
  const f0 = v128.splat<T>(-read<T>(factors, 0));
  const f1 = v128.splat<T>(-read<T>(factors, 1));
  const f2 = v128.splat<T>(-read<T>(factors, 2));
  const f3 = v128.splat<T>(-read<T>(factors, 3));
  const whole = count & -lanes<T>();
  for (const end = at<T>(y, whole); y != end; y += 16, x += 16) {
    let sum = multiplyAdd<T>(f0, v128.load(x), v128.load(y));
    sum = multiplyAdd<T>(f1, v128.load(x + line), sum);
    sum = multiplyAdd<T>(f2, v128.load(x + 2 * line), sum);
    v128.store(y, multiplyAdd<T>(f3, v128.load(x + 3 * line), sum));
  }
  return whole;
}

/** y −= Σ factors[k]·(run k of x), over `terms` runs that are `xStride` apart (gemv). */
export function subtractCombination<T>(
  y: usize,
  factors: usize,
  x: usize,
  xStride: i32,
  terms: i32,
  count: i32,
): void {
  if (usesNative<T>() && terms * count >= FEWEST_NATIVE_TERMS) {
    passFirst(y, x, factors);
    pass(3, 1, 1, xStride, count, terms, true);
    passAddress(9, 0);
    runLoop(COLUMN_SUMS, sizeof<T>(), -1);
    return;
  }
  let done = 0;
  for (let k = 0; k < terms; k++, x = at<T>(x, xStride)) {
    if (!isVector<T>()) {
      if (k % 4 == 0) {
        done = k + 4 <= terms ? subtractFour<T>(y, at<T>(factors, k), x, xStride, count) : 0;
      }
    }
    if (done < count) {
      subtractMultiple<T>(at<T>(y, done), read<T>(factors, k), at<T>(x, done), count - done);
    }
  }
}

export function divideRun<T>(x: usize, divisor: T, count: i32): void {
  if (isVector<T>()) {
    for (let i = 0; i < count; i++) write<T>(x, i, divideComplex(read<T>(x, i), divisor));
  } else {
    divide<T>(x, divisor, count);
  }
}

export function swapRuns<T>(x: usize, y: usize, count: i32): void {
  if (x != y) swap<u32>(x, y, count * <i32>(sizeof<T>() / 4));
}

export function swapStrided<T>(x: usize, xStride: i32, y: usize, yStride: i32, count: i32): void {
  for (let i = 0; i < count; i++) {
    const held = read<T>(x, i * xStride);
    write<T>(x, i * xStride, read<T>(y, i * yStride));
    write<T>(y, i * yStride, held);
  }
}

/** C −= A·B, with the flags of gemm. */
export function subtractProduct<T>(
  c: usize,
  cStride: i32,
  a: usize,
  aRow: i32,
  aCol: i32,
  b: usize,
  bRow: i32,
  bCol: i32,
  rows: i32,
  cols: i32,
  depth: i32,
  flags: i32,
): void {
  flags |= ACCUMULATE;
  if (isVector<T>()) {
    complexGemm(c, cStride, a, aRow, aCol, b, bRow, bCol, rows, cols, depth, -1, flags);
  } else {
    gemm<T>(c, cStride, a, aRow, aCol, b, bRow, bCol, rows, cols, depth, -1, flags);
  }
}
