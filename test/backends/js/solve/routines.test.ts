import { defineElementType, doubleDouble, DTypeError, matrix, ones } from 'matplan';
import { describe, expect, it } from 'vitest';
import * as oracle from '../../../support/oracle.js';
import { patterned, laplace } from '../../../linalg/solve/families.js';

describe('other element types', () => {
  it('solves in doubleDouble past where float64 gives up', () => {
    const entries = oracle.build(14, 14, (i, j) => i + j + 1).data;
    const hilbert = (dtype) => ones(14, 14, { dtype }).div(matrix(entries, { dtype })).eval();
    expect(hilbert('float64').isInvertible()).toBe(false);
    expect(hilbert(doubleDouble).inverse().astype('float64').get(0, 0)).toBeCloseTo(196, 8);
    const dependent = matrix(oracle.build(3, 3, (i, j) => 3 * i + j + 1).data, {
      dtype: doubleDouble,
    });
    expect(dependent.div(7).isInvertible()).toBe(false);
  });

  it('solves modulo a prime', () => {
    const prime = 101;
    const mul = (a, b) => (a * b) % prime;
    const dtype = defineElementType({
      name: 'mod101',
      zero: 0,
      one: 1,
      laws: { semiring: true, commutative: true },
      add: (a, b) => (a + b) % prime,
      neg: (a) => (prime - a) % prime,
      mul,
      div: (a, b) => Array.from({ length: prime - 2 }).reduce((x) => mul(x, b), a),
    });
    const rows = [
      [0, 5, 7],
      [2, 3, 9],
      [4, 1, 8],
    ];
    const A = matrix(rows, { dtype });
    expect(A.matmul(A.inverse().eval()).toArray()).toEqual(oracle.identity(3).data);
    expect(A.det()).toBe(((laplace(rows) % prime) + prime) % prime);
  });

  it('solves with quaternions, which do not commute and have no determinant', () => {
    const mul = ([a, b, c, d], [e, f, g, h]) => [
      a * e - b * f - c * g - d * h,
      a * f + b * e + c * h - d * g,
      a * g - b * h + c * e + d * f,
      a * h + b * g - c * f + d * e,
    ];
    const size = (q) => Math.hypot(...q);
    const wrap = (fn) => (a, b) => ({ q: fn(a.q, b?.q) });
    const dtype = defineElementType({
      name: 'quaternion',
      zero: { q: [0, 0, 0, 0] },
      one: { q: [1, 0, 0, 0] },
      laws: { semiring: true },
      add: wrap((p, q) => p.map((x, k) => x + q[k])),
      neg: wrap((p) => p.map((x) => -x)),
      mul: wrap(mul),
      div: wrap((p, q) =>
        mul(
          p,
          q.map((x, k) => (k ? -x : x) / size(q) ** 2),
        ),
      ),
      equals: (a, b) => a.q.every((x, k) => x === b.q[k]),
      magnitude: ({ q }) => size(q),
    });
    const parts = patterned(16, 4, 'float64').toArray();
    const A = matrix(
      parts.map((q) => ({ q })),
      { shape: [4, 4], dtype },
    );
    for (const left of [A, A.T]) {
      const residual = left.matmul(left.solve(A).eval()).sub(A).toArray().flat();
      expect(Math.max(...residual.map(({ q }) => size(q)))).toBeLessThan(1e-13);
    }
    expect(() => A.det()).toThrow(DTypeError);
  });
});
