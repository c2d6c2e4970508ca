import { COMPLEX128, FLOAT64 } from '../runtime/simd';
import { factorCholesky } from './factor';

export function choleskyFactor(precision: i32, a: usize, stride: i32, order: i32): i32 {
  if (precision == FLOAT64) return factorCholesky<f64>(a, stride, order);
  if (precision == COMPLEX128) return factorCholesky<v128>(a, stride, order);
  return factorCholesky<f32>(a, stride, order);
}
