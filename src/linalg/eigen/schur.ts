// The real Schur form of a Hessenberg matrix, and the eigenvectors of that form.
import { complex128 } from '../../storage/builtin-types.js';
import type { Complex } from '../../storage/dtype.js';
import type { Task } from '../../task.js';
import {
  addMultiple,
  column,
  largestOf,
  rotate,
  scale,
  type Columns,
} from '../householder/columns.js';
import { numbers, type Workspace } from '../householder/workspace.js';

const MOST_STEPS_PER_VALUE = 300;
/** After this many steps without a deflation, an exceptional shift breaks any cycle. */
const EXCEPTIONAL_SHIFT_PERIOD = 10;
/**
 * A subdiagonal entry below this share of the largest entry is dropped, or a bulge would underflow.
 */
const NEGLIGIBLE_SHARE = 1e-150;

/** The eigenvalues of [[a, b], [c, d]], less d. If real, the second is the nearer to d. */
function offsetsOfPair(a: number, b: number, c: number, d: number): [Complex, Complex] {
  const half = (a - d) / 2;
  const size = Math.abs(half) + Math.sqrt(Math.abs(b)) * Math.sqrt(Math.abs(c));
  const unit = size === 0 ? 1 : 2 ** Math.round(Math.log2(size));
  const discriminant = (half / unit) ** 2 + (b === 0 ? 0 : (b / unit) * (c / unit));
  const root = unit * Math.sqrt(Math.abs(discriminant));
  if (discriminant < 0)
    return [
      { re: half, im: root },
      { re: half, im: -root },
    ];
  const far = half < 0 ? half - root : half + root;
  return [
    { re: far, im: 0 },
    { re: far === 0 ? 0 : (-b / far) * c, im: 0 },
  ];
}

/**
 * Francis's double-shift QR iteration (LAPACK hseqr, by the method of lahqr). Returns the
 * eigenvalues, or undefined if it did not converge. Overwrites H. With Z, H becomes the real Schur
 * form and Z is multiplied by the transformation. A complex pair has a 2×2 block, and its member
 * with the positive imaginary part comes first.
 */
export function* toSchur(space: Workspace, h: Columns, z?: Columns): Task<Complex[] | undefined> {
  const { values, stride, rows: order } = h;
  const at = (row: number, col: number): number => values[col * stride + row];
  const size = (row: number, col: number): number => Math.abs(at(row, col));
  const offsetsAt = (k: number): Complex[] =>
    offsetsOfPair(at(k, k), at(k, k + 1), at(k + 1, k), at(k + 1, k + 1));
  const floor = NEGLIGIBLE_SHARE * largestOf(values);
  const eigenvalues = new Array<Complex>(order);
  const bulge = numbers(space, 3);

  function isUnreduced(k: number): boolean {
    const neighbours =
      size(k - 1, k - 1) + size(k, k) ||
      (k > 1 ? size(k - 1, k - 2) : 0) + (k + 1 < order ? size(k + 1, k) : 0);
    return size(k, k - 1) > floor + Number.EPSILON * neighbours;
  }

  /** A block with real eigenvalues is rotated to triangular form. */
  function deflatePair(k: number): void {
    const offsets = offsetsAt(k);
    offsets.forEach(({ re, im }, i) => (eigenvalues[k + i] = { re: at(k + 1, k + 1) + re, im }));
    if (!z || offsets[0].im !== 0) return;
    const length = Math.hypot(offsets[0].re, at(k + 1, k));
    const [cosine, sine] = [offsets[0].re / length, at(k + 1, k) / length];
    for (let col = k; col < order; col++) {
      const [upper, lower] = [at(k, col), at(k + 1, col)];
      values[col * stride + k] = cosine * upper + sine * lower;
      values[col * stride + k + 1] = cosine * lower - sine * upper;
    }
    rotate(h, k, cosine, sine);
    rotate(z, k, cosine, sine);
    values[k * stride + k + 1] = 0;
    for (const i of [k, k + 1]) values[i * stride + i] = eigenvalues[i].re;
  }

  /** The first column of (H − λ)(H − conj λ), for a shift λ from the block's end. */
  function startBulge(first: number, last: number, isExceptional: boolean): void {
    const subdiagonals = size(last, last - 1) + size(last - 1, last - 2);
    const offset = isExceptional
      ? { re: 0.75 * subdiagonals, im: 0.66 * subdiagonals }
      : offsetsAt(last - 1)[1];
    const shift = at(last, last) + offset.re;
    const corner = at(first, first) - shift;
    const unit = Math.abs(corner) + Math.abs(offset.im) + size(first + 1, first);
    const offDiagonal = at(first + 1, first) / unit;
    const squared = corner * (corner / unit) + offset.im * (offset.im / unit);
    bulge[0] = squared + offDiagonal * at(first, first + 1);
    bulge[1] = offDiagonal * (corner + (at(first + 1, first + 1) - shift));
    bulge[2] = offDiagonal * at(first + 2, first + 1);
  }

  for (let last = order - 1, qrSteps = 0; last >= 0;) {
    let first = last;
    while (first > 0 && isUnreduced(first)) first--;
    if (first > 0) values[(first - 1) * stride + first] = 0;
    if (last - first < 2) {
      if (first === last) eigenvalues[last] = { re: at(last, last), im: 0 };
      else deflatePair(first);
      last = first - 1;
      qrSteps = 0;
      continue;
    }
    if (++qrSteps > MOST_STEPS_PER_VALUE) return undefined;
    startBulge(first, last, qrSteps % EXCEPTIONAL_SHIFT_PERIOD === 0);
    yield* space.francisStep(h, z, first, last + 1, bulge);
    yield;
  }
  return eigenvalues;
}

/** A vector is scaled down when an entry passes this. */
const LARGEST_ENTRY = 1e50;
/** A pivot is never below this share of T's largest entry. */
const SMALLEST_PIVOT_SHARE = 1e-120;

const sub = (a: Complex, b: Complex): Complex => complex128.sub(a, b);
const mul = (a: Complex, b: Complex): Complex => complex128.mul(a, b);
const size = ({ re, im }: Complex): number => Math.abs(re) + Math.abs(im);

/**
 * Solves one or two equations with complete pivoting, raising tiny pivots (LAPACK laln2). Each is
 * given as its coefficients and then its right side.
 */
function solveBlock(equations: Complex[][], smallestPivot: number): Complex[] {
  const divide = (value: Complex, pivot: Complex): Complex =>
    complex128.div(value, size(pivot) < smallestPivot ? { re: smallestPivot, im: 0 } : pivot);
  if (equations.length === 1) return [divide(equations[0][1], equations[0][0])];
  const weight = ([a, b]: Complex[]): number => Math.max(size(a), size(b));
  const [upper, lower] = equations.sort((a, b) => weight(b) - weight(a));
  const [pivot, other] = size(upper[0]) >= size(upper[1]) ? [0, 1] : [1, 0];
  const factor = divide(lower[pivot], upper[pivot]);
  const reduced = (i: number): Complex => sub(lower[i], mul(factor, upper[i]));
  const second = divide(reduced(2), reduced(other));
  const first = divide(sub(upper[2], mul(upper[other], second)), upper[pivot]);
  return pivot === 0 ? [first, second] : [second, first];
}

/**
 * Back substitution for one eigenvector. `parts` get its real part and, if it has one, its
 * imaginary part.
 */
function substitute(
  t: Columns,
  eigenvalues: readonly Complex[],
  index: number,
  parts: readonly Float64Array[],
  floor: number,
): void {
  const eigenvalue = eigenvalues[index];
  const [re, im] = parts as (Float64Array | undefined)[] & [Float64Array];
  const shifted = (row: number, col: number): Complex =>
    sub({ re: t.values[col * t.stride + row], im: 0 }, row === col ? eigenvalue : complex128.zero);
  const smallestPivot = Math.max(Number.EPSILON * size(eigenvalue), floor);

  let first = index;
  let solved = im
    ? [complex128.div(shifted(index + 1, index + 1), shifted(index + 1, index)), { re: -1, im: 0 }]
    : [complex128.one];
  for (;;) {
    const largest = Math.max(...solved.map(size));
    const shrink = largest > LARGEST_ENTRY ? 1 / largest : 1;
    parts.forEach((x, part) => {
      scale(x, shrink);
      solved.forEach((value, i) => {
        x[first + i] = shrink * (part ? value.im : value.re);
        addMultiple(x, column(t, first + i, 0, first), -x[first + i]);
      });
    });
    if (first === 0) return;
    const block = eigenvalues[first - 1].im === 0 ? [first - 1] : [first - 2, first - 1];
    const equations = block.map((row) => [
      ...block.map((col) => shifted(row, col)),
      { re: re[row], im: im?.[row] ?? 0 },
    ]);
    solved = solveBlock(equations, smallestPivot);
    [first] = block;
  }
}

/**
 * The right eigenvectors of a real Schur form T (LAPACK trevc), written into X, which must be zero.
 * A complex pair has the real and imaginary parts of its first vector in two columns.
 */
export function* schurVectors(t: Columns, eigenvalues: readonly Complex[], x: Columns): Task<void> {
  const floor = SMALLEST_PIVOT_SHARE * (largestOf(t.values) || 1);
  for (const [index, { im }] of eigenvalues.entries()) {
    if (im < 0) continue;
    const parts = im > 0 ? [column(x, index), column(x, index + 1)] : [column(x, index)];
    substitute(t, eigenvalues, index, parts, floor);
    yield;
  }
}
