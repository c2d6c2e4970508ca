// Designs of the kinds in NIST's reference sets, against the exact solution for the same doubles.
import { hstack, matrix, rational, vector } from 'matplan';
import { describe, expect, it } from 'vitest';
import { cpuBackends } from '../../support/backends.js';
import { seededRandom } from '../../support/random.js';

const range = (count, from, step) => Array.from({ length: count }, (_, i) => from + i * step);
const polynomial = (weights) => (x) => weights.reduceRight((sum, weight) => sum * x + weight);

function fit(points, powers, curve, noise) {
  const random = seededRandom(points.length);
  const X = matrix(points.map((x) => powers.map((power) => x ** power)));
  return [X, vector(points.map((x) => curve(x) + noise * random.signed()))];
}

const quintic = (weights, noise) =>
  fit(range(21, 0, 1), range(6, 0, 1), polynomial(weights), noise);
const ONES = [1, 1, 1, 1, 1, 1];

const problems = {
  'a quadratic in x up to 3e6 (Pontius)': () =>
    fit(range(40, 75e3, 75e3), [0, 1, 2], polynomial([6.7e-4, 7.3e-7, -3.2e-15]), 3e-4),
  'a polynomial of degree 10 (Filip)': () =>
    fit(range(82, -8.8, 0.07), range(11, 0, 1), (x) => 0.85 + Math.tanh(x + 6) / 15, 0.005),
  'falling coefficients (Wampler 2)': () => quintic([1, 0.1, 0.01, 1e-3, 1e-4, 1e-5], 0),
  'a residual of 3e3 (Wampler 3)': () => quintic(ONES, 3e3),
  'a residual of 3e5 (Wampler 4)': () => quintic(ONES, 3e5),
  'a residual of 3e7 (Wampler 5)': () => quintic(ONES, 3e7),
  'no intercept (NoInt)': () => fit(range(11, 60, 1), [1], (x) => x + 70, 0),
  'a tall quartic': () => fit(range(1200, 1000, 1), range(5, 0, 1), Math.sqrt, 1),
};

function exactly(X, y) {
  const [A, b] = [X, y].map((operand) => operand.astype(rational).eval());
  return A.T.matmul(A).eval().solve(A.T.matmul(b).eval()).astype('float64').eval();
}

const times = (A, re, im) => A.astype('complex128').scale({ re, im });
const worstError = (x, exact) => x.sub(exact).div(exact).norm(Infinity);

describe.each(Object.entries(problems))('least squares for %s', (_, make) => {
  it('has nearly all digits of every coefficient', () => {
    const exact = exactly(...make());
    for (const run of [cpuBackends.generic, cpuBackends.cpu]) {
      const [X, y] = make();
      expect(worstError(run(X.solve(y)), exact)).toBeLessThan(1e-12);
      const several = run(X.solve(hstack([y.scale(2 ** 600), y.scale(0), y]).eval()));
      expect(worstError(several.col(0), exact.scale(2 ** 600))).toBeLessThan(1e-12);
      expect(several.col(1).nnz()).toBe(0);
      const turned = times(X, 1, 1).eval();
      const x = run(turned.solve(times(y, 0, 2).eval()));
      expect(worstError(x, times(exact, 1, 1))).toBeLessThan(1e-12);
    }
  });
});
