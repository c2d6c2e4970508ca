import { copyMatrix } from '../dense/copy';
import { gemm } from '../dense/gemm';
import { FLOAT64 } from '../runtime/simd';

export function product(
  precision: i32,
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
  if (precision == FLOAT64) {
    gemm<f64>(c, cStride, a, aRow, aCol, b, bRow, bCol, rows, cols, depth, alpha, flags);
  } else {
    gemm<f32>(c, cStride, a, aRow, aCol, b, bRow, bCol, rows, cols, depth, <f32>alpha, flags);
  }
}

export function copyView(
  elementBytes: i32,
  target: usize,
  targetStride: i32,
  source: usize,
  rowStride: i32,
  colStride: i32,
  rows: i32,
  cols: i32,
): void {
  if (elementBytes == 4) {
    copyMatrix<u32>(target, targetStride, source, rowStride, colStride, rows, cols);
  } else if (elementBytes == 8) {
    copyMatrix<u64>(target, targetStride, source, rowStride, colStride, rows, cols);
  } else {
    copyMatrix<v128>(target, targetStride, source, rowStride, colStride, rows, cols);
  }
}
