import { allocate, release } from '../runtime/memory';
import { Address, pass, passAddress, passFirst, runLoop, usesNative } from '../runtime/native';
import { TAKE } from '../runtime/native-codes';
import { read, write } from '../runtime/simd';
import { copyMatrix } from './copy';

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

function gather<T>(target: usize, line: usize, offsets: usize, count: i32): void {
  for (let i = 0; i < count; i++) write<T>(target, i, read<T>(line, read<i32>(offsets, i)));
}

/** Gathers listed rows and columns of floats into a row-major target. */
export function takeLines(
  elementBytes: usize,
  targetAddress: f64,
  sourceAddress: f64,
  rowStride: i32,
  colStride: i32,
  rows: i32,
  cols: i32,
  rowList: usize,
  colList: usize,
): void {
  if (usesNative<f64>()) {
    passFirst(<Address>targetAddress, <Address>sourceAddress, rowList);
    passAddress(3, colList);
    pass(4, rowStride, colStride, rows, cols, 0, 0);
    runLoop(TAKE, elementBytes, 0);
    return;
  }
  let target = <usize>targetAddress;
  const source = <usize>sourceAddress;
  const offsets = allocate<i32>(cols);
  for (let col = 0; col < cols; col++) write<i32>(offsets, col, listed(colList, col) * colStride);
  for (let row = 0; row < rows; row++) {
    const start = listed(rowList, row) * rowStride;
    if (!colList && colStride == 1 && cols >= SHORTEST_BULK_COPY) {
      memory.copy(target, source + <usize>start * elementBytes, <usize>cols * elementBytes);
      target += <usize>cols * elementBytes;
      continue;
    }
    const line = source + <usize>start * elementBytes;
    if (elementBytes == 8) gather<u64>(target, line, offsets, cols);
    else gather<u32>(target, line, offsets, cols);
    target += <usize>cols * elementBytes;
  }
  release(offsets);
}
