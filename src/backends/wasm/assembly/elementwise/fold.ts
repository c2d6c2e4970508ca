// Reduces the blocks that a fused program produces. Partial results are float64.
import { dot } from '../dense/vector';
import { at, lanes, read } from '../runtime/simd';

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

function combineVectors<T>(fold: i32, a: v128, b: v128): v128 {
  if (fold == SUM) return v128.add<T>(a, b);
  return fold == MAX ? v128.max<T>(a, b) : v128.min<T>(a, b);
}

function foldEach<T>(fold: i32, start: f64, values: usize, count: i32): f64 {
  let result = start;
  for (let i = 0; i < count; i++) {
    const value = <f64>read<T>(values, i);
    if (value != 0 || fold != NORM) result = combine(fold, result, value);
  }
  return result;
}

/** Squares that overflow or vanish send the block the slow way. */
function blockNorm<T>(values: usize, count: i32): f64 {
  const squares = <f64>dot<T>(values, values, count);
  const isSafe = squares < Infinity && squares > (sizeof<T>() == 8 ? 1e-280 : 1e-28);
  return isSafe ? sqrt(squares) : foldEach<T>(NORM, 0, values, count);
}

/** It overwrites the block. */
export function foldBlock<T>(fold: i32, values: usize, count: i32): f64 {
  if (fold == NORM) return blockNorm<T>(values, count);
  const width = 2 * lanes<T>();
  if (count < width) return foldEach<T>(fold, neutral(fold), values, count);
  let low = v128.load(values);
  let high = v128.load(values, 16);
  let i = width;
  for (; i + width <= count; i += width) {
    low = combineVectors<T>(fold, low, v128.load(at<T>(values, i)));
    high = combineVectors<T>(fold, high, v128.load(at<T>(values, i), 16));
  }
  v128.store(values, combineVectors<T>(fold, low, high));
  const head = foldEach<T>(fold, neutral(fold), values, lanes<T>());
  return foldEach<T>(fold, head, at<T>(values, i), count - i);
}
