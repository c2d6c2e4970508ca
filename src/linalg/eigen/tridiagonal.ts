// Implicit QR iterations on a symmetric tridiagonal matrix, and on an upper bidiagonal one.
import type { Task } from '../../task.js';
import { largestOf, rotate, type Columns } from '../householder/columns.js';
import type { Band } from '../householder/workspace.js';

const MOST_SWEEPS_PER_VALUE = 40;
/** Beside the matrix's largest entry, a coupling this small is dropped before a bulge underflows. */
const NEGLIGIBLE_SHARE = 1e-100;
/** A coupling is also dropped at this share of its neighbours. It must exceed the shift's rounding error. */
const TRIDIAGONAL_TOLERANCE = Number.EPSILON / 2;

/** The rotation that last turned a pair (x, y) into (length, 0). */
export class Rotation {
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
export function* iterate(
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
