// Integer products on the tuned kernel. They wrap, so the same bits serve signed and unsigned types.
import { allocate, release } from '../runtime/memory';
import { at, read, write } from '../runtime/simd';
import { gemm } from './gemm';

function widenRow(target: usize, source: usize, stride: i32, count: i32): void {
  for (let i = 0; i < count; i++) write<i32>(target, i, read<u8>(source, i * stride));
}

function narrowRow(target: usize, source: usize, count: i32): void {
  for (let i = 0; i < count; i++) write<u8>(target, i, read<u8>(source, 4 * i));
}

function widened(source: usize, rowStride: i32, colStride: i32, rows: i32, cols: i32): usize {
  const target = allocate<i32>(rows, cols);
  for (let row = 0; row < rows; row++) {
    widenRow(at<i32>(target, row * cols), at<u8>(source, row * rowStride), colStride, cols);
  }
  return target;
}

/** The low byte of a 32-bit product is the 8-bit product. */
export function multiplyBytes(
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
  const wideA = widened(a, aRow, aCol, rows, depth);
  const wideB = widened(b, bRow, bCol, depth, cols);
  const wideC = allocate<i32>(rows, cols);
  gemm<i32>(wideC, cols, wideA, depth, 1, wideB, cols, 1, rows, cols, depth, 1, 0);
  for (let row = 0; row < rows; row++)
    narrowRow(at<u8>(c, row * cols), at<i32>(wideC, row * cols), cols);
  release(wideC);
  release(wideB);
  release(wideA);
}
