// Implicit QR iterations on a symmetric tridiagonal matrix, and on an upper bidiagonal one.
import type { Task } from '../../task.js';
import { column, largestOf, rotate, scale, type Columns } from './columns.js';
import type { Band } from './workspace.js';

const MOST_SWEEPS_PER_VALUE = 40;
/** Beside the matrix's largest entry, a coupling this small is dropped before a bulge underflows. */
const NEGLIGIBLE_SHARE = 1e-100;
/** A coupling is also dropped at this share of its neighbours. It must exceed the shift's rounding error. */
const TRIDIAGONAL_TOLERANCE = Number.EPSILON / 2;
const BIDIAGONAL_TOLERANCE = 4 * Number.EPSILON;

/** The rotation that last turned a pair (x, y) into (length, 0). */
class Rotation {
  cosine = 1;
  sine = 0;

  /** Returns the length. */
  aim(x: number, y: number): number {
    let length = Math.sqrt(x * x + y * y);
    if (!(length > 1e-140 && length < 1e150)) length = Math.hypot(x, y);
    const isNothing = length < 1e-300;
    this.cosine = isNothing ? 1 : x / length;
    this.sine = isNothing ? 0 : y / length;
    return length;
  }

  turn(vectors: Columns | undefined, col: number): void {
    if (vectors) rotate(vectors, col, this.cosine, this.sine);
  }
}

/** Sweeps the last block that has not split off, until none is left. Fails by leaving NaN. */
function* iterate(
  { diagonal: d, offDiagonal: e }: Band,
  tolerance: number,
  sweep: (first: number, last: number) => void,
): Task<void> {
  const floor = NEGLIGIBLE_SHARE * Math.max(largestOf(d), largestOf(e));
  const isCoupled = (i: number): boolean =>
    Math.abs(e[i]) > floor + tolerance * (Math.abs(d[i]) + Math.abs(d[i + 1]));
  let sweeps = 0;
  for (let last = d.length - 1; last > 0;) {
    let first = last;
    while (first > 0 && isCoupled(first - 1)) first--;
    if (first > 0) e[first - 1] = 0;
    if (first === last) last--;
    else if (++sweeps > MOST_SWEEPS_PER_VALUE * d.length) return void d.fill(NaN);
    else yield void sweep(first, last);
  }
}

export function iterateTridiagonal(band: Band, vectors?: Columns): Task<void> {
  const { diagonal: d, offDiagonal: e } = band;
  const rotation = new Rotation();
  return iterate(band, TRIDIAGONAL_TOLERANCE, (first, last) => {
    // Wilkinson's shift: the eigenvalue of the last 2×2 block that is nearer to its last entry.
    const coupling = e[last - 1];
    const half = (d[last] - d[last - 1]) / 2;
    const tangent = coupling / (half + (half < 0 ? -1 : 1) * Math.hypot(half, coupling));
    const shift = d[last] + tangent * coupling;
    if (first + 1 === last) {
      d[first] -= tangent * coupling;
      d[last] = shift;
      e[first] = 0;
      rotation.aim(1, -tangent);
      return rotation.turn(vectors, first);
    }
    let pivot = d[first] - shift;
    let bulge = e[first];
    for (let k = first; k < last; k++) {
      const length = rotation.aim(pivot, bulge);
      const { cosine, sine } = rotation;
      if (k > first) e[k - 1] = length;
      const mixed = (d[k + 1] - d[k]) * sine + 2 * cosine * e[k];
      d[k] += sine * mixed;
      d[k + 1] -= sine * mixed;
      pivot = e[k] = cosine * mixed - e[k];
      if (k + 1 < last) {
        bulge = sine * e[k + 1];
        e[k + 1] *= cosine;
      }
      rotation.turn(vectors, k);
    }
  });
}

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
