// Sums across the lines of a compressed matrix, without transposing it.
import { allocateZeroed, release } from '../runtime/memory';
import { at, FLOAT32, read } from '../runtime/simd';
import { ABS_SUM, SUM } from './codes';
import { writeResult } from './runs';

/** Entries for each call of the inner loop, which the host optimises only between calls. */
const BATCH = 4096;

/** Each sum is followed by the rounding error it has gathered (Knuth's two-sum). */
function scatter<T>(
  sums: usize,
  isAbsolute: bool,
  indices: usize,
  values: usize,
  count: i32,
): void {
  for (let entry = 0; entry < count; entry++) {
    const target = at<v128>(sums, read<i32>(indices, entry));
    const value = <f64>read<T>(values, entry);
    const term = isAbsolute ? abs(value) : value;
    const before = load<f64>(target);
    const sum = before + term;
    const taken = sum - before;
    store<f64>(target, sum);
    store<f64>(target, load<f64>(target, 8) + (before - (sum - taken) + (term - taken)), 8);
  }
}

export function sumByIndex(
  precision: i32,
  fn: i32,
  result: usize,
  length: i32,
  indices: usize,
  values: usize,
  entries: i32,
): void {
  if (fn != SUM && fn != ABS_SUM) unreachable();
  const sums = allocateZeroed<v128>(length);
  for (let first = 0; first < entries; first += BATCH) {
    const count = min(BATCH, entries - first);
    const where = at<i32>(indices, first);
    if (precision == FLOAT32)
      scatter<f32>(sums, fn == ABS_SUM, where, at<f32>(values, first), count);
    else scatter<f64>(sums, fn == ABS_SUM, where, at<f64>(values, first), count);
  }
  for (let i = 0; i < length; i++) {
    const sum = read<f64>(sums, 2 * i);
    const error = read<f64>(sums, 2 * i + 1);
    writeResult(precision, fn, result, i, isFinite(error) ? sum + error : sum);
  }
  release(sums);
}
