import { expect } from 'vitest';
import * as oracle from './oracle.js';

export const EPSILON = { float64: 2 ** -52, float32: 2 ** -23 };

/** Compares a matrix with an oracle's, to an absolute bound that the caller derives. */
export function expectWithin(actual, expected, bound) {
  expect(actual.shape).toEqual([expected.rows, expected.cols]);
  const difference = oracle.zip(oracle.of(actual), expected, (a, b) => a - b);
  expect(oracle.largest(difference)).toBeLessThanOrEqual(bound);
}

/** The kernels that compute it, without those that check the rounding. */
export const kernelsOf = (matrix, options?) =>
  matrix
    .plan(options)
    .steps.map(({ kernel }) => kernel)
    .filter((kernel) => kernel !== 'checkRounding');

/** ‖Ax − b‖ / (‖A‖‖x‖ + ‖b‖), in the infinity norm. */
export function backwardError(A, x, b) {
  const residual = A.matmul(x.eval()).sub(b).norm(Infinity);
  return residual / (A.norm(Infinity) * x.norm(Infinity) + b.norm(Infinity));
}
