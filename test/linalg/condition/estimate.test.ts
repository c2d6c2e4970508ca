import { diag, eye, matrix, ones } from 'matplan';
import { describe, expect, it } from 'vitest';
import { cpuBackends } from '../../support/backends.js';
import { DTYPES, expectSolves, families, patterned } from '../solve/families.js';

describe('conditioning', () => {
  /** Singular values from 1 down to 1/condition, between two reflections. */
  function conditioned(order, condition, isSymmetric) {
    const reflection = (cols) => {
      const v = patterned(order, cols, 'float64').col(0);
      return eye(order).sub(v.matmul(v.T).scale(2 / v.norm() ** 2));
    };
    const sizes = Array.from({ length: order }, (_, i) => condition ** (-i / (order - 1)));
    const A = reflection(1)
      .matmul(diag(sizes))
      .matmul(reflection(isSymmetric ? 1 : 2))
      .eval();
    return isSymmetric ? A.add(A.T).eval() : A;
  }

  it.each([1e4, 1e8, 1e13])('keeps residuals small at a condition number of %d', (condition) => {
    for (const isSymmetric of [false, true]) {
      expectSolves(conditioned(90, condition, isSymmetric), cpuBackends.workers);
    }
  });

  it('solves graded systems entry by entry', () => {
    const grades = diag(Array.from({ length: 60 }, (_, i) => 2 ** (8 * i - 200)));
    for (const family of ['general', 'definite', 'indefinite', 'lower']) {
      const core = families[family](60, 'float64');
      const A = grades.matmul(core).matmul(grades).eval();
      const x = A.solve(grades.matmul(core.matmul(ones(60, 1))).eval()).eval();
      expect(grades.matmul(x).sub(1).norm(Infinity), family).toBeLessThan(1e-9);
    }
  });

  it('sees a dependent row that a vector of ones would miss', () => {
    for (const dtype of DTYPES) {
      const rows = families.general(100, dtype).toArray();
      rows[70] = matrix([rows[3]], { dtype })
        .add(matrix([rows[4]], { dtype }))
        .scale(0.5)
        .toArray()[0];
      expect(matrix(rows, { dtype }).isInvertible(), dtype).toBe(false);
    }
  });
});
