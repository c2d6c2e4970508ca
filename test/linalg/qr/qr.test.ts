import { matrix } from 'matplan';
import { describe, expect, it } from 'vitest';
import {
  at,
  cases,
  dtypes,
  engines,
  expectClose,
  expectOrthonormal,
  multiply,
  norm,
  of,
  spectra,
  toMatrix,
  withSpectrum,
} from '../../support/decompositions.js';

const shapes = (n) => [
  [n, n],
  [n + 9, n],
  [n, 2 * n + 1],
];

function checkQr(A, options, evaluate, label) {
  const factors = A.qr(options);
  const [q, r, p] = [factors.Q, factors.R, factors.P].map((factor) => of(evaluate(factor)));
  const a = of(A);
  expect(q.cols).toBe(options.full ? a.rows : Math.min(a.rows, a.cols));
  expectClose(multiply(q, r), multiply(a, p), norm(a), Math.max(a.rows, a.cols), A.dtype, label);
  expectOrthonormal(q, A.dtype, label);
  const isBelow = (i) => Math.floor(i / r.cols) > i % r.cols;
  expect(r.re.some((re, i) => isBelow(i) && (re !== 0 || r.im[i] !== 0))).toBe(false);
  const pivots = Array.from({ length: Math.min(r.rows, r.cols) }, (_, i) => at(r, i, i));
  expect(
    pivots.every(({ re, im }) => re >= 0 && im === 0),
    label,
  ).toBe(true);
  if (!options.pivoting) return;
  const slack = 1e-140 * norm(a);
  const rises = pivots.filter(({ re }, i) => i > 0 && re > pivots[i - 1].re * (1 + 1e-6) + slack);
  expect(rises, label).toEqual([]);
}

describe.each(engines)('QR on %s', (_, evaluate, sizes) => {
  it.each(dtypes)('meets the residual and orthogonality bounds in %s', (dtype) => {
    for (const [label, A] of cases(sizes, dtype, shapes)) {
      checkQr(A, { full: A.rows % 2 === 0 }, evaluate, label);
      checkQr(A, { pivoting: true }, evaluate, `${label}, pivoted`);
    }
  });

  it('shows the rank when it pivots', () => {
    const A = toMatrix(withSpectrum(50, 40, 'float64', spectra['half rank']));
    const R = evaluate(A.qr({ pivoting: true }).R);
    expect(R.get(19, 19)).toBeGreaterThan(1e-3);
    expect(R.get(20, 20)).toBeLessThan(1e-14);
  });

  it('keeps a column that is far smaller than the others', () => {
    const A = matrix([
      [1, 0],
      [0, 3e-250],
      [0, 4e-250],
    ]);
    expect(evaluate(A.qr().R).get(1, 1) / 5e-250).toBeCloseTo(1, 14);
  });
});

it('factors across several blocks', () => {
  const [, [, evaluate]] = engines;
  for (const [label, A] of cases([128, 129], 'float64', (n) => [[n + 20, n]])) {
    checkQr(A, { full: true }, evaluate, label);
  }
});
