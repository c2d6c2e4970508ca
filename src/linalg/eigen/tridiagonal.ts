// The implicit QR iteration on a symmetric tridiagonal matrix. The bidiagonal SVD shares its
// rotations and its deflation loop.
import type { Task } from '../../task.js';
import { largestOf, rotate, type Columns } from '../householder/columns.js';
import type { Band } from '../householder/workspace.js';

const MOST_STEPS_PER_VALUE = 40;
/**
 * An off-diagonal entry below this share of the largest entry is dropped, or a bulge would
 * underflow.
 */
const NEGLIGIBLE_SHARE = 1e-100;
/**
 * It is also dropped below this share of its neighbours, which must exceed the shift's rounding
 * error.
 */
const TRIDIAGONAL_TOLERANCE = Number.EPSILON / 2;

/** A Givens rotation, reused so that the inner loops allocate nothing. */
export class Givens {
  cosine = 1;
  sine = 0;

  /**
   * Becomes the rotation that takes (x, y) to (length, 0), and returns the length (LAPACK lartg).
   */
  generate(x: number, y: number): number {
    let length = Math.sqrt(x * x + y * y);
    if (!(length > 1e-140 && length < 1e150)) length = Math.hypot(x, y);
    const isNothing = length < 1e-300;
    this.cosine = isNothing ? 1 : x / length;
    this.sine = isNothing ? 0 : y / length;
    return length;
  }

  /** Rotates columns `col` and `col + 1`. */
  apply(vectors: Columns | undefined, col: number): void {
    if (vectors) rotate(vectors, col, this.cosine, this.sine);
  }
}

/**
 * Calls `qrStep` on the last unreduced block until all have deflated. Fills the diagonal with NaN
 * if that takes too many steps.
 */
export function* implicitQr(
  { diagonal: d, offDiagonal: e }: Band,
  tolerance: number,
  qrStep: (first: number, last: number) => void,
): Task<void> {
  const floor = NEGLIGIBLE_SHARE * Math.max(largestOf(d), largestOf(e));
  const isUnreduced = (i: number): boolean =>
    Math.abs(e[i]) > floor + tolerance * (Math.abs(d[i]) + Math.abs(d[i + 1]));
  let qrSteps = 0;
  for (let last = d.length - 1; last > 0;) {
    let first = last;
    while (first > 0 && isUnreduced(first - 1)) first--;
    if (first > 0) e[first - 1] = 0;
    if (first === last) last--;
    else if (++qrSteps > MOST_STEPS_PER_VALUE * d.length) return void d.fill(NaN);
    else yield void qrStep(first, last);
  }
}

/**
 * Implicit QR with Wilkinson's shift (LAPACK steqr). Overwrites the diagonal with the unsorted
 * eigenvalues, or NaN on failure, and multiplies `vectors` by the rotations.
 */
export function tridiagonalQr(band: Band, vectors?: Columns): Task<void> {
  const { diagonal: d, offDiagonal: e } = band;
  const rotation = new Givens();
  return implicitQr(band, TRIDIAGONAL_TOLERANCE, (first, last) => {
    // Wilkinson's shift: the eigenvalue of the last 2×2 block that is nearer to its last entry.
    const offDiagonal = e[last - 1];
    const half = (d[last] - d[last - 1]) / 2;
    const tangent = offDiagonal / (half + (half < 0 ? -1 : 1) * Math.hypot(half, offDiagonal));
    const shift = d[last] + tangent * offDiagonal;
    if (first + 1 === last) {
      d[first] -= tangent * offDiagonal;
      d[last] = shift;
      e[first] = 0;
      rotation.generate(1, -tangent);
      return rotation.apply(vectors, first);
    }
    let pivot = d[first] - shift;
    let bulge = e[first];
    for (let k = first; k < last; k++) {
      const length = rotation.generate(pivot, bulge);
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
      rotation.apply(vectors, k);
    }
  });
}
