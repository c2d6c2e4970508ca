// A `Runs` argument points to the eight words of that record.
import { reduceApart, reduceTogether, Runs } from '../reduce/runs';
import { sumByIndex } from '../reduce/scatter';

export function reduceAll(fn: i32, result: usize, runs: Runs, hasAbsent: bool): void {
  reduceTogether(runs, fn, hasAbsent, result);
}

export function reduceEach(fn: i32, result: usize, runs: Runs): void {
  reduceApart(runs, fn, result);
}

export function sumAcrossLines(
  precision: i32,
  fn: i32,
  result: usize,
  length: i32,
  indices: usize,
  values: usize,
  entries: i32,
): void {
  sumByIndex(precision, fn, result, length, indices, values, entries);
}
