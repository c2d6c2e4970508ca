// The instructions of a fused program beyond real arithmetic.
// ../../kernels/elements/function-codes.ts lists the same codes.
import { conjugate, divideComplex, multiplyComplex } from '../complex/vector';
import { exp, expm1, log, sine, tanh } from './transcendental';

export const FIRST_FUNCTION_CODE = 64;

const enum RealCode {
  Floor = FIRST_FUNCTION_CODE,
  Ceil,
  Round,
  Trunc,
  Sign,
  Exp,
  Expm1,
  Log,
  Tanh,
  Sin,
  Cos,
}

const enum ComplexCode {
  Add = FIRST_FUNCTION_CODE,
  Sub,
  Mul,
  Div,
  Neg,
  Conj,
}

function sign(x: v128): v128 {
  const unit = v128.bitselect(x, f64x2.splat(1), f64x2.splat(-0.0));
  return v128.bitselect(unit, x, f64x2.gt(f64x2.abs(x), f64x2.splat(0)));
}

function computeReal(code: i32, x: v128): v128 {
  if (code == RealCode.Exp) return inline.always(exp(x));
  if (code == RealCode.Log) return inline.always(log(x));
  if (code >= RealCode.Sin) return inline.always(sine(x, code - RealCode.Sin));
  if (code == RealCode.Tanh) return tanh(x);
  if (code == RealCode.Expm1) return expm1(x);
  if (code == RealCode.Floor) return f64x2.floor(x);
  if (code == RealCode.Ceil) return f64x2.ceil(x);
  if (code == RealCode.Round) return f64x2.nearest(x);
  return code == RealCode.Trunc ? f64x2.trunc(x) : sign(x);
}

function sweepReal(code: i32, target: usize, source: usize, bytes: usize, isSingle: bool): void {
  for (let i: usize = 0; i < bytes; i += isSingle ? 8 : 16) {
    const x = isSingle
      ? f64x2.promote_low_f32x4(v128.load64_zero(source + i))
      : v128.load(source + i);
    const result = inline.always(computeReal(code, x));
    if (isSingle) v128.store64_lane(target + i, f32x4.demote_f64x2_zero(result), 0);
    else v128.store(target + i, result);
  }
}

function sweepComplex(code: i32, target: usize, left: usize, right: usize, bytes: usize): void {
  for (let i: usize = 0; i < bytes; i += 16) {
    const a = v128.load(left + i);
    const b = v128.load(right + i);
    let result = conjugate(a);
    if (code == ComplexCode.Mul) result = multiplyComplex(a, b);
    else if (code == ComplexCode.Add) result = f64x2.add(a, b);
    else if (code == ComplexCode.Sub) result = f64x2.sub(a, b);
    else if (code == ComplexCode.Div) result = inline.always(divideComplex(a, b));
    else if (code == ComplexCode.Neg) result = f64x2.neg(a);
    v128.store(target + i, result);
  }
}

/** T is f32, f64, or v128 for complex numbers. It may run up to 15 bytes over, and work in place. */
export function sweepFunction<T>(
  code: i32,
  target: usize,
  left: usize,
  right: usize,
  bytes: usize,
): void {
  if (sizeof<T>() == 16) sweepComplex(code, target, left, right, bytes);
  else sweepReal(code, target, left, bytes, sizeof<T>() == 4);
}
