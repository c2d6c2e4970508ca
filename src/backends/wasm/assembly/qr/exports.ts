// Matrices are float64 and column-major; `width` is 2 where they are complex.
import { openPanel } from '../householder/panel';
import { destroy } from '../runtime/memory';
import { at } from '../runtime/simd';
import { applyReflectors, factorColumns, reflectorsAt } from './factor';
import { factorWithPivoting } from './pivoted';

/** LAPACK geqrf, or geqp3 if there is an `order`. */
export function qrFactor(
  a: usize,
  stride: i32,
  rows: i32,
  cols: i32,
  width: i32,
  heads: usize,
  order: usize,
): void {
  const steps = min(rows, cols);
  if (order) {
    const matrix = openPanel(a, stride, rows, cols, width);
    factorWithPivoting(matrix, steps, heads, order);
    matrix.close();
  } else {
    const q = reflectorsAt(a, stride, rows * width, width, heads);
    factorColumns(q, 0, steps);
    applyReflectors(q, steps, at<f64>(a, steps * stride), stride, cols - steps, true, false);
    destroy(q);
  }
}

/** LAPACK ormqr, from the left. */
export function qrMultiply(
  a: usize,
  stride: i32,
  rows: i32,
  count: i32,
  width: i32,
  heads: usize,
  c: usize,
  cStride: i32,
  cols: i32,
  isAdjoint: bool,
  isDiagonal: bool,
): void {
  const q = reflectorsAt(a, stride, rows * width, width, heads);
  applyReflectors(q, count, c, cStride, cols, isAdjoint, isDiagonal);
  destroy(q);
}
