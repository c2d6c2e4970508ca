import { Panel, eliminate, eliminateColumn } from '../householder/panel';
import { at } from '../runtime/simd';

/**
 * Blocked reduction to upper bidiagonal form (LAPACK gebrd, with the panel of labrd). Overwrites A
 * with the diagonal and the left reflectors. Column j of `rows` gets the conjugate of row j, with
 * its reflector. The SVD of the result is in eigen/divide-and-conquer.ts.
 */
export function reduceToBidiagonal(
  a: Panel,
  heads: usize,
  rows: usize,
  rowsStride: i32,
  rowHeads: usize,
): void {
  const width = a.width;
  for (let col = 0; col < a.cols; col++) {
    eliminateColumn(a, col, col, col, heads);
    const next = col + 1;
    if (next == a.cols) return;
    a.push();
    const row = at<f64>(rows, col * rowsStride);
    a.readRow(row, col, next);
    eliminate(a.nextRight(), row, a.rightLength, next, at<f64>(rowHeads, col * width), width);
    a.times(a.nextLeft(), a.nextRight(), next, next);
    a.push();
    if (a.isFull()) a.flush(next, next);
  }
}
