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

const SHORTEST_BULK_COPY = 16;

/** The place of a line in a list of float64 indices. Address 0 stands for all lines. */
function listed(list: usize, position: i32): i32 {
  return list ? <i32>load<f64>(list + 8 * <usize>position) : position;
}

/** Gathers listed rows and columns of floats into a row-major target. */
export function takeLines(
  elementBytes: usize,
  target: usize,
  source: usize,
  rowStride: i32,
  colStride: i32,
  rows: i32,
  cols: i32,
  rowList: usize,
  colList: usize,
): void {
  for (let row = 0; row < rows; row++) {
    const start = listed(rowList, row) * rowStride;
    if (!colList && colStride == 1 && cols >= SHORTEST_BULK_COPY) {
      memory.copy(target, source + <usize>start * elementBytes, <usize>cols * elementBytes);
      target += <usize>cols * elementBytes;
      continue;
    }
    for (let col = 0; col < cols; col++, target += elementBytes) {
      const entry = source + <usize>(start + listed(colList, col) * colStride) * elementBytes;
      if (elementBytes == 8) store<u64>(target, load<u64>(entry));
      else store<u32>(target, load<u32>(entry));
    }
  }
}
