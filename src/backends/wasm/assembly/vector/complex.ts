// Complex arithmetic. One number is one vector, (re, im), so `at<v128>` addresses elements.
import { at, multiplyAdd } from '../runtime/simd';

export function complex(re: f64, im: f64): v128 {
  return f64x2.replace_lane(f64x2.splat(re), 1, im);
}

export function realPart(z: v128): f64 {
  return f64x2.extract_lane(z, 0);
}

export function imaginaryPart(z: v128): f64 {
  return f64x2.extract_lane(z, 1);
}

export function conjugate(z: v128): v128 {
  return v128.xor(z, f64x2(0.0, -0.0));
}

function swapParts(z: v128): v128 {
  return f64x2.shuffle(z, z, 1, 0);
}

export function timesI(z: v128): v128 {
  return swapParts(conjugate(z));
}

function powerOfTwo(exponent: i64): f64 {
  return reinterpret<f64>((1023 + exponent) << 52);
}

function plainProduct(a: v128, b: v128): v128 {
  const byReal = f64x2.mul(f64x2.shuffle(a, a, 0, 0), b);
  return f64x2.add(byReal, f64x2.mul(f64x2.shuffle(a, a, 1, 1), inline.always(timesI(b))));
}

function finiteParts(z: v128): v128 {
  return f64x2.lt(f64x2.abs(z), f64x2.splat(Infinity));
}

function mendedProduct(product: v128, a: v128, b: v128): v128 {
  const shrink = f64x2.splat(powerOfTwo(-520));
  const small = plainProduct(f64x2.mul(a, shrink), f64x2.mul(b, shrink));
  const isMended = v128.andnot(finiteParts(small), finiteParts(product));
  return v128.bitselect(f64x2.div(f64x2.div(small, shrink), shrink), product, isMended);
}

/** Step for step as in storage/complex-math.ts, and not fused, so that it has the same bits. */
export function multiplyComplex(a: v128, b: v128): v128 {
  const product = inline.always(plainProduct(a, b));
  return i64x2.all_true(inline.always(finiteParts(product)))
    ? product
    : mendedProduct(product, a, b);
}

function roomFor(z: v128): f64 {
  const larger = max(abs(realPart(z)), abs(imaginaryPart(z)));
  if (larger > powerOfTwo(1022)) return 0.25;
  return larger < powerOfTwo(-900) ? powerOfTwo(200) : 1;
}

/** Smith's method, step for step as in storage/complex-math.ts. */
export function divideComplex(a: v128, b: v128): v128 {
  if (imaginaryPart(b) == 0) return f64x2.div(a, f64x2.splat(realPart(b)));
  if (abs(realPart(b)) < abs(imaginaryPart(b))) {
    return divideComplex(conjugate(swapParts(a)), conjugate(swapParts(b)));
  }
  const above = roomFor(a);
  const below = roomFor(b);
  const large = realPart(b) * below;
  const small = imaginaryPart(b) * below;
  const ratio = small / large;
  a = f64x2.mul(a, f64x2.splat(above));
  const turned = conjugate(swapParts(a));
  const term =
    abs(ratio) < f64.MIN_NORMAL_VALUE
      ? f64x2.div(f64x2.mul(turned, f64x2.splat(small)), f64x2.splat(large))
      : f64x2.mul(turned, f64x2.splat(ratio));
  const quotient = f64x2.div(f64x2.add(a, term), f64x2.splat(large + small * ratio));
  return f64x2.mul(quotient, f64x2.splat(below / above));
}

/** |re + i·im|, without overflow on the way (lapy2). */
export function modulus(re: f64, im: f64): f64 {
  const square = re * re + im * im;
  if (square > 1e-290 && square < Infinity) return sqrt(square);
  if (abs(re) == Infinity || abs(im) == Infinity) return Infinity;
  // 2⁻⁶⁰⁰ or 2⁶⁰⁰ brings the squares into range.
  const scale = powerOfTwo(square > 1 ? -600 : 600);
  return sqrt(re * scale * (re * scale) + im * scale * (im * scale)) / scale;
}

/** Σ xᵢ·yᵢ, or Σ conj(xᵢ)·yᵢ, over contiguous runs (dotu, dotc). */
export function complexDot(x: usize, y: usize, count: i32, conjugateX: bool): v128 {
  let byReal = f64x2.splat(0);
  let byImaginary = byReal;
  let oddByReal = byReal;
  let oddByImaginary = byReal;
  const end = at<v128>(x, count & ~1);
  for (; x != end; x += 32, y += 32) {
    const even = v128.load(y);
    const odd = v128.load(y, 16);
    byReal = multiplyAdd<f64>(v128.load_splat<f64>(x), even, byReal);
    byImaginary = multiplyAdd<f64>(v128.load_splat<f64>(x, 8), even, byImaginary);
    oddByReal = multiplyAdd<f64>(v128.load_splat<f64>(x, 16), odd, oddByReal);
    oddByImaginary = multiplyAdd<f64>(v128.load_splat<f64>(x, 24), odd, oddByImaginary);
  }
  if (count & 1) {
    byReal = multiplyAdd<f64>(v128.load_splat<f64>(x), v128.load(y), byReal);
    byImaginary = multiplyAdd<f64>(v128.load_splat<f64>(x, 8), v128.load(y), byImaginary);
  }
  const straight = f64x2.add(byReal, oddByReal);
  const turned = timesI(f64x2.add(byImaginary, oddByImaginary));
  return conjugateX ? f64x2.sub(straight, turned) : f64x2.add(straight, turned);
}

/** y += factor·x, or factor·conj(x), for a contiguous y (axpy). */
export function addScaledComplex(
  y: usize,
  factor: v128,
  x: usize,
  xStride: i32,
  count: i32,
  conjugateX: bool,
): void {
  const turned = conjugateX ? f64x2.neg(timesI(factor)) : timesI(factor);
  const end = at<v128>(y, count);
  for (; y != end; y += 16, x = at<v128>(x, xStride)) {
    const sum = multiplyAdd<f64>(v128.load_splat<f64>(x), factor, v128.load(y));
    v128.store(y, multiplyAdd<f64>(v128.load_splat<f64>(x, 8), turned, sum));
  }
}
