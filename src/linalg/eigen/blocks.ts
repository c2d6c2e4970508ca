// The diagonal blocks of a Schur form: 1×1, or 2×2 for a complex pair of a real matrix. Their
// eigenvalues, their standard form, and how two of them change places.
import { complex128 } from '../../storage/builtin-types.js';
import { sqrt } from '../../storage/complex-math.js';
import type { Complex } from '../../storage/dtype.js';
import { entry, put, setEntry, sizeAt, unitScale, type Columns } from '../householder/columns.js';
import type { Similarity, Workspace } from '../householder/workspace.js';
import { substitute } from './sylvester.js';

/** A swap has failed if it leaves more than this share of the two blocks below them. */
const SWAP_TOLERANCE = 20 * Number.EPSILON;

export const plus = (a: Complex, b: Complex): Complex => ({ re: a.re + b.re, im: a.im + b.im });
export const minus = (a: Complex, b: Complex): Complex => ({ re: a.re - b.re, im: a.im - b.im });
export const times = (a: Complex, b: Complex): Complex => complex128.mul(a, b);
export const scaled = ({ re, im }: Complex, by: number): Complex => ({ re: re * by, im: im * by });
export const sizeOf = ({ re, im }: Complex): number => Math.abs(re) + Math.abs(im);

/** The order of the block that starts in row k. */
export function blockOrder(t: Columns, k: number): number {
  return k + 1 < t.rows && sizeAt(t, k + 1, k) !== 0 ? 2 : 1;
}

/** As `offsetsOfPair`. Each QR step asks for them, and complex arithmetic would take longer than a small step. */
function offsetsOfRealPair({ values, stride }: Columns, k: number): Complex[] {
  const corner = k * (stride + 1);
  const b = values[corner + stride];
  const c = values[corner + 1];
  const half = 0.5 * (values[corner] - values[corner + stride + 1]);
  const unit = unitScale(Math.abs(half) + Math.sqrt(Math.abs(b)) * Math.sqrt(Math.abs(c)));
  const discriminant = (half * unit) ** 2 + (b && c && b * unit * (c * unit));
  const step = Math.sqrt(Math.abs(discriminant)) / unit;
  if (discriminant < 0)
    return [
      { re: half, im: step },
      { re: half, im: -step },
    ];
  const far = half < 0 ? half - step : half + step;
  const near = half && step ? (b / far) * -c : half - step;
  return [
    { re: far, im: 0 },
    { re: near, im: 0 },
  ];
}

/**
 * The eigenvalues of the 2×2 block [[a, b], [c, d]] in row k, less d. The second is the nearer to
 * d; a conjugate pair has its positive imaginary part first.
 */
function offsetsOfPair(h: Columns, k: number): Complex[] {
  if (h.width === 1) return offsetsOfRealPair(h, k);
  const [b, c] = [entry(h, k, k + 1), entry(h, k + 1, k)];
  const half = scaled(minus(entry(h, k, k), entry(h, k + 1, k + 1)), 0.5);
  const unit = unitScale(sizeOf(half) + Math.sqrt(sizeOf(b)) * Math.sqrt(sizeOf(c)));
  const product = (x: Complex, y: Complex): Complex =>
    sizeOf(x) && sizeOf(y) ? times(scaled(x, unit), scaled(y, unit)) : complex128.zero;
  const { re, im } = plus(product(half, half), product(b, c));
  const root = sqrt({ re, im: im || 0 });
  const agreement = root.re * half.re + root.im * half.im;
  const step = scaled(root, (agreement < 0 ? -1 : 1) / unit);
  const far = plus(half, step);
  // Unless the two are equally far, the difference would cancel.
  const near = agreement ? times(complex128.div(b, far), scaled(c, -1)) : minus(half, step);
  return [far, near];
}

export function eigenvaluesOfPair(h: Columns, k: number): Complex[] {
  const corner = entry(h, k + 1, k + 1);
  return offsetsOfPair(h, k).map((offset) => plus(corner, offset));
}

/** The eigenvalues of a Schur form, in the order of its diagonal. */
export function eigenvaluesOf(t: Columns): Complex[] {
  const eigenvalues: Complex[] = [];
  for (let k = 0; k < t.rows; k = eigenvalues.length) {
    eigenvalues.push(...(blockOrder(t, k) === 2 ? eigenvaluesOfPair(t, k) : [entry(t, k, k)]));
  }
  return eigenvalues;
}

/** The similarity by the reflector whose first column, in rows k to `end`, is along `bulge`. */
function reflect(space: Workspace, target: Similarity, k: number, end: number): void {
  space.chaseBulge(target, { from: k, to: k + 1, end, isNew: true, ahead: target.h.rows });
}

/**
 * Makes the 2×2 block in row k triangular or, if it is real and its eigenvalues are not, gives it
 * equal diagonal entries (LAPACK lanv2).
 */
export function standardizePair(space: Workspace, target: Similarity, k: number): void {
  const { h, bulge } = target;
  const offsets = offsetsOfPair(h, k);
  const [a, c, d] = [entry(h, k, k), entry(h, k + 1, k), entry(h, k + 1, k + 1)];
  const isTriangular = h.width === 2 || offsets[0].im === 0;
  if (isTriangular) {
    setEntry(bulge, 0, h.width, offsets[0]);
    setEntry(bulge, 1, h.width, c);
  } else {
    if (a.re === d.re) return;
    const sum = entry(h, k, k + 1).re + c.re;
    bulge[0] = sum + (sum < 0 ? -1 : 1) * Math.hypot(sum, a.re - d.re);
    bulge[1] = d.re - a.re;
  }
  reflect(space, target, k, k + 2);
  offsets.forEach((offset, i) => put(h, k + i, k + i, plus(d, offset)));
  if (isTriangular) put(h, k + 1, k, complex128.zero);
  // Rounding may have made the eigenvalues real.
  else standardizePair(space, target, k);
}

/** The basis that a swap makes, column by column with four numbers to each. */
const basis = new Float64Array(8);
const shift = new Float64Array(4);

/**
 * Swaps the blocks of orders p and q that start in row k (LAPACK laexc; Bai and Demmel, 1993).
 * They are left in any form. If their eigenvalues are too close for that, it returns false, and H
 * is still similar to what it was but has entries below the two blocks.
 */
export function swapBlocks(
  space: Workspace,
  target: Similarity,
  k: number,
  p: number,
  q: number,
): boolean {
  const { h, bulge } = target;
  const { values, stride, width } = h;
  const [middle, end] = [k + p, k + p + q];
  let norm = 0;
  for (let j = k; j < end; j++)
    for (let i = k; i < end; i++) norm = Math.max(norm, sizeAt(h, i, j));

  if (p + q === 2) {
    setEntry(bulge, 0, width, entry(h, k, middle));
    setEntry(bulge, 1, width, minus(entry(h, middle, middle), entry(h, k, k)));
    reflect(space, target, k, end);
  } else {
    // The columns of [X; I] span the second block's subspace if T₁₁·X − X·T₂₂ = −T₁₂.
    basis.fill(0);
    for (let j = 0; j < q; j++) {
      const at = (middle + j) * stride;
      for (let i = 0; i < p; i++) basis[4 * j + i] = -values[at + k + i];
      for (let i = 0; i < q; i++) shift[2 * j + i] = -values[at + middle + i];
      basis[4 * j + p + j] = 1;
    }
    substitute(
      h,
      k,
      middle,
      { values: basis, at: -k, gap: 4, parts: q },
      shift,
      Number.EPSILON * norm,
    );
    for (let j = 0; j < q; j++) {
      const overlap = j && bulge[0] * basis[4] + bulge[1] * basis[5] + bulge[2] * basis[6];
      // The second column goes through the first reflector, and loses its first entry.
      for (let i = 0; i < 3; i++)
        bulge[i] = basis[5 * j + i] - (i < p ? overlap * bulge[i + 1] : 0);
      reflect(space, target, k + j, middle + j + 1);
    }
  }
  for (let j = k; j < k + q; j++) {
    for (let i = k + q; i < end; i++) {
      if (!(sizeAt(h, i, j) <= SWAP_TOLERANCE * norm)) return false;
      put(h, i, j, complex128.zero);
    }
  }
  return true;
}
