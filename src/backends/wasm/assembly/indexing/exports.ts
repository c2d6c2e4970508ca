import { Address } from '../runtime/native';
import { copyMatrix, transfer } from './copy';

export function transferBytes(target: f64, source: f64, bytes: f64): void {
  transfer(<Address>target, <Address>source, <i64>bytes);
}

export function copyView(
  elementBytes: i32,
  targetAddress: f64,
  targetStride: i32,
  sourceAddress: f64,
  rowStride: i32,
  colStride: i32,
  rows: i32,
  cols: i32,
): void {
  const target = <Address>targetAddress;
  const source = <Address>sourceAddress;
  if (elementBytes == 4) {
    copyMatrix<u32>(target, targetStride, source, rowStride, colStride, rows, cols);
  } else if (elementBytes == 8) {
    copyMatrix<u64>(target, targetStride, source, rowStride, colStride, rows, cols);
  } else {
    copyMatrix<v128>(target, targetStride, source, rowStride, colStride, rows, cols);
  }
}
