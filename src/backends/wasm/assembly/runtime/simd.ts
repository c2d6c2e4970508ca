// Addressing and vector arithmetic, generic over the element type.

export { COMPLEX128, FLOAT32, FLOAT64 } from './precision';

export function lanes<T>(): i32 {
  return <i32>(16 / sizeof<T>());
}

export function at<T>(base: usize, index: i32): usize {
  return base + <usize>index * sizeof<T>();
}

export function read<T>(base: usize, index: i32): T {
  return load<T>(at<T>(base, index));
}

export function write<T>(base: usize, index: i32, value: T): void {
  store<T>(at<T>(base, index), value);
}

export function divideUp(count: i32, size: i32): i32 {
  return (count + size - 1) / size;
}

/** a·b + c, in one rounding where the host has relaxed SIMD. No other relaxed instruction may be used. */
export function multiplyAdd<T>(a: v128, b: v128, c: v128): v128 {
  if (isInteger<T>()) return v128.add<T>(v128.mul<T>(a, b), c);
  else return v128.relaxed_madd<T>(a, b, c);
}

export function sumLanes<T>(vector: v128): T {
  const low = v128.extract_lane<T>(vector, 0) + v128.extract_lane<T>(vector, 1);
  if (sizeof<T>() == 8) return low;
  else return low + (v128.extract_lane<T>(vector, 2) + v128.extract_lane<T>(vector, 3));
}
