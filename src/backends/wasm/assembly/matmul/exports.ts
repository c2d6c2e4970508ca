import { Address } from '../runtime/native';
import { FLOAT64 } from '../runtime/simd';
import { complexGemm } from './complex-gemm';
import { gemm } from './gemm';
import { multiplyBytes } from './integer';
import { useSimd128 } from './simd128';
import { mirror, mirrorComplex } from './symmetrize';

/** Called once for each memory, before any product. */
export function useBuiltinMicrokernels(): void {
  useSimd128<f64>();
  useSimd128<f32>();
  useSimd128<i64>();
  useSimd128<i32>();
}

/** An `Address` comes as a number, which holds it exactly. */
export function product(
  precision: i32,
  cAddress: f64,
  cStride: i32,
  aAddress: f64,
  aRow: i32,
  aCol: i32,
  bAddress: f64,
  bRow: i32,
  bCol: i32,
  rows: i32,
  cols: i32,
  depth: i32,
  alpha: f64,
  flags: i32,
): void {
  const c = <Address>cAddress;
  const a = <Address>aAddress;
  const b = <Address>bAddress;
  if (precision == FLOAT64) {
    gemm<f64>(c, cStride, a, aRow, aCol, b, bRow, bCol, rows, cols, depth, alpha, flags);
  } else {
    gemm<f32>(c, cStride, a, aRow, aCol, b, bRow, bCol, rows, cols, depth, <f32>alpha, flags);
  }
}

export function complexProduct(
  c: usize,
  cStride: i32,
  a: usize,
  aRow: i32,
  aCol: i32,
  b: usize,
  bRow: i32,
  bCol: i32,
  rows: i32,
  cols: i32,
  depth: i32,
  alpha: f64,
  flags: i32,
): void {
  complexGemm(c, cStride, a, aRow, aCol, b, bRow, bCol, rows, cols, depth, alpha, flags);
}

export function integerProduct(
  elementBytes: i32,
  c: usize,
  a: usize,
  aRow: i32,
  aCol: i32,
  b: usize,
  bRow: i32,
  bCol: i32,
  rows: i32,
  cols: i32,
  depth: i32,
): void {
  if (elementBytes == 1) multiplyBytes(c, a, aRow, aCol, b, bRow, bCol, rows, cols, depth);
  else if (elementBytes == 4)
    gemm<i32>(c, cols, a, aRow, aCol, b, bRow, bCol, rows, cols, depth, 1, 0);
  else gemm<i64>(c, cols, a, aRow, aCol, b, bRow, bCol, rows, cols, depth, 1, 0);
}

export function fillUpperHalf(values: usize, order: i32, isHermitian: i32): void {
  mirrorComplex(values, order, isHermitian != 0);
}

export function symmetrize(precision: i32, values: usize, order: i32, adds: i32): void {
  if (precision == FLOAT64) mirror<f64>(values, order, adds != 0);
  else mirror<f32>(values, order, adds != 0);
}
