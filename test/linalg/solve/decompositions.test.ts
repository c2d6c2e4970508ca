import {
  DTypeError,
  evaluate,
  matrix,
  NonFiniteError,
  NotPositiveDefiniteError,
  ones,
  plan,
  rational,
  ShapeError,
  zeros,
} from 'matplan';
import { describe, expect, it } from 'vitest';
import { cpuBackends } from '../../support/backends.js';
import { kernelsOf } from '../../support/expect.js';
import { DTYPES, families, patterned, scaledResidual } from './families.js';

const ORDERS = {
  generic: [0, 1, 2, 3, 20],
  workers: [0, 1, 2, 3, 15, 16, 17, 32, 33, 47, 48, 49, 65, 130],
};

const sizeOf = (x) => (typeof x === 'number' ? Math.abs(x) : Math.hypot(x.re, x.im));
const everyEntry = (A, test) =>
  A.toArray().every((row, i) => row.every((x, j) => test(sizeOf(x), i, j)));
const isUnitLower = (L) => everyEntry(L, (size, i, j) => j < i || size === Number(i === j));

function expectLu(A, run) {
  const { L, U, P } = A.lu();
  [L, U, P].forEach((factor) => run(factor));
  expect(scaledResidual(L.matmul(U), P.matmul(A), A.norm(1))).toBeLessThan(30);
  expect(isUnitLower(L) && everyEntry(L, (size) => size <= Math.SQRT2)).toBe(true);
  expect(everyEntry(U, (size, i, j) => j >= i || size === 0)).toBe(true);
}

function expectLdl(A, run) {
  const { L, D, P } = A.ldl();
  [L, D, P].forEach((factor) => run(factor));
  const product = L.matmul(D).matmul(L.H);
  expect(scaledResidual(product, P.matmul(A).matmul(P.T), A.norm(1))).toBeLessThan(30);
  expect(isUnitLower(L) && everyEntry(D, (size, i, j) => Math.abs(i - j) < 2 || !size)).toBe(true);
}

describe.each(Object.entries(ORDERS))('on the %s back end', (name, orders) => {
  const run = cpuBackends[name];

  it.each(DTYPES)('lu() factors %s of any shape', (dtype) => {
    for (const n of orders) {
      expectLu(patterned(n, n, dtype), run);
      expectLu(patterned(n + 7, n, dtype), run);
      expectLu(patterned(n, n + 70, dtype), run);
    }
  });

  it.each(DTYPES)('cholesky() factors %s', (dtype) => {
    for (const n of orders) {
      const A = families.definite(n, dtype);
      const L = run(A.cholesky());
      expect(scaledResidual(L.matmul(L.H), A, A.norm(1))).toBeLessThan(30);
      expect(everyEntry(L, (size, i, j) => j <= i || size === 0)).toBe(true);
    }
  });

  it.each(DTYPES)('ldl() factors %s', (dtype) => {
    for (const n of orders.slice(0, 13)) expectLdl(families.indefinite(n, dtype), run);
  });

  it.each([1, 2 ** 500, 2 ** -500])('singular matrices scaled by %d are factored', (factor) => {
    const n = orders.at(-1);
    const X = patterned(n, 5, 'float64');
    const hollow = patterned(n, n, 'float64', (i, j) => i < j && i !== 4 && j !== 4);
    for (const A of [X.matmul(X.T), hollow.add(hollow.T), zeros(n, n)]) {
      expectLu(A.scale(factor).eval(), run);
      expectLdl(A.scale(factor).eval(), run);
    }
    const definite = families.definite(n, 'float64').scale(factor).eval();
    const L = run(definite.cholesky());
    expect(scaledResidual(L.matmul(L.T), definite, definite.norm(1))).toBeLessThan(30);
  });

  it('refuses what has no such factors', () => {
    const indefinite = families.indefinite(40, 'float64').named('S');
    expect(() => run(indefinite.cholesky())).toThrow(NotPositiveDefiniteError);
    expect(() => run(indefinite.cholesky())).toThrow(/S \(40×40\).*ldl\(\)/);
    const lopsided = families.lower(40, 'float64');
    expect(() => run(lopsided.cholesky())).toThrow(/needs a symmetric matrix/);
    expect(() => run(lopsided.ldl().L)).toThrow(ShapeError);
    const spoiled = families.definite(40, 'float64').scale(NaN).eval();
    for (const factor of [spoiled.cholesky(), spoiled.lu().U, spoiled.ldl().D]) {
      expect(() => run(factor)).toThrow(NonFiniteError);
    }
  });
});

it('factors past the widest panels', () => {
  const A = patterned(700, 700, 'float64');
  const { L, U, P } = A.lu();
  const probe = ones(700, 1);
  const size = A.norm(1) * 700;
  expect(scaledResidual(L.matmul(U.matmul(probe)), P.matmul(A.matmul(probe)), size)).toBeLessThan(
    30,
  );
});

it('checks shapes and element types when the node is built', () => {
  expect(() => ones(2, 3).cholesky()).toThrow(ShapeError);
  expect(() => ones(2, 3).ldl()).toThrow(ShapeError);
  expect(() => ones(2, 2, { dtype: rational }).cholesky()).toThrow(DTypeError);
});

it('gives lazy factors that share one factorisation', () => {
  const A = families.general(50, 'float64');
  const { L, U, P } = A.lu();
  expect([L.format, U.format, P.format]).toEqual(['pending', 'pending', 'pending']);
  expect(plan([L, U, P]).steps.map(({ kernel }) => kernel)).toEqual([
    'lu',
    'takeL',
    'takeU',
    'takeP',
  ]);
  const x = U.solve(L.solve(P.matmul(ones(50, 1))));
  expect(x.sub(A.solve(ones(50, 1))).norm()).toBeLessThan(1e-11 * x.norm());
  expect(kernelsOf(A.lu().U)).toEqual(['takeU']);
});

it('factors rationals exactly', () => {
  const A = matrix(
    [
      [0, 3, 1],
      [3, 0, 7],
      [1, 7, 2],
    ],
    { dtype: rational },
  );
  const { L, U, P } = A.lu();
  evaluate([L, U, P]);
  expect(L.matmul(U).sub(P.matmul(A)).nnz()).toBe(0);
  const ldl = A.ldl();
  const left = ldl.P.T.matmul(ldl.L);
  expect(left.matmul(ldl.D).matmul(left.T).sub(A).nnz()).toBe(0);
});
