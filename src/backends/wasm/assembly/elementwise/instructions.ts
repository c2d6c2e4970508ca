// One instruction of a fused program, over one block.
import { FIRST_FUNCTION_CODE, sweepFunction } from '../functions/sweep';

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
