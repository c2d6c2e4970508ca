import { blockDiagonal, eye, matrix } from 'matplan';
import { describe, expect, it } from 'vitest';
import { cpuBackends } from '../../support/backends.js';
import { kernelsOf } from '../../support/expect.js';
import { DTYPES, epsilonOf, expectSolves, patterned } from '../solve/families.js';

const build = (n, dtype, entry) =>
  matrix(
    Array.from({ length: n * n }, (_, k) => entry(Math.floor(k / n), k % n)),
    { shape: [n, n], dtype },
  );

const wilkinson = (n, below) => (i, j) => (i === j || j === n - 1 ? 1 : j < i ? below : 0);

/** Well-conditioned matrices whose entries grow exponentially under partial pivoting. */
const growing = {
  Wilkinson: (n) => wilkinson(n, -1),
  'Wilkinson, slower': (n) => wilkinson(n, -0.1),
  'Wilkinson, growing in the middle': (n) => (i, j) =>
    j < n / 2 ? wilkinson(n / 2, -1)(i, j) : Number(i === j) + Math.sin(i * j) / n,
  // A quadrature of a Volterra equation (Foster 1994).
  Foster: (n) => (i, j) => {
    const step = 2 / 3;
    if (j === n - 1) return i === j ? 1 - 1 / 6 - step / 2 : -1 / 6;
    if (i === 0) return Number(j === 0);
    return j > i ? 0 : j === i ? 1 - step / 2 : j === 0 ? -step / 2 : -step;
  },
  // Multiple shooting for a boundary value problem (Wright 1993).
  Wright: (n) => (i, j) => {
    if (i === j || (i < 2 && j === n - 2 + i)) return 1;
    if (i >> 1 !== (j >> 1) + 1) return 0;
    return -Math.exp(-0.05) * ((i - j) % 2 ? Math.sinh(0.3) : Math.cosh(0.3));
  },
};

describe.each(Object.entries(growing))('pivot growth: %s', (_, entryFor) => {
  it.each(DTYPES)('spoils no solve, inverse or determinant in %s', (dtype) => {
    for (const n of [20, 60, 128, ...(dtype === 'complex128' ? [] : [400])]) {
      const A = build(n, dtype, entryFor(n));
      expectSolves(A, n === 60 ? cpuBackends.generic : cpuBackends.cpu, [1, 5]);
      const byQr = A.qr().R.diagonal().abs().log().sum();
      expect(Math.abs(A.logDet() - (byQr.re ?? byQr))).toBeLessThan(100 * n * epsilonOf(A));
    }
  });
});

it('recovers from growth in a matrix that is small enough to be solved without a plan', () => {
  for (const n of [12, 16, 20, 24])
    expectSolves(build(n, 'float64', wilkinson(n, -1)), (x) => x.eval(), [1]);
});

it('recovers from growth that overflows', () => {
  expectSolves(build(1100, 'float64', wilkinson(1100, -1)), cpuBackends.cpu, [1]);
});

it('recovers from growth in a band and in blocks', () => {
  const W = build(150, 'float64', wilkinson(150, -1));
  const blocks = blockDiagonal([W, W.T, eye(100)]).eval();
  const chain = build(780, 'float64', (i, j) => {
    const isInBlock = Math.floor(i / 60) === Math.floor(j / 60);
    return isInBlock ? wilkinson(60, -1)(i % 60, j % 60) : Number(j === i + 1) / 8;
  });
  for (const [A, kernel] of [
    [blocks, 'blockLu'],
    [chain, 'bandLu'],
  ] as const) {
    expect(kernelsOf(A.solve(patterned(A.rows, 1, 'float64')))).toContain(kernel);
    expectSolves(A, cpuBackends.cpu, [1, 5]);
  }
});
