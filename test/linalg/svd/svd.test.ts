import { diag, matrix } from 'matplan';
import { describe, expect, it } from 'vitest';
import {
  adjoint,
  at,
  build,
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
  [n + 3, n],
  [n, 2 * n + 1],
];

function checkSvd(A, full, evaluate, label) {
  const { U, S, V } = A.svd({ full });
  const [a, u, s, v] = [A, U, S, V].map((factor) => of(evaluate(factor)));
  const [short, long] = [Math.min(a.rows, a.cols), Math.max(a.rows, a.cols)];
  expect([u.cols, v.cols]).toEqual(full ? A.shape : [short, short]);
  expectClose(multiply(u, s, adjoint(v)), a, norm(a), long, A.dtype, label);
  expectOrthonormal(u, A.dtype, label);
  expectOrthonormal(v, A.dtype, label);
  const values = build(short, 1, (i) => at(s, i, i));
  expect(
    values.re.every((value, i) => value >= (values.re[i + 1] ?? 0)),
    label,
  ).toBe(true);
  expectClose(of(evaluate(A.svdvals())), values, norm(a), long, A.dtype, `${label}: values only`);
}

describe.each(engines)('the SVD on %s', (_, evaluate, sizes) => {
  const valuesOf = (A) => [...evaluate(A.svdvals()).toTypedArray()];

  it.each(dtypes)('meets the residual and orthogonality bounds in %s', (dtype) => {
    let count = 0;
    for (const [label, A] of cases(sizes, dtype, shapes)) {
      checkSvd(A, count++ % 3 === 0, evaluate, label);
    }
  });

  it.each(Object.entries(spectra))('finds singular values that are %s', (name, value) => {
    const A = toMatrix(withSpectrum(45, 40, 'float64', value));
    const expected = build(40, 1, (i) => value(i, 40));
    expectClose(of(evaluate(A.svdvals())), expected, 3, 45, 'float64', name);
  });

  it('keeps a value that AᵀA would lose', () => {
    const [large, small] = valuesOf(
      matrix([
        [1, 1],
        [1e-9, 0],
        [0, 1e-9],
      ]),
    );
    expect(large).toBeCloseTo(Math.SQRT2, 14);
    expect(small / 1e-9).toBeCloseTo(1, 14);
  });

  it('finds a zero', () => {
    const [large, small] = valuesOf(
      matrix([
        [1, 2],
        [2, 4],
      ]),
    );
    expect(large).toBeCloseTo(5, 14);
    expect(small).toBeLessThan(1e-15);
  });

  it('is exact on a diagonal matrix of any range', () => {
    expect(valuesOf(diag([1e-200, -1e200, 1]))).toEqual([1e200, 1, 1e-200]);
  });
});

it.each(Object.entries(spectra))('merges large halves whose values are %s', (name, value) => {
  const [, [, evaluate]] = engines;
  checkSvd(toMatrix(withSpectrum(140, 130, 'float64', value)), false, evaluate, name);
});
