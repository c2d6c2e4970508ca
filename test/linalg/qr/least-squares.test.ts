import { readFileSync } from 'node:fs';
import { matrix, ones, randn, vector } from 'matplan';
import { describe, expect, it } from 'vitest';
import {
  adjoint,
  build,
  dtypes,
  engines,
  expectClose,
  multiply,
  norm,
  of,
  random,
  scaled,
  spectra,
  toMatrix,
  unitary,
  withSpectrum,
} from '../../support/decompositions.js';
import { kernelsOf } from '../../support/expect.js';
import { dataPath, describeWithData } from '../../support/needs.js';

/** The pseudo-inverse of `withSpectrum` with the same arguments, from its known factors. */
function knownInverse(rows, cols, dtype, value) {
  const inverted = build(cols, rows, (i, j) => {
    const singular = i === j ? value(i, Math.min(rows, cols)) : 0;
    return singular && 1 / singular;
  });
  return multiply(unitary(cols, dtype, 2), inverted, adjoint(unitary(rows, dtype, 1)));
}

describe.each(engines)('least squares on %s', (_, evaluate) => {
  const shapes = [
    [1, 0],
    [0, 2],
    [2, 1],
    [1, 3],
    [9, 4],
    [4, 9],
    [70, 65],
    [33, 70],
  ];

  it.each(dtypes)('gives the shortest best solution at any rank, in %s', (dtype) => {
    for (const [rows, cols] of shapes) {
      for (const name of ['repeated', 'half rank', 'rank one']) {
        const A = toMatrix(withSpectrum(rows, cols, dtype, spectra[name]), dtype);
        const inverse = knownInverse(rows, cols, dtype, spectra[name]);
        for (const count of [1, 17]) {
          const B = toMatrix(random(rows, count, dtype), dtype);
          const size = norm(inverse) * norm(of(B));
          const label = `${name}, ${rows}×${cols}`;
          const expected = multiply(inverse, of(B));
          for (const X of [A.solve(B), A.pinv().matmul(B)]) {
            expect(X.dtype).toBe(dtype);
            expectClose(of(evaluate(X)), expected, size, rows + cols, dtype, label);
          }
        }
      }
    }
  });

  it('does not truncate a design of full rank whose columns differ by 10³⁰⁰', () => {
    const unit = (j) => 10 ** (60 * j - 150);
    const design = random(30, 6, 'float64');
    const y = toMatrix(
      multiply(
        design,
        build(6, 1, (j) => j + 1),
      ),
    );
    const x = evaluate(toMatrix(scaled(design, (_, j) => unit(j))).solve(y)).toTypedArray();
    x.forEach((value, j) => expect(value * unit(j)).toBeCloseTo(j + 1, 12));
  });

  it('keeps equations that differ as much in a wide system', () => {
    const A = matrix([
      [1e-150, 1e-150, 0],
      [0, 0, 1e150],
    ]);
    const x = evaluate(A.solve(vector([2e-150, 3e150]))).toTypedArray();
    [1, 1, 3].forEach((value, i) => expect(x[i]).toBeCloseTo(value, 14));
  });

  it('measures the shortest solution in the unknowns as they were given', () => {
    const A = matrix([
      [1, 100],
      [2, 200],
      [3, 300],
    ]);
    const x = evaluate(A.solve(vector([1, 2, 3]).scale(10001))).toTypedArray();
    expect(x[0]).toBeCloseTo(1, 12);
    expect(x[1]).toBeCloseTo(100, 12);
  });

  it('gives zeros for a matrix of zeros', () => {
    const x = evaluate(toMatrix(build(3, 2)).solve(ones(3, 1)));
    expect(x.abs().toArray()).toEqual([[0], [0]]);
  });
});

it('factors a design once, until it is edited', () => {
  const X = randn(40, 5, { seed: 1 }).eval();
  const fit = (seed) => X.solve(randn(40, 1, { seed }).eval());
  expect(kernelsOf(fit(1))).toEqual(['qr', 'qrSolve']);
  fit(1).eval();
  expect(kernelsOf(fit(2))).toEqual(['qrSolve']);
  X.set(0, 0, 7);
  expect(kernelsOf(fit(2))).toContain('qr');
});

it('solves on one back end with the factors that the other left', () => {
  for (const [[, first], [, second]] of [engines, engines.toReversed()]) {
    const a = random(64, 20, 'float64');
    const [A, x] = [toMatrix(a), random(20, 1, 'float64')];
    first(A.solve(ones(64, 1)));
    expectClose(of(second(A.solve(toMatrix(multiply(a, x))))), x, norm(x), 64, 'float64', 'x');
  }
});

describeWithData('the NIST regression sets', () => {
  const linear = (predictors) => [1, ...predictors];
  const quintic = ([x]) => [0, 1, 2, 3, 4, 5].map((power) => x ** power);
  // With the correct digits that NumPy's QR gets.
  const sets = [
    ['Norris', linear, 12.5],
    ['Longley', linear, 10.9],
    ['Wampler1', quintic, 9.2],
  ];

  describe.each(engines)('on %s', (_, evaluate) => {
    it.each(sets)('%s has at least the digits of NumPy', (name, designRow, digits) => {
      const text = readFileSync(dataPath(`regression/${name}.dat`), 'utf8');
      const certified = [...text.matchAll(/^\s+B\d\s+(\S+)/gm)].map(([, value]) => Number(value));
      const lines = text
        .split('\n')
        .slice(60)
        .filter((line) => line.trim());
      const data = lines.map((line) => line.trim().split(/\s+/).map(Number));
      const X = matrix(data.map((row) => designRow(row.slice(1))));
      const fitted = evaluate(X.solve(vector(data.map(([y]) => y)))).toTypedArray();
      expect(fitted).toHaveLength(certified.length);
      const error = Math.max(...certified.map((value, i) => Math.abs(fitted[i] / value - 1)));
      expect(-Math.log10(error)).toBeGreaterThan(digits);
    });
  });
});
