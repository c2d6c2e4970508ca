// Matrices are float64 and column-major; `width` is 2 where they are complex.
import { convertRun } from '../elementwise/cast';
import { openPanel } from '../householder/panel';
import { allocate, destroy, release } from '../runtime/memory';
import { at, FLOAT32, FLOAT64 } from '../runtime/simd';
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
    applyReflectors<f64>(q, steps, at<f64>(a, steps * stride), stride, cols - steps, true, false);
    destroy(q);
  }
}

/** LAPACK ormqr, from the left. `inSingles` rounds C, and multiplies in float32. */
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
  inSingles: bool,
): void {
  const q = reflectorsAt(a, stride, rows * width, width, heads);
  if (inSingles) {
    const size = (cols - 1) * cStride + rows * width;
    const singles = allocate<f32>(size);
    convertRun(singles, FLOAT32, c, FLOAT64, size);
    applyReflectors<f32>(q, count, singles, cStride, cols, isAdjoint, isDiagonal);
    convertRun(c, FLOAT64, singles, FLOAT32, size);
    release(singles);
  } else {
    applyReflectors<f64>(q, count, c, cStride, cols, isAdjoint, isDiagonal);
  }
  destroy(q);
}
