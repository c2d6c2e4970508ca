import { diag, matrix, NonFiniteError, sparse, zeros } from 'matplan';
import { describe, expect, it } from 'vitest';
import { dtypes, random, scaled, toMatrix, withSpectrum } from '../../support/decompositions.js';
import { kernelsOf } from '../../support/expect.js';

function secondDifference(order) {
  const places = Array.from({ length: 3 * order }, (_, k) => {
    const row = Math.floor(k / 3);
    return [row, row + (k % 3) - 1];
  }).filter(([, col]) => col >= 0 && col < order);
  return sparse({
    shape: [order, order],
    rows: places.map(([row]) => row),
    cols: places.map(([, col]) => col),
    values: places.map(([row, col]) => (row === col ? 2 : -1)),
  });
}

describe('the 2-norm', () => {
  it.each(dtypes)('is the largest singular value, in %s', (dtype) => {
    const A = toMatrix(
      withSpectrum(9, 6, dtype, (i) => 7 - i),
      dtype,
    );
    expect(A.norm(2)).toBeCloseTo(7, dtype === 'float32' ? 5 : 13);
  });

  it('is zero for an empty matrix, and works on integers', () => {
    expect(zeros(0, 3).norm(2)).toBe(0);
    expect(
      matrix(
        [
          [3, 0],
          [0, -4],
        ],
        { dtype: 'int32' },
      ).norm(2),
    ).toBe(4);
  });

  it.each(dtypes)('of a sparse matrix agrees with the dense one, in %s', (dtype) => {
    const A = toMatrix(
      scaled(random(150, 120, dtype), (i, j) => Number((i * j) % 11 === 3)),
      dtype,
    );
    const S = A.toFormat('csr').eval();
    expect(kernelsOf(S.norm(2, { lazy: true }))).toContain('lanczosNorm');
    expect(S.norm(2) / A.norm(2)).toBeCloseTo(1, dtype === 'float32' ? 6 : 12);
    expect(S.T.norm(2) / A.norm(2)).toBeCloseTo(1, dtype === 'float32' ? 6 : 12);
  });

  it('leaves a matrix sparse that could not be dense', () => {
    const entries = { rows: [5, 5, 70], cols: [1, 99_999, 4], values: [3e200, 4e200, 1e200] };
    const A = sparse({ shape: [200_000, 100_000], ...entries });
    expect(A.norm(2, { lazy: true }).plan().peakBytes).toBeLessThan(1e7);
    expect(A.norm(2) / 5e200).toBeCloseTo(1, 14);
    expect(() => A.scale(Infinity).norm(2)).toThrow(NonFiniteError);
  });

  it('has six digits even in a tight cluster', () => {
    const order = 5000;
    const exact = 2 + 2 * Math.cos(Math.PI / (order + 1));
    expect(Math.abs(secondDifference(order).norm(2) / exact - 1)).toBeLessThan(1e-6);
  });

  it('is exact for a large diagonal matrix', () => {
    expect(diag(Array.from({ length: 50_000 }, (_, i) => -i)).norm(2)).toBe(49_999);
  });
});
