// The inner loops of the reductions. All of them work in float64, two lanes at a time.
import { at, multiplyAdd, read } from '../runtime/simd';
import { ABS_MAX, ABS_MIN, ABS_SUM, COUNT, MAX, MIN, NORM, SUM } from './codes';

/** The reduction that joins partial results: SUM, MIN or MAX. Those of NORM are sums of squares. */
export function combining(fn: i32): i32 {
  if (fn == SUM || fn == ABS_SUM || fn == NORM || fn == COUNT) return SUM;
  if (fn == MIN || fn == ABS_MIN) return MIN;
  if (fn == MAX || fn == ABS_MAX) return MAX;
  return unreachable();
}

export function neutral(fn: i32): f64 {
  const join = inline.always(combining(fn));
  if (join == SUM) return 0;
  return join == MIN ? Infinity : -Infinity;
}

/** Joins two partial results. */
export function combine(fn: i32, a: f64, b: f64): f64 {
  const join = inline.always(combining(fn));
  if (join == SUM) return a + b;
  return join == MIN ? min(a, b) : max(a, b);
}

// The quick pmin and pmax keep a NaN on their left and drop one on their right; all bits set is a NaN.
function keepingNaN(extreme: v128, x: v128): v128 {
  return v128.or(extreme, f64x2.ne(x, x));
}

// Each step is a class, so that a loop that is generic in it compiles to a loop of its own.
@unmanaged
class Sum {
  @inline
  step(partial: v128, x: v128, _centre: v128): v128 {
    return f64x2.add(partial, x);
  }
}

@unmanaged
class Squares {
  @inline
  step(partial: v128, x: v128, centre: v128): v128 {
    const deviation = f64x2.sub(x, centre);
    return inline.always(multiplyAdd<f64>(deviation, deviation, partial));
  }
}

@unmanaged
class Count {
  @inline
  step(partial: v128, x: v128, _centre: v128): v128 {
    return f64x2.add(partial, v128.and(f64x2.ne(x, f64x2.splat(0)), f64x2.splat(1)));
  }
}

@unmanaged
class Min {
  @inline
  step(partial: v128, x: v128, _centre: v128): v128 {
    return inline.always(keepingNaN(f64x2.pmin(partial, x), x));
  }
}

@unmanaged
class Max {
  @inline
  step(partial: v128, x: v128, _centre: v128): v128 {
    return inline.always(keepingNaN(f64x2.pmax(partial, x), x));
  }
}

/** The bits of each entry that a reduction reads: all, or all but the sign. */
function maskFor(fn: i32): v128 {
  const isAbsolute = fn == ABS_SUM || fn == ABS_MIN || fn == ABS_MAX;
  return i64x2.splat(isAbsolute ? i64.MAX_VALUE : -1);
}

function loadPair<T>(address: usize, mask: v128): v128 {
  if (sizeof<T>() == 8) return v128.and(v128.load(address), mask);
  return v128.and(f64x2.promote_low_f32x4(v128.load64_zero(address)), mask);
}

/** Two entries that lie `gap` apart. */
export function loadApart<T>(address: usize, gap: i32, mask: v128): v128 {
  const other = at<T>(address, gap);
  if (sizeof<T>() == 8)
    return v128.and(v128.load64_lane(other, v128.load64_zero(address), 1), mask);
  const pair = v128.load32_lane(other, v128.load32_zero(address), 1);
  return v128.and(f64x2.promote_low_f32x4(pair), mask);
}

function foldWith<T, Step>(fn: i32, x: usize, stride: i32, count: i32, about: f64): f64 {
  const centre = f64x2.splat(about);
  const rule = changetype<Step>(0);
  const mask = maskFor(fn);
  let a = f64x2.splat(neutral(fn));
  let result = neutral(fn);
  let i = 0;
  if (stride == 1 && count >= 8) {
    let b = a;
    let c = a;
    let d = a;
    for (; i + 8 <= count; i += 8) {
      const next = at<T>(x, i);
      a = rule.step(a, inline.always(loadPair<T>(next, mask)), centre);
      b = rule.step(b, inline.always(loadPair<T>(at<T>(next, 2), mask)), centre);
      c = rule.step(c, inline.always(loadPair<T>(at<T>(next, 4), mask)), centre);
      d = rule.step(d, inline.always(loadPair<T>(at<T>(next, 6), mask)), centre);
    }
    result = combineLanes(fn, f64x2.extract_lane(a, 1), b, c, d);
  }
  for (; i < count; i++)
    a = rule.step(a, v128.and(f64x2.splat(<f64>read<T>(x, i * stride)), mask), centre);
  return combine(fn, f64x2.extract_lane(a, 0), result);
}

function combineLanes(fn: i32, first: f64, a: v128, b: v128, c: v128): f64 {
  let joined = f64x2.add(f64x2.add(a, b), c);
  const join = inline.always(combining(fn));
  if (join == MAX) joined = f64x2.max(f64x2.max(a, b), c);
  else if (join == MIN) joined = f64x2.min(f64x2.min(a, b), c);
  const rest = combine(fn, f64x2.extract_lane(joined, 0), f64x2.extract_lane(joined, 1));
  return combine(fn, first, rest);
}

/** Reduces a short run. NORM sums the squares of the distances from `centre`. */
export function foldBlock<T>(fn: i32, x: usize, stride: i32, count: i32, centre: f64 = 0): f64 {
  if (fn == SUM || fn == ABS_SUM) return foldWith<T, Sum>(fn, x, stride, count, centre);
  if (fn == NORM) return foldWith<T, Squares>(fn, x, stride, count, centre);
  if (fn == COUNT) return foldWith<T, Count>(fn, x, stride, count, centre);
  if (fn == MIN || fn == ABS_MIN) return foldWith<T, Min>(fn, x, stride, count, centre);
  if (fn == MAX || fn == ABS_MAX) return foldWith<T, Max>(fn, x, stride, count, centre);
  return unreachable();
}

function accumulateWith<T, Step>(
  fn: i32,
  partials: usize,
  x: usize,
  rowStride: i32,
  rows: i32,
  cols: i32,
  colStride: i32,
  centres: usize,
): void {
  const rule = changetype<Step>(0);
  const mask = maskFor(fn);
  for (let row = 0; row < rows; row += 2) {
    let upper = at<T>(x, row * rowStride);
    const hasLower = row + 1 < rows;
    for (let col = 0; col < cols; col += 2, upper = at<T>(upper, 2 * colStride)) {
      const gap = select(colStride, 0, col + 1 < cols);
      const centre = centres != 0 ? v128.load(at<f64>(centres, col)) : f64x2.splat(0);
      const target = at<f64>(partials, col);
      let partial = v128.load(target);
      partial = rule.step(partial, inline.always(loadApart<T>(upper, gap, mask)), centre);
      if (hasLower) {
        const lower = at<T>(upper, rowStride);
        partial = rule.step(partial, inline.always(loadApart<T>(lower, gap, mask)), centre);
      }
      v128.store(target, partial);
    }
  }
}

/**
 * Takes rows into one partial result for each column. `partials`, and the columns' `centres` if
 * there are any, have room for an even number of columns.
 */
export function accumulateRows<T>(
  fn: i32,
  partials: usize,
  x: usize,
  rowStride: i32,
  rows: i32,
  cols: i32,
  colStride: i32 = 1,
  centres: usize = 0,
): void {
  if (fn == SUM || fn == ABS_SUM)
    accumulateWith<T, Sum>(fn, partials, x, rowStride, rows, cols, colStride, 0);
  else if (fn == NORM)
    accumulateWith<T, Squares>(fn, partials, x, rowStride, rows, cols, colStride, centres);
  else if (fn == COUNT)
    accumulateWith<T, Count>(fn, partials, x, rowStride, rows, cols, colStride, 0);
  else if (fn == MIN || fn == ABS_MIN)
    accumulateWith<T, Min>(fn, partials, x, rowStride, rows, cols, colStride, 0);
  else if (fn == MAX || fn == ABS_MAX)
    accumulateWith<T, Max>(fn, partials, x, rowStride, rows, cols, colStride, 0);
  else unreachable();
}
