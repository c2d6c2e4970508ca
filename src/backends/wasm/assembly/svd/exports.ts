import { defer } from '../householder/panel';
import { reduceToBidiagonal } from './bidiagonal';

export function bidiagonalReduce(
  a: usize,
  stride: i32,
  rows: i32,
  cols: i32,
  width: i32,
  heads: usize,
  packedRows: usize,
  packedStride: i32,
  rowHeads: usize,
): void {
  const matrix = defer(a, stride, rows, cols, width);
  reduceToBidiagonal(matrix, heads, packedRows, packedStride, rowHeads);
  matrix.close();
}
