import { Panel, eliminateColumn } from '../householder/panel';
import { copyRun } from '../householder/reflector';
import { addScaled, dot } from '../vector/real';

/**
 * Blocked reduction to Hessenberg form (LAPACK gehrd), which is tridiagonal if A `isHermitian`
 * (sytrd, with the panel of latrd). Overwrites A with it and, below the subdiagonal, the
 * reflectors.
 */
export function reduceToHessenberg(a: Panel, heads: usize, isHermitian: bool): void {
  const length = a.leftLength;
  a.isLowerOnly = isHermitian && a.width == 1;
  for (let col = 0; col + 1 < a.cols; col++) {
    eliminateColumn(a, isHermitian ? col : 0, col + 1, col, heads);
    const v = a.nextLeft();
    const w = a.nextRight();
    if (isHermitian) addScaled<f64>(w, -0.5 * dot<f64>(v, w, length), v, length);
    a.push();
    if (isHermitian) copyRun(a.nextLeft(), w, length);
    else a.times(a.nextLeft(), v, 0, col + 1);
    copyRun(a.nextRight(), v, length);
    a.push();
    if (a.isFull() || col + 2 == a.cols) a.flush(isHermitian ? col + 1 : 0, col + 1);
  }
}
