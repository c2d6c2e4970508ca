import { copyMatrix } from './copy';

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
