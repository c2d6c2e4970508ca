import { FLOAT64 } from '../runtime/simd';
import { factorLdl } from './factor';

export function ldlFactor(
  precision: i32,
  a: usize,
  stride: i32,
  order: i32,
  pivots: usize,
  subdiagonal: usize,
): void {
  if (precision == FLOAT64) factorLdl<f64>(a, stride, order, pivots, subdiagonal);
  else factorLdl<f32>(a, stride, order, pivots, subdiagonal);
}
