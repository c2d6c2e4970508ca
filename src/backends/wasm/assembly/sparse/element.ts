// Arithmetic on one element: f64, f32, or a v128 that holds a complex number.
import { at, lanes, multiplyAdd, read } from '../runtime/simd';
import { Csr } from './csr';

export function zero<T>(): T {
  if (isVector<T>()) return <T>f64x2.splat(0);
  else return <T>0;
}

export function isZero<T>(a: T): bool {
  if (isVector<T>()) return !v128.any_true(f64x2.ne(<v128>a, f64x2.splat(0)));
  else return a == 0;
}

export function plus<T>(a: T, b: T): T {
  if (isVector<T>()) return <T>f64x2.add(<v128>a, <v128>b);
  else return a + b;
}

export function negated<T>(a: T): T {
  if (isVector<T>()) return <T>f64x2.neg(<v128>a);
  else return -a;
}

export function times<T>(a: T, b: T): T {
  if (isVector<T>()) {
    const re = f64x2.extract_lane(<v128>a, 0);
    const im = f64x2.extract_lane(<v128>a, 1);
    const swapped = v128.shuffle<f64>(<v128>b, <v128>b, 1, 0);
    return <T>f64x2.add(f64x2.mul(f64x2.splat(re), <v128>b), f64x2.mul(f64x2(-im, im), swapped));
  } else {
    return a * b;
  }
}

/** factor·x + sum, for the 16 bytes of elements in `x`. */
export function scaledSum<T>(factor: T, x: v128, sum: v128): v128 {
  if (isVector<T>()) return f64x2.add(times<v128>(<v128>factor, x), sum);
  else return multiplyAdd<T>(v128.splat<T>(factor), x, sum);
}

/** Whether a zero is stored in the rows from `first` up to `end`. */
export function hasZero<T>(lines: Csr, first: i32, end: i32): bool {
  const values = lines.values;
  const stop = lines.start(end);
  let entry = lines.start(first);
  if (!isVector<T>()) {
    let zeros = i32x4.splat(0);
    for (; entry + lanes<T>() <= stop; entry += lanes<T>()) {
      zeros = v128.or(zeros, v128.eq<T>(v128.load(at<T>(values, entry)), i32x4.splat(0)));
    }
    if (v128.any_true(zeros)) return true;
  }
  for (; entry < stop; entry++) if (isZero<T>(read<T>(values, entry))) return true;
  return false;
}
