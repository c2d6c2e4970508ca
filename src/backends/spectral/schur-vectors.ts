// The eigenvectors of a real Schur form, by back substitution.
import { complex128 } from '../../storage/builtin-types.js';
import type { Complex } from '../../storage/dtype.js';
import type { Task } from '../../task.js';
import { addMultiple, column, largestOf, scale, type Columns } from './columns.js';

/** A vector is scaled down when an entry passes this; a pivot is never below this share of T. */
const LARGEST_ENTRY = 1e50;
const SMALLEST_PIVOT_SHARE = 1e-120;

const sub = (a: Complex, b: Complex): Complex => complex128.sub(a, b);
const mul = (a: Complex, b: Complex): Complex => complex128.mul(a, b);
const size = ({ re, im }: Complex): number => Math.abs(re) + Math.abs(im);

/** Solves one or two equations, each given as its coefficients and then its right side. */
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

/** `parts` are the real part of the vector and, for a complex eigenvalue, the imaginary one. */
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

/** Fills a matrix of zeros. A complex pair's columns are the two parts of its first one's vector. */
export function* schurVectors(t: Columns, eigenvalues: readonly Complex[], x: Columns): Task<void> {
  const floor = SMALLEST_PIVOT_SHARE * (largestOf(t.values) || 1);
  for (const [index, { im }] of eigenvalues.entries()) {
    if (im < 0) continue;
    const parts = im > 0 ? [column(x, index), column(x, index + 1)] : [column(x, index)];
    substitute(t, eigenvalues, index, parts, floor);
    yield;
  }
}
