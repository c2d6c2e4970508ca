import { diag, eye, randn } from 'matplan';
import { expect, it } from 'vitest';
import { EPSILON } from '../../support/expect.js';

const wide = (A) => A.astype('float64').eval();

function expectFactors(A, left, middle, right) {
  const [U, V] = [wide(left), wide(right)];
  const bound = 4 * Math.sqrt(A.rows) * EPSILON.float32;
  expect(U.T.matmul(U).sub(eye(U.cols)).abs().max()).toBeLessThan(bound);
  const residual = U.matmul(wide(middle)).matmul(V.T).sub(wide(A));
  expect(residual.norm()).toBeLessThan(bound * wide(A).norm());
}

it.each([
  [131, 131, 1],
  [400, 150, 1e30],
  [140, 210, 1e-30],
])('forms the vectors of a %d×%d matrix of size %d in float32', (rows, cols, std) => {
  const A = randn(rows, cols, { seed: rows, std, dtype: 'float32' }).eval();
  const [{ Q, R }, { U, S, V }] = [A.qr(), A.svd()];
  expectFactors(A, Q, R, eye(cols));
  expectFactors(A, U, S, V);
  const square = A.slice([0, 131], [0, 131]);
  const H = square.add(square.T).eval();
  const { values, vectors } = H.eigh();
  expectFactors(H, vectors, diag(values), vectors);
});
