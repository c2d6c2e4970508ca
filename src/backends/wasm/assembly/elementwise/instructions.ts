// One instruction of a fused program, over one block. An unknown code traps.
import { complex, divideComplex, multiplyComplex } from '../vector/complex';
import * as codes from './codes';
import { exp, expm1, log, pow, sine, tanh } from './transcendental';

function sign(x: v128): v128 {
  const unit = v128.bitselect(x, f64x2.splat(1), f64x2.splat(-0.0));
  return v128.bitselect(unit, x, f64x2.gt(f64x2.abs(x), f64x2.splat(0)));
}

function rounded(code: i32, x: v128): v128 {
  if (code == codes.FLOOR) return f64x2.floor(x);
  if (code == codes.CEIL) return f64x2.ceil(x);
  if (code == codes.ROUND) return f64x2.nearest(x);
  if (code == codes.TRUNC) return f64x2.trunc(x);
  if (code == codes.SIGN) return inline.always(sign(x));
  return unreachable();
}

/** The costly functions have a loop each, and the rounding functions share one. */
function sweepDoubles(code: i32, target: usize, source: usize, bytes: usize): void {
  let i: usize = 0;
  if (code == codes.EXP) {
    for (; i < bytes; i += 16) v128.store(target + i, inline.always(exp(v128.load(source + i))));
  } else if (code == codes.LOG) {
    for (; i < bytes; i += 16) v128.store(target + i, inline.always(log(v128.load(source + i), 0)));
  } else if (code == codes.EXPM1) {
    for (; i < bytes; i += 16) v128.store(target + i, expm1(v128.load(source + i)));
  } else if (code == codes.TANH) {
    for (; i < bytes; i += 16) v128.store(target + i, inline.always(tanh(v128.load(source + i))));
  } else if (code == codes.SIN || code == codes.COS) {
    const turns = code == codes.COS ? 1 : 0;
    for (; i < bytes; i += 16)
      v128.store(target + i, inline.always(sine(v128.load(source + i), turns)));
  } else {
    for (; i < bytes; i += 16)
      v128.store(target + i, inline.always(rounded(code, v128.load(source + i))));
  }
}

/** Singles are computed as doubles, so the result is almost always correctly rounded. */
function sweepSingles(code: i32, target: usize, source: usize, bytes: usize, doubles: usize): void {
  for (let i: usize = 0; i < bytes; i += 8) {
    v128.store(doubles + 2 * i, f64x2.promote_low_f32x4(v128.load64_zero(source + i)));
  }
  sweepDoubles(code, doubles, doubles, 2 * bytes);
  for (let i: usize = 0; i < bytes; i += 8) {
    v128.store64_lane(target + i, f32x4.demote_f64x2_zero(v128.load(doubles + 2 * i)), 0);
  }
}

function sweepComplex(code: i32, target: usize, left: usize, right: usize, bytes: usize): void {
  let i: usize = 0;
  if (code == codes.MUL) {
    for (; i < bytes; i += 16)
      v128.store(
        target + i,
        inline.always(multiplyComplex(v128.load(left + i), v128.load(right + i))),
      );
  } else if (code == codes.DIV) {
    for (; i < bytes; i += 16)
      v128.store(target + i, divideComplex(v128.load(left + i), v128.load(right + i)));
  } else if (code == codes.ADD || code == codes.SUB) {
    const signs = f64x2.splat(code == codes.ADD ? 0.0 : -0.0);
    for (; i < bytes; i += 16)
      v128.store(target + i, f64x2.add(v128.load(left + i), v128.xor(v128.load(right + i), signs)));
  } else if (code == codes.NEG || code == codes.CONJ) {
    const signs = complex(code == codes.CONJ ? 0.0 : -0.0, -0.0);
    for (; i < bytes; i += 16) v128.store(target + i, v128.xor(v128.load(left + i), signs));
  } else {
    unreachable();
  }
}

function compute<T>(code: i32, left: v128, right: v128): v128 {
  if (code == codes.ADD) return v128.add<T>(left, right);
  if (code == codes.SUB) return v128.sub<T>(left, right);
  if (code == codes.MUL) return v128.mul<T>(left, right);
  if (code == codes.DIV) return v128.div<T>(left, right);
  if (code == codes.MAXIMUM) return v128.max<T>(left, right);
  if (code == codes.MINIMUM) return v128.min<T>(left, right);
  if (code == codes.GT) return v128.and(v128.gt<T>(left, right), v128.splat<T>(1));
  if (code == codes.GE) return v128.and(v128.ge<T>(left, right), v128.splat<T>(1));
  if (code == codes.EQ) return v128.and(v128.eq<T>(left, right), v128.splat<T>(1));
  if (code == codes.NE) return v128.and(v128.ne<T>(left, right), v128.splat<T>(1));
  if (code == codes.NEG) return v128.neg<T>(left);
  if (code == codes.ABS) return v128.abs<T>(left);
  if (code == codes.SQRT) return v128.sqrt<T>(left);
  return unreachable();
}

function sweep<T>(code: i32, target: usize, left: usize, right: usize, bytes: usize): void {
  for (let i: usize = 0; i < bytes; i += 32) {
    const low = inline.always(compute<T>(code, v128.load(left + i), v128.load(right + i)));
    const high = inline.always(compute<T>(code, v128.load(left + i, 16), v128.load(right + i, 16)));
    v128.store(target + i, low);
    v128.store(target + i, high, 16);
  }
}

function sweepWhere<T>(target: usize, test: usize, left: usize, right: usize, bytes: usize): void {
  for (let i: usize = 0; i < bytes; i += 16) {
    const isZero = v128.eq<T>(v128.load(test + i), v128.splat<T>(0));
    v128.store(target + i, v128.bitselect(v128.load(right + i), v128.load(left + i), isZero));
  }
}

/** Singles are raised as doubles too. */
function sweepPower<T>(target: usize, left: usize, right: usize, bytes: usize, spare: usize): void {
  for (let i: usize = 0; i < bytes; i += 2 * sizeof<T>()) {
    if (sizeof<T>() == 8) {
      v128.store(target + i, pow(v128.load(left + i), v128.load(right + i), spare));
    } else {
      const x = f64x2.promote_low_f32x4(v128.load64_zero(left + i));
      const p = f64x2.promote_low_f32x4(v128.load64_zero(right + i));
      v128.store64_lane(target + i, f32x4.demote_f64x2_zero(pow(x, p, spare)), 0);
    }
  }
}

/** `execute` works in steps of this many bytes. */
export const STEP_BYTES: usize = 32;

/**
 * Runs one instruction on `bytes` of each operand, a multiple of `STEP_BYTES`. T is f32, f64, or v128
 * for complex numbers. `spare` has room for twice as many bytes.
 */
export function execute<T>(
  code: i32,
  target: usize,
  a: usize,
  b: usize,
  c: usize,
  bytes: usize,
  spare: usize,
): void {
  // Inlining a constant code gives each operation a loop of its own.
  if (sizeof<T>() == 16) sweepComplex(code, target, a, b, bytes);
  else if (code == codes.ADD) inline.always(sweep<T>(codes.ADD, target, a, b, bytes));
  else if (code == codes.SUB) inline.always(sweep<T>(codes.SUB, target, a, b, bytes));
  else if (code == codes.MUL) inline.always(sweep<T>(codes.MUL, target, a, b, bytes));
  else if (code == codes.DIV) inline.always(sweep<T>(codes.DIV, target, a, b, bytes));
  else if (code == codes.NEG) inline.always(sweep<T>(codes.NEG, target, a, b, bytes));
  else if (code == codes.ABS) inline.always(sweep<T>(codes.ABS, target, a, b, bytes));
  else if (code == codes.SQRT) inline.always(sweep<T>(codes.SQRT, target, a, b, bytes));
  else if (code == codes.MAXIMUM) inline.always(sweep<T>(codes.MAXIMUM, target, a, b, bytes));
  else if (code == codes.MINIMUM) inline.always(sweep<T>(codes.MINIMUM, target, a, b, bytes));
  else if (code == codes.GT) inline.always(sweep<T>(codes.GT, target, a, b, bytes));
  else if (code == codes.GE) inline.always(sweep<T>(codes.GE, target, a, b, bytes));
  else if (code == codes.EQ) inline.always(sweep<T>(codes.EQ, target, a, b, bytes));
  else if (code == codes.NE) inline.always(sweep<T>(codes.NE, target, a, b, bytes));
  else if (code == codes.WHERE) sweepWhere<T>(target, a, b, c, bytes);
  else if (code == codes.POW) sweepPower<T>(target, a, b, bytes, spare);
  else if (sizeof<T>() == 8) sweepDoubles(code, target, a, bytes);
  else sweepSingles(code, target, a, bytes, spare);
}
