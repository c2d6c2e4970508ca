// A `Csr` argument points to four words: rows, starts, indices, values.
import { FLOAT64 } from '../runtime/simd';
import { Csr } from '../sparse/csr';
import { denseTimesSparse, sparseTimesDense } from '../sparse/times-dense';
import { countProduct, fillProduct } from '../sparse/times-sparse';

export function csrTimesDense(precision: i32, result: usize, a: Csr, b: usize, cols: i32): void {
  if (precision == FLOAT64) sparseTimesDense<f64>(result, a, b, cols);
  else sparseTimesDense<f32>(result, a, b, cols);
}

export function denseTimesCsr(
  precision: i32,
  result: usize,
  a: usize,
  b: Csr,
  rows: i32,
  cols: i32,
): void {
  if (precision == FLOAT64) denseTimesSparse<f64>(result, a, b, rows, cols);
  else denseTimesSparse<f32>(result, a, b, rows, cols);
}

export function csrProductCount(result: Csr, a: Csr, b: Csr, cols: i32): f64 {
  return countProduct(result, a, b, cols);
}

export function csrProductFill(precision: i32, result: Csr, a: Csr, b: Csr, cols: i32): void {
  if (precision == FLOAT64) fillProduct<f64>(result, a, b, cols);
  else fillProduct<f32>(result, a, b, cols);
}
