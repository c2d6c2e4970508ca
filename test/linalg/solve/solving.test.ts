import {
  diag,
  evaluate,
  eye,
  matrix,
  NonFiniteError,
  ones,
  plan,
  rational,
  SingularMatrixError,
  sparse,
  vector,
} from 'matplan';
import { describe, expect, it } from 'vitest';
import { cpuBackends } from '../../support/backends.js';
import { expectWithin, kernelsOf } from '../../support/expect.js';
import * as oracle from '../../support/oracle.js';
import { DTYPES, expectSolves, families, patterned } from './families.js';

const fresh = (A) => matrix(A.toArray().flat(), { shape: A.shape, dtype: A.dtype });
const stepsOf = (expression) => kernelsOf(expression).filter((name) => name !== 'copy');

describe.each(Object.entries(families))('a %s matrix', (_, make) => {
  it.each(DTYPES)('of %s is solved with and inverted on wasm', (dtype) => {
    const orders = [0, 1, 2, 3, 15, 17, 31, 33, 49, 65, 97, ...(dtype === 'float64' ? [257] : [])];
    for (const order of orders) expectSolves(make(order, dtype), cpuBackends.workers);
  });

  it.each(DTYPES)('of %s is solved with and inverted without wasm', (dtype) => {
    for (const order of [0, 1, 2, 3, 26, 41])
      expectSolves(make(order, dtype), cpuBackends.generic, [3]);
  });

  it('agrees with the oracle, whichever back end made the factors', async () => {
    const b = patterned(75, 2, 'float64');
    const expected = oracle.solve(oracle.of(make(75, 'float64')), oracle.of(b));
    for (const first of Object.values(cpuBackends)) {
      const A = make(75, 'float64');
      for (const run of [first, cpuBackends.generic, cpuBackends.workers]) {
        expectWithin(await run(A.solve(b)), expected, 1e-10 * oracle.largest(expected));
      }
    }
  });

  it.each([2 ** 500, 2 ** -500])('may be scaled by %d', (factor) => {
    expectSolves(make(70, 'float64').scale(factor).eval(), cpuBackends.cpu, [1]);
  });

  it('gives the same errors as any other', () => {
    const entries = make(80, 'float64').toArray();
    const edited = (edit) => matrix(entries.map((row, i) => row.map((x, j) => edit(x, i, j))));
    const singular = edited((x, i, j) => (i === 40 || j === 40 ? 0 : x));
    const spoiled = edited((x, i, j) => (i === 9 && j === 9 ? Infinity : x));
    for (const run of [cpuBackends.generic, cpuBackends.workers]) {
      expect(() => run(fresh(singular).solve(ones(80, 1)))).toThrow(SingularMatrixError);
      expect(() => run(fresh(spoiled).inverse())).toThrow(NonFiniteError);
    }
    expect([singular, spoiled, matrix(entries)].map((A) => A.isInvertible())).toEqual([
      false,
      false,
      true,
    ]);
    expect([singular.det(), singular.logDet(), spoiled.det()]).toEqual([0, -Infinity, NaN]);
  });

  it('spreads a NaN over its column of the solution', () => {
    const b = matrix(Array.from({ length: 80 }, (_, i) => [i === 50 ? NaN : 1, 1]));
    for (const [spoiled, sound] of make(80, 'float64').solve(b).toArray()) {
      expect([Number.isNaN(spoiled), Number.isFinite(sound)]).toEqual([true, true]);
    }
  });
});

describe('the choice of solver', () => {
  it.each([
    ['general', 'lu', 'luSolve'],
    ['definite', 'cholesky', 'cholSolve'],
    ['indefinite', 'ldl', 'ldlSolve'],
    ['lower', 'triangular', 'triangularSolve'],
    ['upper', 'triangular', 'triangularSolve'],
    ['banded', 'bandLu', 'bandSolve'],
    ['blocks', 'blockLu', 'blockSolve'],
    ['diagonal', 'diagonal', 'diagonalSolve'],
  ])('follows the structure of a %s matrix', (family, ...expected) => {
    expect(stepsOf(families[family](300, 'float64').solve(ones(300, 1)))).toEqual(expected);
  });

  it('factors once for a determinant, an inverse and solves, until an edit', () => {
    const A = families.general(60, 'float64');
    const results = () => [A.det({ lazy: true }), A.inverse(), A.solve(ones(60, 1))];
    const factorings = () => plan(results()).steps.filter(({ kernel }) => kernel === 'lu').length;
    expect(factorings()).toBe(1);
    A.det();
    expect(factorings()).toBe(0);
    evaluate(results());
    expect(A.inverse().plan().flops + (2 * 60 ** 3) / 3).toBeCloseTo(2 * 60 ** 3);
    A.assign(A.scale(2)).eval();
    expect(factorings()).toBe(1);
  });

  it('falls back from a Cholesky that fails, and keeps the LU', () => {
    const A = families['indefinite, positive diagonal'](60, 'float64');
    expect(stepsOf(A.solve(ones(60, 1)))).toEqual(['cholesky', 'cholSolve']);
    A.solve(ones(60, 1)).eval();
    expect(stepsOf(A.solve(ones(60, 1)))).toEqual(['luSolve']);
  });

  it.each(['definite', 'indefinite, positive diagonal'])(
    'halves the solve in Xᵀ·inv(M)·X for a %s M',
    (family) => {
      const M = families[family](120, 'float64');
      const X = patterned(120, 60, 'float64');
      const form = X.T.matmul(M.inverse()).matmul(X);
      expect(stepsOf(form)).toContain('cholHalfSolve');
      const solved = oracle.solve(oracle.of(M), oracle.of(X));
      const expected = oracle.multiply(oracle.transpose(oracle.of(X)), solved);
      expectWithin(form, expected, 1e-11 * oracle.largest(expected));
    },
  );

  it('refuses a singular Gram matrix in the words of LU', () => {
    const X = patterned(20, 30, 'float64');
    const gram = X.T.matmul(X).eval();
    expect(() => gram.solve(ones(30, 1)).eval()).toThrow(SingularMatrixError);
    expect(stepsOf(gram.det({ lazy: true })).at(-1)).toMatch(/Det$/);
    gram.det();
    expect(stepsOf(gram.inverse())).toEqual(['luInverse']);
  });

  it('takes O(n) for a huge diagonal matrix', () => {
    const order = 300_000;
    const D = diag(new Float64Array(order).fill(4));
    const inverse = D.inverse().eval();
    expect([inverse.format, inverse.get(order - 1, order - 1)]).toEqual(['diagonal', 0.25]);
    expect(D.solve(ones(order, 1)).get(77, 0)).toBe(0.25);
    expect(D.logDet()).toBeCloseTo(order * Math.log(4), 6);
  });

  it('takes O(n) for a huge sparse tridiagonal matrix', () => {
    const order = 100_000;
    const rows = Array.from({ length: 3 * order - 2 }, (_, k) => Math.floor((k + 1) / 3));
    const cols = rows.map((row, k) => row + ((k + 1) % 3) - 1);
    const values = rows.map((row, k) => (row === cols[k] ? 4 : cols[k] - row));
    const A = sparse({ shape: [order, order], rows, cols, values });
    const x = A.solve(ones(order, 1)).eval();
    expect(A.matmul(x).sub(1).norm(Infinity)).toBeLessThan(1e-14);
  });
});

it('gives the same bits on one thread and on several, waiting or not', async () => {
  for (const family of ['general', 'definite', 'indefinite']) {
    const inverseOn = (name) => cpuBackends[name](families[family](330, 'float64').inverse());
    const expected = inverseOn('cpu');
    for (const name of ['workers', 'workers, asynchronous']) {
      expect((await inverseOn(name)).sub(expected).nnz()).toBe(0);
    }
  }
});

it('is exact on rationals', () => {
  const entry = (i, j) => rational.of(`1/${i + j + 1}`);
  const hilbert = matrix(oracle.build(14, 14, entry).data, { dtype: rational });
  const inverse = hilbert.inverse().eval();
  expect(String(inverse.get(0, 0))).toBe('196');
  expect(
    hilbert
      .matmul(inverse)
      .sub(eye(14, 14, { dtype: rational }))
      .nnz(),
  ).toBe(0);
  expect(String(hilbert.slice([0, 4], [0, 4]).det())).toBe('1/6048000');
  const singular = matrix(
    [
      [1, 2],
      [2, 4],
    ],
    { dtype: rational },
  );
  expect(() => singular.solve(vector([1, 1])).eval()).toThrow(SingularMatrixError);
});
