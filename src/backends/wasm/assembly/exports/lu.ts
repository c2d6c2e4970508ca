import { equilibrate } from '../lu/equilibrate';
import { factorLu } from '../lu/factor';
import { scaleRows, solveLu } from '../lu/solve';
import { FLOAT64 } from '../runtime/simd';

export function luEquilibrate(
  precision: i32,
  a: usize,
  stride: i32,
  order: i32,
  rowScales: usize,
  colScales: usize,
): f64 {
  if (precision == FLOAT64) return equilibrate<f64>(a, stride, order, rowScales, colScales);
  return equilibrate<f32>(a, stride, order, rowScales, colScales);
}

export function luFactor(
  precision: i32,
  a: usize,
  stride: i32,
  rows: i32,
  cols: i32,
  pivots: usize,
): void {
  if (precision == FLOAT64) factorLu<f64>(a, stride, rows, cols, pivots);
  else factorLu<f32>(a, stride, rows, cols, pivots);
}

export function luSolve(
  precision: i32,
  lu: usize,
  stride: i32,
  pivots: usize,
  order: i32,
  b: usize,
  cols: i32,
  transposed: bool,
): void {
  if (precision == FLOAT64) solveLu<f64>(lu, stride, pivots, order, b, cols, transposed);
  else solveLu<f32>(lu, stride, pivots, order, b, cols, transposed);
}

export function luScaleRows(precision: i32, b: usize, rows: i32, cols: i32, scales: usize): void {
  if (precision == FLOAT64) scaleRows<f64>(b, rows, cols, scales);
  else scaleRows<f32>(b, rows, cols, scales);
}
