import { symv } from '../matmul/symv';
import { Address } from '../runtime/native';
import { COMPLEX128, FLOAT64 } from '../runtime/simd';
import { Csr } from '../sparse/csr';
import { combine, solveIncomplete } from './vectors';

export function combineVectors(target: usize, a: f64, x: usize, b: f64, y: usize, count: i32): f64 {
  return combine(target, a, x, b, y, count);
}

export function symmetricProduct(y: usize, a: f64, stride: i32, x: usize, order: i32): void {
  symv(y, <Address>a, stride, x, order);
}

export function incompleteSolve(precision: i32, factors: Csr, y: usize, x: usize): void {
  if (precision == FLOAT64) solveIncomplete<f64>(factors, y, x);
  else if (precision == COMPLEX128) solveIncomplete<v128>(factors, y, x);
  else unreachable();
}
