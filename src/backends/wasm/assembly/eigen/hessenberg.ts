import { LOWER, UNIT_DIAGONAL } from '../../../../linalg/solve/trsm-flags';
import { Panel, eliminate, eliminateColumn } from '../householder/panel';
import { copyRun, reflect } from '../householder/reflector';
import { ACCUMULATE } from '../matmul/flags';
import { gemm } from '../matmul/gemm';
import { applyReflectors, reflectorsAt } from '../qr/factor';
import { allocate, destroy, release } from '../runtime/memory';
import { at } from '../runtime/simd';
import { trsm } from '../solve/trsm';
import { addScaled, dot } from '../vector/real';

/**
 * Blocked reduction of a Hermitian matrix to tridiagonal form (LAPACK sytrd, with the panel of
 * latrd). Overwrites A with it and, below the subdiagonal, the reflectors.
 */
export function reduceToTridiagonal(a: Panel, heads: usize): void {
  const length = a.leftLength;
  a.isLowerOnly = a.width == 1;
  for (let col = 0; col + 1 < a.cols; col++) {
    eliminateColumn(a, col, col + 1, col, heads);
    const v = a.nextLeft();
    const w = a.nextRight();
    addScaled<f64>(w, -0.5 * dot<f64>(v, w, length), v, length);
    a.push();
    copyRun(a.nextLeft(), w, length);
    copyRun(a.nextRight(), v, length);
    a.push();
    if (a.isFull() || col + 2 == a.cols) a.flush(col + 1, col + 1);
  }
}

/**
 * Multiplies the first `top` rows of a real A by the panel's reflectors, which start in column
 * `top`. As in `reflectBand`, a solve with the lower triangle of VᵀV stands for the WY form's T.
 */
function reflectTopRows(a: Panel, top: i32): void {
  const order = a.cols;
  const count = a.pending;
  const cols = order - top;
  const v = at<f64>(a.right, top);
  const corner = a.entry(0, top);
  const gram = allocate<f64>(count, count);
  gemm<f64>(gram, count, v, order, 1, v, 1, order, count, count, cols, 1, 0);
  gemm<f64>(a.left, order, v, order, 1, corner, a.stride, 1, count, top, cols, 1, 0);
  trsm<f64>(gram, count, 1, a.left, order, count, top, LOWER | UNIT_DIAGONAL);
  gemm<f64>(corner, a.stride, v, 1, order, a.left, order, 1, cols, top, count, -1, ACCUMULATE);
  release(gram);
}

/**
 * Blocked reduction to Hessenberg form (LAPACK gehrd, with the panel of lahr2). Overwrites A with
 * it and, below the subdiagonal, the reflectors. The panel holds only the updates from the right,
 * so each column takes one pass over the trailing matrix.
 */
export function reduceToHessenberg(a: Panel, heads: usize): void {
  const width = a.width;
  const length = a.leftLength;
  for (let first = 1, col = 0; col + 1 < a.cols; col++) {
    // The panel's reflectors act on the rows from `first` on.
    const skipped = first * width;
    const top = width == 1 ? first : 0;
    a.update(top, col, 1);
    for (let k = 0; k < a.pending; k++) {
      reflect(a.entry(first, col), at<f64>(a.right, k * length + skipped), length - skipped, 1);
    }
    eliminate(a.nextRight(), a.entry(0, col), length, col + 1, at<f64>(heads, col * width), width);
    a.times(a.nextLeft(), a.nextRight(), top, col + 1);
    a.push();
    if (!a.isFull() && col + 2 < a.cols) continue;

    const next = col + 1;
    if (top > 0) reflectTopRows(a, top);
    a.flush(top, next);
    const packed = a.entry(first, first - 1);
    const q = reflectorsAt(
      packed,
      a.stride,
      length - skipped,
      width,
      at<f64>(heads, skipped - width),
    );
    applyReflectors<f64>(
      q,
      next + 1 - first,
      a.entry(first, next),
      a.stride,
      a.cols - next,
      true,
      false,
    );
    destroy(q);
    first = next + 1;
  }
}
