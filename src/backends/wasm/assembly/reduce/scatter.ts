// Sums across the lines of a compressed matrix, without transposing it.
import { allocateZeroed, release } from '../runtime/memory';
import { at, FLOAT32, read } from '../runtime/simd';
import { ABS_SUM, MEAN, SUM } from './codes';
import { safeScale, writeResult } from './runs';

/** Entries for each call of the inner loop, which the host optimises only between calls. */
const BATCH = 4096;

/** Each sum is followed by the rounding error it has gathered (Knuth's two-sum). */
function scatter<T>(
  sums: usize,
  isAbsolute: bool,
  indices: usize,
  values: usize,
  count: i32,
  scale: f64,
): void {
  for (let entry = 0; entry < count; entry++) {
    const target = at<v128>(sums, read<i32>(indices, entry));
    const value = <f64>read<T>(values, entry) * scale;
    const term = isAbsolute ? abs(value) : value;
    const before = load<f64>(target);
    const sum = before + term;
    const taken = sum - before;
    store<f64>(target, sum);
    store<f64>(target, load<f64>(target, 8) + (before - (sum - taken) + (term - taken)), 8);
  }
}

/** A MEAN is of `count` entries. Sums that overflow are taken again, scaled. */
export function sumByIndex(
  precision: i32,
  fn: i32,
  result: usize,
  length: i32,
  indices: usize,
  values: usize,
  entries: i32,
  count: i32,
  scale: f64 = 1,
): void {
  const sums = allocateZeroed<v128>(length);
  for (let first = 0; first < entries; first += BATCH) {
    const batch = min(BATCH, entries - first);
    const where = at<i32>(indices, first);
    if (precision == FLOAT32)
      scatter<f32>(sums, fn == ABS_SUM, where, at<f32>(values, first), batch, scale);
    else scatter<f64>(sums, fn == ABS_SUM, where, at<f64>(values, first), batch, scale);
  }
  let nextScale: f64 = 1;
  for (let i = 0; i < length; i++) {
    if (scale != 1 && isFinite(read<f64>(result, i))) continue;
    const sum = read<f64>(sums, 2 * i);
    const error = read<f64>(sums, 2 * i + 1);
    const total = isFinite(error) ? sum + error : sum;
    writeResult(precision, fn, result, i, total / (fn == MEAN ? count : 1) / scale);
    nextScale = min(nextScale, safeScale(SUM, total));
  }
  release(sums);
  if (nextScale < 1 && scale == 1 && precision != FLOAT32) {
    sumByIndex(precision, fn, result, length, indices, values, entries, count, nextScale);
  }
}
