// AssemblyScript. The limits of the machine as WebAssembly sees them.

function multiplyAdd<T>(a: v128, b: v128, c: v128): v128 {
  if (ASC_FEATURE_RELAXED_SIMD) return v128.relaxed_madd<T>(a, b, c);
  return v128.add<T>(v128.mul<T>(a, b), c);
}

/** Ten independent multiply-adds a pass, all in registers. */
function spin<T>(passes: i32): void {
  const factor = v128.load(0);
  const term = v128.load(16);
  let x0 = v128.load(32);
  let x1 = v128.load(48);
  let x2 = v128.load(64);
  let x3 = v128.load(80);
  let x4 = v128.load(96);
  let x5 = v128.load(112);
  let x6 = v128.load(128);
  let x7 = v128.load(144);
  let x8 = v128.load(160);
  let x9 = v128.load(176);
  for (let pass = 0; pass < passes; pass++) {
    x0 = multiplyAdd<T>(x0, factor, x0);
    x1 = multiplyAdd<T>(x1, factor, x1);
    x2 = multiplyAdd<T>(x2, factor, x2);
    x3 = multiplyAdd<T>(x3, factor, x3);
    x4 = multiplyAdd<T>(x4, factor, x4);
    x5 = multiplyAdd<T>(x5, term, x5);
    x6 = multiplyAdd<T>(x6, term, x6);
    x7 = multiplyAdd<T>(x7, term, x7);
    x8 = multiplyAdd<T>(x8, term, x8);
    x9 = multiplyAdd<T>(x9, term, x9);
  }
  const first = v128.or(v128.or(v128.or(x0, x1), v128.or(x2, x3)), x4);
  const second = v128.or(v128.or(v128.or(x5, x6), v128.or(x7, x8)), x9);
  v128.store(192, v128.or(first, second));
}

export function spin64(passes: i32): void {
  spin<f64>(passes);
}

export function spin32(passes: i32): void {
  spin<f32>(passes);
}

/** Two reads and a write for each element: the least that any element-wise step of two operands does. */
export function stream(target: usize, left: usize, right: usize, bytes: usize): void {
  for (let i: usize = 0; i < bytes; i += 32) {
    v128.store(target + i, f64x2.add(v128.load(left + i), v128.load(right + i)));
    v128.store(target + i, f64x2.add(v128.load(left + i, 16), v128.load(right + i, 16)), 16);
  }
}
