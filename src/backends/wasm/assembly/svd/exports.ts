import { openPanel } from '../householder/panel';
import { reduceToBidiagonal } from './bidiagonal';

/** LAPACK gebrd, for a tall float64 column-major matrix; `width` is 2 if it is complex. */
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
  const matrix = openPanel(a, stride, rows, cols, width);
  reduceToBidiagonal(matrix, heads, packedRows, packedStride, rowHeads);
  matrix.close();
}
