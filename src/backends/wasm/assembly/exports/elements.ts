import { complexGemm } from '../complex/gemm';
import { mirrorComplex } from '../complex/mirror';
import { gemm } from '../dense/gemm';
import { multiplyBytes } from '../functions/integer-product';
import { convertRun } from '../functions/convert';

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

export function convertPrecision(
  target: usize,
  to: i32,
  source: usize,
  from: i32,
  count: i32,
): void {
  convertRun(target, to, source, from, count);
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
