// A `Runs` argument points to that record.
import { Address } from '../runtime/native';
import { FLOAT64 } from '../runtime/simd';
import { cumsum } from './cumsum';
import { locate } from './locate';
import { reduce, Runs } from './runs';
import { sumByIndex } from './scatter';

export function reduceRuns(
  fn: i32,
  result: usize,
  runs: Runs,
  isOverall: bool,
  absent: f64,
  count: f64,
  divisor: f64,
): void {
  reduce(runs, fn, result, isOverall, absent, count, divisor);
}

export function locateExtremes(
  result: usize,
  runs: Runs,
  targets: usize,
  isAbsolute: bool,
  isOverall: bool,
): void {
  if (runs.precision == FLOAT64) locate<f64>(result, runs, targets, isAbsolute, isOverall);
  else locate<f32>(result, runs, targets, isAbsolute, isOverall);
}

export function sumAcrossLines(
  precision: i32,
  fn: i32,
  result: usize,
  length: i32,
  indices: usize,
  values: usize,
  entries: i32,
  count: i32,
): void {
  sumByIndex(precision, fn, result, length, indices, values, entries, count);
}

export function runningSums(
  precision: i32,
  targetAddress: f64,
  sourceAddress: f64,
  rowStride: i32,
  colStride: i32,
  rows: i32,
  cols: i32,
  isDown: bool,
): void {
  const target = <Address>targetAddress;
  const source = <Address>sourceAddress;
  if (precision == FLOAT64) cumsum<f64>(target, source, rowStride, colStride, rows, cols, isDown);
  else cumsum<f32>(target, source, rowStride, colStride, rows, cols, isDown);
}
