// Reduces the blocks that a fused program produces. Partial results are float64.
import { dot } from '../dense/vector';
import * as steps from '../reduce/steps';
import { read } from '../runtime/simd';

export const NO_FOLD = 0;
const SUM = 1;
const NORM = 2;
const MAX = 3;
const MIN = 4;

export function neutral(fold: i32): f64 {
  if (fold == MAX) return -Infinity;
  return fold == MIN ? Infinity : 0;
}

/** A NaN wins over an Infinity, as it would in a sum of squares. */
export function combine(fold: i32, a: f64, b: f64): f64 {
  if (fold == SUM) return a + b;
  if (fold == NORM) return isFinite(a) && isFinite(b) ? Math.hypot(a, b) : abs(a) + abs(b);
  return fold == MAX ? max(a, b) : min(a, b);
}

function carefulNorm<T>(values: usize, count: i32): f64 {
  let norm: f64 = 0;
  for (let i = 0; i < count; i++) {
    const value = <f64>read<T>(values, i);
    if (value != 0) norm = combine(NORM, norm, value);
  }
  return norm;
}

/** Squares that overflow or vanish send the block the slow way. */
function blockNorm<T>(values: usize, count: i32): f64 {
  const squares = <f64>dot<T>(values, values, count);
  const isSafe = squares < Infinity && squares > (sizeof<T>() == 8 ? 1e-280 : 1e-28);
  return isSafe ? sqrt(squares) : carefulNorm<T>(values, count);
}

export function foldBlock<T>(fold: i32, values: usize, count: i32): f64 {
  if (fold == NORM) return blockNorm<T>(values, count);
  const step = fold == SUM ? steps.SUM : fold == MAX ? steps.MAX : steps.MIN;
  return steps.foldBlock<T>(step, values, 1, count);
}
