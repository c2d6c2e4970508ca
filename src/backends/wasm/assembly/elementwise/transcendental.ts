// exp, log, sin and their kin on two float64 lanes.
import { multiplyAdd } from '../runtime/simd';
import { cos, sin } from './math';

/** ln 2 in two parts. The first has 32 bits, so its product with an exponent is exact. */
const LN2_HIGH: f64 = 2977044471.0 / 4294967296.0;
const LN2_LOW: f64 = 1.9082149292705877e-10;
/** 1.5·2⁵²: a small integer added to it lands in the lowest bits. */
const SHIFTER: f64 = 6755399441055744.0;
const SMALLEST_NORMAL: f64 = 2.2250738585072014e-308;
const TWO_TO_54: f64 = 18014398509481984.0;

/** π/2 in parts of 33 bits, whose products with a count of up to 20 bits are exact. */
const HALF_PI_1: f64 = 1.5707963267341256;
const HALF_PI_2: f64 = 6.077100506303966e-11;
const HALF_PI_3: f64 = 2.0222662487111665e-21;
const HALF_PI_REST: f64 = 8.4784276603689e-32;
const LARGEST_REDUCED: f64 = 1e6;

// Coefficients, from the highest power down. V8 loads a constant faster than it builds one.
const EXP_SERIES = memory.data<f64>([
  1.0 / 6227020800,
  1.0 / 479001600,
  1.0 / 39916800,
  1.0 / 3628800,
  1.0 / 362880,
  1.0 / 40320,
  1.0 / 5040,
  1.0 / 720,
  1.0 / 120,
  1.0 / 24,
  1.0 / 6,
  1.0 / 2,
]);
const LOG_SERIES = memory.data<f64>([
  2.0 / 21,
  2.0 / 19,
  2.0 / 17,
  2.0 / 15,
  2.0 / 13,
  2.0 / 11,
  2.0 / 9,
  2.0 / 7,
  2.0 / 5,
  2.0 / 3,
]);
const SIN_SERIES = memory.data<f64>([
  1.0 / 355687428096000.0,
  -1.0 / 1307674368000.0,
  1.0 / 6227020800,
  -1.0 / 39916800,
  1.0 / 362880,
  -1.0 / 5040,
  1.0 / 120,
  -1.0 / 6,
]);
const COS_SERIES = memory.data<f64>([
  1.0 / 20922789888000.0,
  -1.0 / 87178291200.0,
  1.0 / 479001600,
  -1.0 / 3628800,
  1.0 / 40320,
  -1.0 / 720,
  1.0 / 24,
  -1.0 / 2,
]);

function plus(x: v128, constant: f64): v128 {
  return f64x2.add(x, f64x2.splat(constant));
}

function times(x: v128, constant: f64): v128 {
  return f64x2.mul(x, f64x2.splat(constant));
}

function line(coefficients: usize, x: v128): v128 {
  return multiplyAdd<f64>(
    x,
    v128.load_splat<f64>(coefficients),
    v128.load_splat<f64>(coefficients, 8),
  );
}

/** Takes two more coefficients into the sum, by Horner's rule in x². */
function step(sum: v128, coefficients: usize, x: v128, square: v128): v128 {
  return multiplyAdd<f64>(sum, square, inline.always(line(coefficients, x)));
}

/** For 8, 10 or 12 coefficients. */
function polynomial(coefficients: usize, count: i32, x: v128, square: v128): v128 {
  let sum = inline.always(line(coefficients, x));
  sum = inline.always(step(sum, coefficients + 16, x, square));
  sum = inline.always(step(sum, coefficients + 32, x, square));
  sum = inline.always(step(sum, coefficients + 48, x, square));
  if (count > 8) sum = inline.always(step(sum, coefficients + 64, x, square));
  if (count > 10) sum = inline.always(step(sum, coefficients + 80, x, square));
  return sum;
}

/** Keeps a NaN. */
function clamp(x: v128, low: f64, high: f64): v128 {
  return f64x2.pmin(f64x2.pmax(x, f64x2.splat(low)), f64x2.splat(high));
}

function withSignOf(x: v128, result: v128): v128 {
  return v128.or(result, v128.and(x, f64x2.splat(-0.0)));
}

/** For a whole exponent in the normal range. */
function powerOfTwo(exponent: v128): v128 {
  return i64x2.shl(plus(exponent, SHIFTER + 1023), 52);
}

/** e^r − 1 for r = x − k·ln 2, by its Taylor series to the power 13. */
function reducedExpm1(x: v128, k: v128): v128 {
  const r = f64x2.sub(f64x2.sub(x, times(k, LN2_HIGH)), times(k, LN2_LOW));
  const square = f64x2.mul(r, r);
  const sum = inline.always(polynomial(EXP_SERIES, 12, r, square));
  return multiplyAdd<f64>(sum, square, r);
}

/** 2^k in two factors reaches the subnormal numbers and Infinity. */
function timesPowerOfTwo(x: v128, k: v128): v128 {
  const half = f64x2.floor(times(k, 0.5));
  return f64x2.mul(f64x2.mul(x, powerOfTwo(half)), powerOfTwo(f64x2.sub(k, half)));
}

export function exp(argument: v128): v128 {
  const x = clamp(argument, -746, 710);
  const k = f64x2.nearest(times(x, Math.LOG2E));
  return inline.always(timesPowerOfTwo(plus(inline.always(reducedExpm1(x, k)), 1), k));
}

export function expm1(argument: v128): v128 {
  const x = clamp(argument, -40, 710);
  const k = f64x2.nearest(times(x, Math.LOG2E));
  // 2^1024 is no number, and halving a subnormal result would round it.
  const excess = v128.and(f64x2.gt(k, f64x2.splat(1)), f64x2.splat(1));
  const scale = powerOfTwo(f64x2.sub(k, excess));
  const one = plus(times(excess, -0.5), 1);
  const result = multiplyAdd<f64>(scale, inline.always(reducedExpm1(x, k)), f64x2.sub(scale, one));
  return withSignOf(argument, f64x2.mul(result, plus(excess, 1)));
}

export function tanh(x: v128): v128 {
  const grown = expm1(times(clamp(f64x2.abs(x), 0, 20), 2));
  return withSignOf(x, f64x2.div(grown, plus(grown, 2)));
}

/**
 * With x = 2^k·(1 + f) and s = f / (2 + f), log(1 + f) is 2·atanh(s), a series in s². Unless `tail`
 * is 0, what the last two additions round away is stored there.
 */
export function log(x: v128, tail: usize): v128 {
  const isSubnormal = f64x2.lt(x, f64x2.splat(SMALLEST_NORMAL));
  const normal = v128.bitselect(times(x, TWO_TO_54), x, isSubnormal);
  const exponentBits = v128.and(
    i64x2.sub(normal, f64x2.splat(Math.SQRT1_2)),
    i64x2.splat((<i64>-1) << 52),
  );
  const f = plus(i64x2.sub(normal, exponentBits), -1);
  const biased = i64x2.shr_u(i64x2.add(exponentBits, f64x2.splat(1)), 52);
  const shifted = plus(v128.or(biased, f64x2.splat(SHIFTER)), -SHIFTER - 1023);
  const k = f64x2.sub(shifted, v128.and(isSubnormal, f64x2.splat(54)));

  const s = f64x2.div(f, plus(f, 2));
  const z = f64x2.mul(s, s);
  const square = f64x2.mul(z, z);
  const sum = inline.always(polynomial(LOG_SERIES, 10, z, square));
  const correction = multiplyAdd<f64>(s, f64x2.sub(f64x2.mul(sum, z), f), times(k, LN2_LOW));
  const result = f64x2.add(times(k, LN2_HIGH), f64x2.add(f, correction));
  if (tail != 0)
    v128.store(tail, f64x2.add(f64x2.add(f64x2.sub(times(k, LN2_HIGH), result), f), correction));

  const zero = f64x2.splat(0);
  const isOrdinary = v128.and(f64x2.gt(x, zero), f64x2.lt(x, f64x2.splat(Infinity)));
  if (i64x2.all_true(isOrdinary)) return result;
  // The square root is NaN where the logarithm is, and keeps Infinity.
  const special = v128.bitselect(f64x2.splat(-Infinity), f64x2.sqrt(x), f64x2.eq(x, zero));
  return v128.bitselect(result, special, isOrdinary);
}

/** The leading 26 bits, so that a product of two is exact. */
function head(x: v128): v128 {
  return v128.and(x, i64x2.splat((<i64>-1) << 27));
}

function isWhole(x: v128): v128 {
  return f64x2.eq(f64x2.floor(x), x);
}

/** exp(p·log|x|), with the product kept in two parts, and C's special cases. `spare` has room for a vector. */
export function pow(x: v128, p: v128, spare: usize): v128 {
  const zero = f64x2.splat(0);
  const one = f64x2.splat(1);
  const logarithm = log(f64x2.abs(x), spare);
  const product = f64x2.mul(p, logarithm);
  const y = clamp(product, -746, 710);
  const k = f64x2.nearest(times(y, Math.LOG2E));

  const exact = f64x2.mul(head(p), head(logarithm));
  let rest = f64x2.mul(f64x2.sub(p, head(p)), logarithm);
  rest = multiplyAdd<f64>(head(p), f64x2.sub(logarithm, head(logarithm)), rest);
  rest = multiplyAdd<f64>(p, v128.load(spare), rest);
  // Past the clamp the result is 0 or Infinity, and the parts may be NaN.
  const lost = v128.and(f64x2.add(f64x2.sub(exact, y), rest), f64x2.eq(y, product));
  const r = f64x2.add(f64x2.sub(y, times(k, LN2_HIGH)), f64x2.sub(lost, times(k, LN2_LOW)));
  let result = timesPowerOfTwo(plus(inline.always(reducedExpm1(r, zero)), 1), k);

  // A whole power of a whole number is whole.
  const isCount = v128.and(v128.and(isWhole(x), isWhole(p)), f64x2.gt(p, zero));
  result = v128.bitselect(f64x2.nearest(result), result, isCount);
  const isUnit = v128.and(f64x2.eq(f64x2.abs(x), one), f64x2.eq(p, p));
  result = v128.bitselect(
    one,
    result,
    v128.or(v128.or(f64x2.eq(p, zero), f64x2.eq(x, one)), isUnit),
  );
  result = withSignOf(v128.and(x, v128.andnot(isWhole(p), isWhole(times(p, 0.5)))), result);
  const isNegative = v128.and(f64x2.lt(x, zero), f64x2.gt(x, f64x2.splat(-Infinity)));
  // All bits set is a NaN.
  return v128.or(result, v128.andnot(isNegative, isWhole(p)));
}

/** The library's reduction of an angle is exact at any size, and slow. */
function largeSine(x: f64, quarterTurns: i32): f64 {
  return quarterTurns == 0 ? sin(x) : cos(x);
}

/** sin(x + quarterTurns·π/2), for 0 or 1 quarter turns. Both series are summed, and one is picked. */
export function sine(x: v128, quarterTurns: i32): v128 {
  const k = f64x2.nearest(times(x, 2 / Math.PI));
  const near = f64x2.sub(f64x2.sub(x, times(k, HALF_PI_1)), times(k, HALF_PI_2));
  const r = f64x2.sub(f64x2.sub(near, times(k, HALF_PI_3)), times(k, HALF_PI_REST));
  const z = f64x2.mul(r, r);
  const square = f64x2.mul(z, z);

  const odd = inline.always(polynomial(SIN_SERIES, 8, z, square));
  const even = inline.always(polynomial(COS_SERIES, 8, z, square));
  const sin = multiplyAdd<f64>(f64x2.mul(odd, z), r, r);
  const cos = multiplyAdd<f64>(even, z, f64x2.splat(1));

  const quadrant = plus(k, SHIFTER + quarterTurns);
  const isOdd = i64x2.neg(v128.and(quadrant, i64x2.splat(1)));
  const sign = v128.and(i64x2.shl(quadrant, 62), f64x2.splat(-0.0));
  let result = v128.xor(v128.bitselect(cos, sin, isOdd), sign);
  if (quarterTurns == 0) result = v128.bitselect(x, result, f64x2.eq(x, f64x2.splat(0)));

  const isLarge = f64x2.gt(f64x2.abs(x), f64x2.splat(LARGEST_REDUCED));
  if (!v128.any_true(isLarge)) return result;
  const low = f64x2.splat(largeSine(f64x2.extract_lane(x, 0), quarterTurns));
  const both = f64x2.replace_lane(low, 1, largeSine(f64x2.extract_lane(x, 1), quarterTurns));
  return v128.bitselect(both, result, isLarge);
}
