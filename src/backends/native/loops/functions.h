// exp, log and their kin on whole vectors, by the methods of
// assembly/elementwise/transcendental.ts.
#pragma once
#include "vector.h"

#define SHIFTER BY_PRECISION(0x1.8p52, 0x1.8p23f)
#define SMALLEST_NORMAL BY_PRECISION(0x1p-1022, 0x1p-126f)
// ln 2 in two parts. The first is short, so its product with an exponent is exact.
#define LN2_HIGH BY_PRECISION(0x1.62e42feep-1, 0x1.62e4p-1f)
#define LN2_LOW BY_PRECISION(1.9082149292705877e-10, 1.4286068e-6f)

enum {
  FRACTION_BITS = BY_PRECISION(52, 23),
  EXPONENT_BIAS = BY_PRECISION(1023, 127),
  EXP_TERMS = BY_PRECISION(12, 6),
  LOG_TERMS = BY_PRECISION(10, 4),
};

INLINE vector choose(mask condition, vector yes, vector no) {
  return (vector)(((mask)yes & condition) | ((mask)no & ~condition));
}

// The coefficients go from the lowest power up.
INLINE vector polynomial(const real *coefficients, int count, vector x) {
  vector sum = splat(coefficients[count - 1]);
  UNROLLED for (int i = count - 2; i >= 0; i--) {
    sum = multiply_add(sum, x, splat(coefficients[i]));
  }
  return sum;
}

// For a whole exponent in the normal range. The shifter moves it into the lowest bits.
INLINE vector power_of_two(vector exponent) {
  return (vector)((unsigned_mask)(exponent + (SHIFTER + EXPONENT_BIAS)) << FRACTION_BITS);
}

INLINE vector magnitude(vector x) {
  return (vector)((mask)x & ~(mask)splat(-0.0));
}

INLINE vector with_sign_of(vector x, vector result) {
  return (vector)((mask)result | ((mask)x & (mask)splat(-0.0)));
}

// Keeps a NaN.
INLINE vector clamped(vector x, real low, real high) {
  return choose(x > high, splat(high), choose(x < low, splat(low), x));
}

// Past this, the exponential is 0 or Infinity.
#define EXP_LIMIT BY_PRECISION(760, 110)

INLINE vector nearest_exponent(vector x) {
  return rounded(x * (real)1.4426950408889634);
}

// x − k·ln 2
INLINE vector remainder_of(vector x, vector k) {
  return multiply_add(k, splat(-LN2_LOW), multiply_add(k, splat(-LN2_HIGH), x));
}

// eʳ − 1 for |r| ≤ ln 2 / 2.
INLINE vector small_expm1(vector r) {
  static const real series[] = {
      1.0 / 2,     1.0 / 6,      1.0 / 24,      1.0 / 120,      1.0 / 720,       1.0 / 5040,
      1.0 / 40320, 1.0 / 362880, 1.0 / 3628800, 1.0 / 39916800, 1.0 / 479001600, 1.0 / 6227020800,
  };
  return multiply_add(r * r, polynomial(series, EXP_TERMS, r), r);
}

// The power comes in two halves, so that overflow and underflow round once.
INLINE vector times_power_of_two(vector x, vector k) {
  const vector half = rounded(k * (real)0.5);
  return x * power_of_two(half) * power_of_two(k - half);
}

INLINE vector exponential(vector x) {
  x = clamped(x, -EXP_LIMIT, EXP_LIMIT);
  const vector k = nearest_exponent(x);
  return times_power_of_two(small_expm1(remainder_of(x, k)) + 1, k);
}

INLINE vector exponential_less_one(vector argument) {
  const vector x = clamped(argument, -40, BY_PRECISION(710, 89));
  const vector k = nearest_exponent(x);
  // The largest power of two is no number, and halving a subnormal result would round it.
  const vector excess = choose(k > 1, splat(1), splat(0));
  const vector scale = power_of_two(k - excess);
  const vector less_one = scale - (1 - excess * (real)0.5);
  const vector result = multiply_add(scale, small_expm1(remainder_of(x, k)), less_one);
  return with_sign_of(argument, result * (excess + 1));
}

INLINE vector hyperbolic_tangent(vector x) {
  const vector grown = exponential_less_one(clamped(magnitude(x), 0, 20) * 2);
  return with_sign_of(x, grown / (grown + 2));
}

// k·ln 2 + ln m with m near 1, and ln m from the series of atanh in s = (m − 1) / (m + 1).
// `lost` gets what the last two additions round away.
INLINE vector logarithm(vector x, vector *lost) {
  static const real series[] = {
      2.0 / 3,  2.0 / 5,  2.0 / 7,  2.0 / 9,  2.0 / 11,
      2.0 / 13, 2.0 / 15, 2.0 / 17, 2.0 / 19, 2.0 / 21,
  };
  const mask is_subnormal = x < SMALLEST_NORMAL;
  const unsigned_mask normal = (unsigned_mask)choose(is_subnormal, x * (real)0x1p60, x);
  const unsigned_mask one = (unsigned_mask)splat(1);
  const unsigned_mask root_half = (unsigned_mask)splat((real)0.7071067811865476);
  const unsigned_mask biased = (normal - root_half + one) >> FRACTION_BITS;
  const vector m = (vector)(normal - (biased << FRACTION_BITS) + one);
  const vector shifted = (vector)(biased + (unsigned_mask)splat(SHIFTER));
  const vector k = shifted - (SHIFTER + EXPONENT_BIAS) - choose(is_subnormal, splat(60), splat(0));
  const vector f = m - 1;
  const vector s = f / (f + 2);
  const vector tail = s * s * polynomial(series, LOG_TERMS, s * s);
  const vector small = multiply_add(s, tail - f, k * LN2_LOW);
  const vector result = multiply_add(k, splat(LN2_HIGH), f + small);
  *lost = ((k * LN2_HIGH - result) + f) + small;
  const real infinity = __builtin_inff();
  const vector special =
      choose(x == 0, splat(-infinity), choose(x < 0, splat(__builtin_nanf("")), x));
  return choose((x > 0) & (x < infinity), result, special);
}

INLINE mask is_whole(vector x) {
  return rounded_down(x) == x;
}

// exp(p·log|x|), with the product kept in two parts, and C's special cases. It is too rough for
// float32, which wasm raises in float64.
INLINE vector power(vector x, vector p) {
  vector log_lost;
  const vector log = logarithm(magnitude(x), &log_lost);
  const vector product = p * log;
  const vector y = clamped(product, -EXP_LIMIT, EXP_LIMIT);
  const vector k = nearest_exponent(y);
  // Past the clamp the result is 0 or Infinity, and the parts may be NaN.
  const vector parts = multiply_add(p, log_lost, multiply_add(p, log, -y));
  const vector lost = choose(y == product, parts, splat(0));
  const vector r = multiply_add(k, splat(-LN2_HIGH), y) + multiply_add(k, splat(-LN2_LOW), lost);
  vector result = times_power_of_two(small_expm1(r) + 1, k);
  // A whole power of a whole number is whole.
  result = choose(is_whole(x) & is_whole(p) & (p > 0), rounded(result), result);
  result = choose((p == 0) | (x == 1) | ((magnitude(x) == 1) & (p == p)), splat(1), result);
  result = with_sign_of((vector)((mask)x & is_whole(p) & ~is_whole(p * (real)0.5)), result);
  const mask is_negative = (x < 0) & (x > -__builtin_inff());
  return choose(is_negative & ~is_whole(p), splat(__builtin_nanf("")), result);
}
