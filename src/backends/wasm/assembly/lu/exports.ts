import { COMPLEX128, FLOAT64 } from '../runtime/simd';
import { factorBand, solveBandLower } from './banded';
import { factorLu } from './factor';

export function luFactor(
  precision: i32,
  a: usize,
  stride: i32,
  rows: i32,
  cols: i32,
  pivots: usize,
): void {
  if (precision == FLOAT64) factorLu<f64>(a, stride, rows, cols, pivots);
  else if (precision == COMPLEX128) factorLu<v128>(a, stride, rows, cols, pivots);
  else factorLu<f32>(a, stride, rows, cols, pivots);
}

export function bandFactor(
  precision: i32,
  a: usize,
  stride: i32,
  order: i32,
  lower: i32,
  upper: i32,
  pivots: usize,
): void {
  if (precision == FLOAT64) factorBand<f64>(a, stride, order, lower, upper, pivots);
  else if (precision == COMPLEX128) factorBand<v128>(a, stride, order, lower, upper, pivots);
  else factorBand<f32>(a, stride, order, lower, upper, pivots);
}

export function bandSolveLower(
  precision: i32,
  a: usize,
  stride: i32,
  order: i32,
  lower: i32,
  pivots: usize,
  b: usize,
  cols: i32,
  transposed: bool,
): void {
  if (precision == FLOAT64)
    solveBandLower<f64>(a, stride, order, lower, pivots, b, cols, transposed);
  else if (precision == COMPLEX128)
    solveBandLower<v128>(a, stride, order, lower, pivots, b, cols, transposed);
  else solveBandLower<f32>(a, stride, order, lower, pivots, b, cols, transposed);
}
