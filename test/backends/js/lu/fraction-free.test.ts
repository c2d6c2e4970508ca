import { eye, matrix, rational } from 'matplan';
import { describe, expect, it } from 'vitest';
import { expectWithin } from '../../../support/expect.js';
import * as oracle from '../../../support/oracle.js';
import { seededRandom } from '../../../support/random.js';
import {
  families,
  scaledResidual,
  cofactorOf,
  laplace,
  wholeNumbers,
} from '../../../linalg/solve/families.js';

describe('cofactors', () => {
  it.each(['int32', 'float64', 'complex128', rational])('follow Laplace at any rank', (dtype) => {
    const random = seededRandom(5);
    for (let trial = 0; trial < 40; trial++) {
      const order = 1 + random.below(5);
      const { data } = wholeNumbers(
        random,
        order,
        order,
        order + 1 - random.below(Math.min(order + 2, 4)),
      );
      const expected = oracle.build(order, order, (i, j) => cofactorOf(data, i, j));
      const A = matrix(data, { dtype });
      const real = (result) => (dtype === 'complex128' ? result.real() : result.astype('float64'));
      const bound = dtype === 'float64' || dtype === 'complex128' ? 1e-8 : 0;
      expectWithin(real(A.cofactorMatrix()), expected, bound);
      const [i, j] = [random.below(order), random.below(order)];
      const cofactor = real(A.cofactor(i, j, { lazy: true })).get(0, 0);
      expect(Math.abs(cofactor - expected.data[i][j])).toBeLessThanOrEqual(bound);
      const det = real(A.det({ lazy: true })).get(0, 0);
      expect(Math.abs(det - laplace(data))).toBeLessThanOrEqual(bound);
    }
  });

  it('give an adjugate whose square would overflow', () => {
    const A = families.general(60, 'float64').scale(1e4).eval();
    const adjugate = A.adjugate().eval();
    const size = A.norm(1) * adjugate.norm(1);
    expect(size).toBeGreaterThan(1e250);
    expect(scaledResidual(A.matmul(adjugate), eye(60).scale(A.det()), size)).toBeLessThan(30);
  });
});
