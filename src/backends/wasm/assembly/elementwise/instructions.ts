// The instructions of a fused program beyond real arithmetic.
// ../../kernels/elements/function-codes.ts lists the same codes.
// One instruction of a fused program, over one block.
import { allocate, release } from '../runtime/memory';
import { complex, divideComplex, multiplyComplex } from '../vector/complex';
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

function whole(code: i32, x: v128): v128 {
  if (code == RealCode.Floor) return f64x2.floor(x);
  if (code == RealCode.Ceil) return f64x2.ceil(x);
  if (code == RealCode.Round) return f64x2.nearest(x);
  return code == RealCode.Trunc ? f64x2.trunc(x) : inline.always(sign(x));
}

/** Each family of functions has a loop of its own. */
function sweepDoubles(code: i32, target: usize, source: usize, bytes: usize): void {
  let i: usize = 0;
  if (code == RealCode.Exp) {
    for (; i < bytes; i += 16) v128.store(target + i, inline.always(exp(v128.load(source + i))));
  } else if (code == RealCode.Log) {
    for (; i < bytes; i += 16) v128.store(target + i, inline.always(log(v128.load(source + i))));
  } else if (code == RealCode.Expm1) {
    for (; i < bytes; i += 16) v128.store(target + i, expm1(v128.load(source + i)));
  } else if (code == RealCode.Tanh) {
    for (; i < bytes; i += 16) v128.store(target + i, inline.always(tanh(v128.load(source + i))));
  } else if (code >= RealCode.Sin) {
    const turns = code - RealCode.Sin;
    for (; i < bytes; i += 16)
      v128.store(target + i, inline.always(sine(v128.load(source + i), turns)));
  } else {
    for (; i < bytes; i += 16)
      v128.store(target + i, inline.always(whole(code, v128.load(source + i))));
  }
}

/** Singles are computed as doubles, and so come out rounded all but correctly. */
function sweepSingles(code: i32, target: usize, source: usize, bytes: usize): void {
  const doubles = allocate<u8>(<i32>bytes + 8, 2);
  for (let i: usize = 0; i < bytes; i += 8) {
    v128.store(doubles + 2 * i, f64x2.promote_low_f32x4(v128.load64_zero(source + i)));
  }
  sweepDoubles(code, doubles, doubles, 2 * bytes);
  for (let i: usize = 0; i < bytes; i += 8) {
    v128.store64_lane(target + i, f32x4.demote_f64x2_zero(v128.load(doubles + 2 * i)), 0);
  }
  release(doubles);
}

function sweepComplex(code: i32, target: usize, left: usize, right: usize, bytes: usize): void {
  let i: usize = 0;
  if (code == ComplexCode.Mul) {
    for (; i < bytes; i += 16)
      v128.store(
        target + i,
        inline.always(multiplyComplex(v128.load(left + i), v128.load(right + i))),
      );
  } else if (code == ComplexCode.Div) {
    for (; i < bytes; i += 16)
      v128.store(target + i, divideComplex(v128.load(left + i), v128.load(right + i)));
  } else if (code == ComplexCode.Add || code == ComplexCode.Sub) {
    const signs = f64x2.splat(code == ComplexCode.Add ? 0.0 : -0.0);
    for (; i < bytes; i += 16)
      v128.store(target + i, f64x2.add(v128.load(left + i), v128.xor(v128.load(right + i), signs)));
  } else {
    const signs = complex(code == ComplexCode.Conj ? 0.0 : -0.0, -0.0);
    for (; i < bytes; i += 16) v128.store(target + i, v128.xor(v128.load(left + i), signs));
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
  else if (sizeof<T>() == 8) sweepDoubles(code, target, left, bytes);
  else sweepSingles(code, target, left, bytes);
}

const ADD = 0;
const SUB = 1;
const MUL = 2;
const DIV = 3;
const NEG = 4;
const ABS = 5;
const SQRT = 6;

function compute<T>(code: i32, left: v128, right: v128): v128 {
  if (code == ADD) return v128.add<T>(left, right);
  if (code == SUB) return v128.sub<T>(left, right);
  if (code == MUL) return v128.mul<T>(left, right);
  if (code == DIV) return v128.div<T>(left, right);
  if (code == NEG) return v128.neg<T>(left);
  if (code == ABS) return v128.abs<T>(left);
  return v128.sqrt<T>(left);
}

/** Reads and writes whole vectors, so it may run up to 31 bytes over. */
function sweep<T>(code: i32, target: usize, left: usize, right: usize, bytes: usize): void {
  for (let i: usize = 0; i < bytes; i += 32) {
    const low = inline.always(compute<T>(code, v128.load(left + i), v128.load(right + i)));
    const high = inline.always(compute<T>(code, v128.load(left + i, 16), v128.load(right + i, 16)));
    v128.store(target + i, low);
    v128.store(target + i, high, 16);
  }
}

/** Inlining a constant code gives each operation a loop of its own. */
function sweepArithmetic<T>(
  code: i32,
  target: usize,
  left: usize,
  right: usize,
  bytes: usize,
): void {
  if (code == ADD) inline.always(sweep<T>(ADD, target, left, right, bytes));
  else if (code == SUB) inline.always(sweep<T>(SUB, target, left, right, bytes));
  else if (code == MUL) inline.always(sweep<T>(MUL, target, left, right, bytes));
  else if (code == DIV) inline.always(sweep<T>(DIV, target, left, right, bytes));
  else if (code == NEG) inline.always(sweep<T>(NEG, target, left, right, bytes));
  else if (code == ABS) inline.always(sweep<T>(ABS, target, left, right, bytes));
  else inline.always(sweep<T>(SQRT, target, left, right, bytes));
}

/** T is f32, f64, or v128 for complex numbers. */
export function execute<T>(
  code: i32,
  target: usize,
  left: usize,
  right: usize,
  bytes: usize,
): void {
  if (sizeof<T>() == 16) sweepFunction<T>(code, target, left, right, bytes);
  else if (code >= FIRST_FUNCTION_CODE) sweepFunction<T>(code, target, left, right, bytes);
  else sweepArithmetic<T>(code, target, left, right, bytes);
}
