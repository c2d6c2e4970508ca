// The implicit QR iteration for the SVD of a real upper bidiagonal matrix.
import type { Task } from '../../task.js';
import { implicitQr, tridiagonalQr, Givens } from '../eigen/tridiagonal.js';
import { column, scale, type Columns } from '../householder/columns.js';
import type { Band } from '../householder/workspace.js';

const BIDIAGONAL_TOLERANCE = 4 * Number.EPSILON;

/**
 * The smaller singular value of the trailing 2×2 block (LAPACK las2), or 0 where a shift would ruin
 * the relative accuracy of a tiny singular value.
 */
function shiftFor({ diagonal: d, offDiagonal: e }: Band, first: number, last: number): number {
  let [least, most] = [Infinity, 0];
  for (let i = first; i <= last; i++) {
    least = Math.min(least, Math.abs(d[i]));
    most = Math.max(most, Math.abs(d[i]), i < last ? Math.abs(e[i]) : 0);
  }
  if (least <= 1e-8 * most) return 0;
  const [f, g, h] = [Math.abs(d[last - 1]), e[last - 1], Math.abs(d[last])];
  return (2 * f * h) / (Math.hypot(f + h, g) + Math.hypot(f - h, g));
}

/**
 * Golub and Kahan's iteration, with Demmel and Kahan's zero-shift step (LAPACK bdsqr). Overwrites
 * the diagonal with the unsorted singular values, or NaN on failure, and multiplies `right` and
 * `left` by the rotations.
 */
export function* bidiagonalQr(band: Band, right?: Columns, left?: Columns): Task<void> {
  const { diagonal: d, offDiagonal: e } = band;

  function zeroShiftStep(first: number, last: number): void {
    const [ofColumns, ofRows] = [new Givens(), new Givens()];
    for (let k = first; k < last; k++) {
      const length = ofColumns.generate(d[k] * ofColumns.cosine, e[k]);
      if (k > first) e[k - 1] = ofRows.sine * length;
      d[k] = ofRows.generate(ofRows.cosine * length, d[k + 1] * ofColumns.sine);
      ofColumns.apply(right, k);
      ofRows.apply(left, k);
    }
    const corner = d[last] * ofColumns.cosine;
    e[last - 1] = corner * ofRows.sine;
    d[last] = corner * ofRows.cosine;
  }

  function shiftedStep(first: number, last: number, shift: number): void {
    const rotation = new Givens();
    let pivot = (Math.abs(d[first]) - shift) * (Math.sign(d[first]) + shift / d[first]);
    let bulge = e[first];
    for (let k = first; k < last; k++) {
      const length = rotation.generate(pivot, bulge);
      if (k > first) e[k - 1] = length;
      rotation.apply(right, k);
      const { cosine, sine } = rotation;
      const offDiagonal = cosine * e[k] - sine * d[k];
      const next = cosine * d[k + 1];
      d[k] = rotation.generate(cosine * d[k] + sine * e[k], sine * d[k + 1]);
      rotation.apply(left, k);
      pivot = e[k] = rotation.cosine * offDiagonal + rotation.sine * next;
      d[k + 1] = rotation.cosine * next - rotation.sine * offDiagonal;
      if (k + 1 < last) {
        bulge = rotation.sine * e[k + 1];
        e[k + 1] *= rotation.cosine;
      }
    }
  }

  yield* implicitQr(band, BIDIAGONAL_TOLERANCE, (first, last) => {
    const shift = shiftFor(band, first, last);
    if (shift === 0) zeroShiftStep(first, last);
    else shiftedStep(first, last, shift);
  });
  d.forEach((value, i) => {
    if (right && value < 0) scale(column(right, i), -1);
    d[i] = Math.abs(value);
  });
}

/**
 * The QR iteration for a bidiagonal matrix if there is a `left`, and for a tridiagonal one if not.
 */
export function bandQr(band: Band, right: Columns, left?: Columns): Task<void> {
  return left ? bidiagonalQr(band, right, left) : tridiagonalQr(band, right);
}
