// Gaussian elimination for a small matrix that is clearly regular. It works in float64, and gives up
// on any other matrix, so that the planned solver alone says what is singular.
import type { DeterminantPart } from '../../../graph/operators/solve.js';
import type { FloatArray } from '../../../storage/element-type.js';
import type { Dense } from '../../../storage/storage.js';

/** The condition number times epsilon stays below this, a thousand times short of singular. */
const LARGEST_ERROR = { 4: 1e-3, 8: 1e-8 } as Record<number, number>;
/** Rows within this factor of 1 can be eliminated with no overflow or underflow that matters. */
const WIDEST_RANGE = 1e30;

/** Row i holds row i of L and U, the row's 1-norm, and then the right-hand sides. */
let work = new Float64Array(0);
let width = 0;
/** The sign of the row swaps. */
let sign = 1;

/** Copies [A, its row norms, B] to `work`. Tells whether A has an entry above its diagonal. */
function load(a: Dense, b: Dense | undefined, sides: number): boolean {
  const order = a.rows;
  width = order + 1 + sides;
  if (work.length < order * width) work = new Float64Array(2 * order * width);
  const w = work;
  let hasUpper = false;
  for (let row = 0, at = 0; row < order; row++) {
    let norm = 0;
    for (let col = 0; col < order; col++) {
      const value = (a.values as FloatArray)[a.offset + row * a.rowStride + col * a.colStride];
      norm += Math.abs((w[at++] = value));
      if (col > row && value !== 0) hasUpper = true;
    }
    w[at++] = norm < WIDEST_RANGE && norm > 1 / WIDEST_RANGE ? norm : NaN;
    for (let col = 0; col < sides; col++) {
      w[at++] = b
        ? (b.values as FloatArray)[b.offset + row * b.rowStride + col * b.colStride]
        : Number(row === col);
    }
  }
  return hasUpper;
}

/** Swaps the row that is largest in column k, for its norm, into place. */
function pivot(order: number, k: number): void {
  const w = work;
  let best = k;
  let largest = 0;
  for (let row = k; row < order; row++) {
    const size = Math.abs(w[row * width + k]) / w[row * width + order];
    if (size > largest) {
      largest = size;
      best = row;
    }
  }
  if (best === k) return;
  sign = -sign;
  for (let i = k * width, j = best * width; i < (k + 1) * width; i++, j++) {
    const held = w[i];
    w[i] = w[j];
    w[j] = held;
  }
}

/**
 * Solves A·X = B in `work` by LU with scaled partial pivoting (gesv); without B, for the first
 * `sides` columns of the identity. Tells whether A is clearly regular, by a bound on Skeel's
 * condition number ‖|inv(A)|·|A|‖∞: the row norms are solved for with the comparison matrices of L
 * and U, whose inverses bound |inv(L)| and |inv(U)| (Higham 1987).
 */
function eliminate(a: Dense, b: Dense | undefined, sides: number): boolean {
  const order = a.rows;
  const hasUpper = load(a, b, sides);
  const w = work;
  const stride = width;
  sign = 1;
  for (let k = 0; k < order; k++) {
    // A triangular matrix needs no pivoting, and its inverse keeps its zeros.
    if (hasUpper) pivot(order, k);
    const top = k * stride;
    // The planned solver recovers from pivot growth.
    const allowed = order * w[top + order];
    for (let col = k; col < order; col++) if (Math.abs(w[top + col]) > allowed) return false;
    for (let col = 0; col < k; col++)
      w[top + order] += Math.abs(w[top + col]) * w[col * stride + order];
    for (let at = top + stride; at < order * stride; at += stride) {
      const factor = (w[at + k] /= w[top + k]);
      const norm = w[at + order];
      for (let col = k + 1; col < stride; col++) w[at + col] -= factor * w[top + col];
      w[at + order] = norm;
    }
  }
  const largest = LARGEST_ERROR[a.type.bytes] / a.type.epsilon;
  for (let k = order - 1; k >= 0; k--) {
    const top = k * stride;
    let bound = w[top + order];
    for (let row = k + 1, at = top + stride; row < order; row++, at += stride) {
      const factor = w[top + row];
      bound += Math.abs(factor) * w[at + order];
      for (let col = order + 1; col < stride; col++) w[top + col] -= factor * w[at + col];
    }
    for (let col = order + 1; col < stride; col++) w[top + col] /= w[top + k];
    if (!((w[top + order] = bound / Math.abs(w[top + k])) < largest)) return false;
  }
  return true;
}

function isSymmetric({ values, offset, rows, rowStride, colStride }: Dense): boolean {
  for (let row = 1; row < rows; row++) {
    for (let col = 0; col < row; col++) {
      const mirror = values[offset + col * rowStride + row * colStride];
      if (values[offset + row * rowStride + col * colStride] !== mirror) return false;
    }
  }
  return true;
}

/** Writes inv(A)·B, or inv(A), to any view. False if A is not clearly regular. */
export function solveInto(target: Dense, a: Dense, b?: Dense): boolean {
  const { values, offset, rows, cols, rowStride, colStride } = target;
  if (!eliminate(a, b, cols)) return false;
  const isMirrored = !b && isSymmetric(a);
  for (let row = 0; row < rows; row++) {
    for (let col = 0; col < cols; col++) {
      const at = isMirrored && col < row ? col * width + row : row * width + col;
      values[offset + row * rowStride + col * colStride] = work[at + rows + 1];
    }
  }
  return true;
}

/** NaN if A is not clearly regular, or if the product of the pivots comes near the end of the range. */
export function determinantOf(a: Dense, part: DeterminantPart): number {
  if (!eliminate(a, undefined, 0)) return NaN;
  let product = sign;
  for (let k = 0; k < a.rows; k++) {
    product *= work[k * width + k];
    if (Math.abs(product) < 1e-290) return NaN;
  }
  if (part === 'value') return product;
  return part === 'log' ? Math.log(Math.abs(product)) : Math.sign(product);
}
