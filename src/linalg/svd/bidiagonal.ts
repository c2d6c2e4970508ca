import type { Task } from '../../task.js';
import { iterate, iterateTridiagonal, Rotation } from '../eigen/tridiagonal.js';
import { column, scale, type Columns } from '../householder/columns.js';
import type { Band } from '../householder/workspace.js';

const BIDIAGONAL_TOLERANCE = 4 * Number.EPSILON;

/** The smaller singular value of the last 2×2 block, or 0 if that would swamp a tiny one. */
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

/** Golub and Kahan's iteration, with Demmel and Kahan's sweep where there is no shift. */
export function* iterateBidiagonal(band: Band, right?: Columns, left?: Columns): Task<void> {
  const { diagonal: d, offDiagonal: e } = band;

  function sweepUnshifted(first: number, last: number): void {
    const [ofColumns, ofRows] = [new Rotation(), new Rotation()];
    for (let k = first; k < last; k++) {
      const length = ofColumns.aim(d[k] * ofColumns.cosine, e[k]);
      if (k > first) e[k - 1] = ofRows.sine * length;
      d[k] = ofRows.aim(ofRows.cosine * length, d[k + 1] * ofColumns.sine);
      ofColumns.turn(right, k);
      ofRows.turn(left, k);
    }
    const corner = d[last] * ofColumns.cosine;
    e[last - 1] = corner * ofRows.sine;
    d[last] = corner * ofRows.cosine;
  }

  function sweepShifted(first: number, last: number, shift: number): void {
    const rotation = new Rotation();
    let pivot = (Math.abs(d[first]) - shift) * (Math.sign(d[first]) + shift / d[first]);
    let bulge = e[first];
    for (let k = first; k < last; k++) {
      const length = rotation.aim(pivot, bulge);
      if (k > first) e[k - 1] = length;
      rotation.turn(right, k);
      const { cosine, sine } = rotation;
      const coupling = cosine * e[k] - sine * d[k];
      const next = cosine * d[k + 1];
      d[k] = rotation.aim(cosine * d[k] + sine * e[k], sine * d[k + 1]);
      rotation.turn(left, k);
      pivot = e[k] = rotation.cosine * coupling + rotation.sine * next;
      d[k + 1] = rotation.cosine * next - rotation.sine * coupling;
      if (k + 1 < last) {
        bulge = rotation.sine * e[k + 1];
        e[k + 1] *= rotation.cosine;
      }
    }
  }

  yield* iterate(band, BIDIAGONAL_TOLERANCE, (first, last) => {
    const shift = shiftFor(band, first, last);
    if (shift === 0) sweepUnshifted(first, last);
    else sweepShifted(first, last, shift);
  });
  d.forEach((value, i) => {
    if (right && value < 0) scale(column(right, i), -1);
    d[i] = Math.abs(value);
  });
}

export function iterateBand(band: Band, right: Columns, left?: Columns): Task<void> {
  return left ? iterateBidiagonal(band, right, left) : iterateTridiagonal(band, right);
}
