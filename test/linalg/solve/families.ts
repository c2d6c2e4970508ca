// Test matrices with a chosen structure, and LAPACK's measure of a residual.
import { eye, matrix } from 'matplan';
import { expect } from 'vitest';
import * as oracle from '../../support/oracle.js';
import { seededRandom } from '../../support/random.js';

export const DTYPES = ['float64', 'float32', 'complex128'];

export const epsilonOf = ({ dtype }) => (dtype === 'float32' ? 2 ** -23 : 2 ** -52);

/** Random entries wherever `isStored` says, plus `shift` on the diagonal. */
export function patterned(rows, cols, dtype, isStored = (_i, _j) => true, shift = 0) {
  const random = seededRandom(rows * 1000 + cols);
  const entries = Array.from({ length: rows * cols }, (_, k) => {
    const [i, j] = [Math.floor(k / cols), k % cols];
    if (!isStored(i, j)) return 0;
    const re = random.signed() + (i === j ? shift : 0);
    return dtype === 'complex128' ? { re, im: random.signed() } : re;
  });
  return matrix(entries, { shape: [rows, cols], dtype });
}

function hermitian(order, dtype, shift) {
  const A = patterned(order, order, dtype, undefined, shift);
  return A.add(A.H).eval();
}

const blockOf = (i, order) => Math.floor((3 * i) / order + (i > 0.6 * order ? 0.3 : 0));

/** Each is regular, and needs pivoting where its structure allows that. */
export const families = {
  general: (n, dtype) => patterned(n, n, dtype),
  definite: (n, dtype) => hermitian(n, dtype, 2 + 2 * Math.sqrt(n)),
  indefinite: (n, dtype) => hermitian(n, dtype, 0),
  'indefinite, positive diagonal': (n, dtype) => hermitian(n, dtype, 1.1),
  lower: (n, dtype) => patterned(n, n, dtype, (i, j) => j <= i, 2 + Math.sqrt(n)),
  upper: (n, dtype) => patterned(n, n, dtype, (i, j) => j >= i, 2 + Math.sqrt(n)),
  banded: (n, dtype) => patterned(n, n, dtype, (i, j) => i - j <= 3 && j - i <= 3),
  bidiagonal: (n, dtype) => patterned(n, n, dtype, (i, j) => i === j || i === j + 1, 2),
  blocks: (n, dtype) => patterned(n, n, dtype, (i, j) => blockOf(i, n) === blockOf(j, n)),
  diagonal: (n, dtype) => patterned(n, n, dtype, (i, j) => i === j, 2),
};

/** ‖actual − expected‖₁ / (size·n·ε). LAPACK's tests pass below 30. */
export function scaledResidual(actual, expected, size) {
  const error = actual.sub(expected).norm(1);
  const order = Math.max(actual.rows, actual.cols);
  return error === 0 ? 0 : error / (size * order * epsilonOf(actual));
}

export const solveResidual = (A, x, b) => scaledResidual(A.matmul(x), b, A.norm(1) * x.norm(1));

/** Small whole numbers, with at most this rank. */
export function wholeNumbers(random, rows, cols, rank) {
  const draw = (m, n) => oracle.build(m, n, () => random.below(5) - 2);
  return oracle.multiply(draw(rows, rank), draw(rank, cols));
}

export function expectSolves(A, run, widths = [1, 37]) {
  const identity = eye(A.rows, A.rows, { dtype: A.dtype });
  expect(solveResidual(A, run(A.inverse()), identity)).toBeLessThan(30);
  for (const cols of widths) {
    const b = patterned(A.rows, cols, A.dtype);
    for (const left of [A, A.T])
      expect(solveResidual(left, run(left.solve(b)), b)).toBeLessThan(30);
  }
}

const without = (rows, i, j) => rows.toSpliced(i, 1).map((row) => row.toSpliced(j, 1));
export const cofactorOf = (rows, i, j) => ((i + j) % 2 ? -1 : 1) * laplace(without(rows, i, j)) + 0;
export const laplace = (rows) =>
  rows.length === 0 ? 1 : rows[0].reduce((sum, x, j) => sum + x * cofactorOf(rows, 0, j), 0);
