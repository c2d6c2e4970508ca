import * as mp from 'matplan';
import { describe, expect, it } from 'vitest';
import { cpuBackends } from '../support/backends.js';
import * as oracle from '../support/oracle.js';

const { matrix, vector, eye, ones, zeros, randn } = mp;

describe('builders', () => {
  it.each([
    [() => matrix(7), '[[7]]'],
    [() => matrix([[], []]), '[[],[]]'],
    [() => matrix([Int8Array.of(1, 2), [3, 4]]), '[[1,2],[3,4]]'],
    [() => matrix([[Math.PI, -2.9]], { dtype: 'int32' }), '[[3,-2]]'],
    [
      () => matrix(Float64Array.of(1, 2), { shape: [1, 1], dtype: 'complex128' }),
      '[[{"re":1,"im":2}]]',
    ],
    [() => mp.fromRows([vector([1, 2]), matrix([[3, 4]]), [5, 6]]), '[[1,2],[3,4],[5,6]]'],
    [() => mp.fromCols([[1, 2], matrix([[3, 4]])]), '[[1,3],[2,4]]'],
    [() => mp.fromFunction(2, 3, (i, j) => 10 * i + j), '[[0,1,2],[10,11,12]]'],
    [() => eye(2, 3), '[[1,0,0],[0,1,0]]'],
    [() => mp.scalarMatrix(2, 5), '[[5,0],[0,5]]'],
    [() => mp.unitMatrix(2, 3, 1, 2), '[[0,0,0],[0,0,1]]'],
    [() => mp.diag(matrix([[1, 2]])), '[[1,0],[0,2]]'],
    [() => mp.banded(3, 3, [1, -1, 0], [-1, -1, 2]), '[[2,-1,0],[-1,2,-1],[0,-1,2]]'],
    [() => mp.banded(3, 2, [-1, 1, 4], [[1, 2], [3], 9]), '[[0,3],[1,0],[0,2]]'],
    [() => mp.linspace(0, 1, 11).T, '[[0,0.1,0.2,0.3,0.4,0.5,0.6,0.7,0.8,0.9,1]]'],
    [() => mp.linspace(2, 3, 1), '[[2]]'],
    [() => mp.linspace(-1e308, 1e308, 3).T, '[[-1e+308,0,1e+308]]'],
    [() => mp.linspace(0, 10, 4, { dtype: 'uint8' }).T, '[[0,3,6,10]]'],
    [() => mp.hstack([matrix([]), ones(2, 0), eye(2)]), '[[1,0],[0,1]]'],
    [() => mp.vstack([]), '[]'],
    [() => mp.block([[ones(1, 2)], [zeros(1, 1), matrix(5)]]), '[[1,1],[0,5]]'],
  ])('%s', (make, expected) => {
    expect(JSON.stringify(make().toArray())).toBe(expected);
  });

  it('space rationals and large integers exactly', () => {
    expect(mp.linspace(2n ** 62n, 2n ** 62n + 2n, 3, { dtype: 'int64' }).at(1)).toBe(
      2n ** 62n + 1n,
    );
    expect(String(mp.linspace(0, 1, 4, { dtype: mp.rational }).get(1, 0))).toBe('1/3');
  });

  it('take no dense storage for constant, identity and banded matrices', () => {
    const n = 200_000;
    expect([ones(n, n).bytes, eye(n).bytes, mp.scalarMatrix(n, 2).bytes]).toEqual([
      0,
      8 * n,
      8 * n,
    ]);
    expect(mp.banded(n, n, [-1, 0, 1], [-1, 2, -1]).bytes).toBeLessThan(41 * n);
    expect(zeros(n, n, { format: 'csc' }).bytes).toBe(4 * (n + 1));
    expect(mp.full(n, n, 3).T.get(5, 6)).toBe(3);
  });

  it('answer questions about the shape at once', () => {
    const A = ones(1, 5).T;
    const answers = [A.isSquare(), A.isRow(), A.isColumn(), A.isEmpty(), A.maxDimension];
    expect([...answers, A.format]).toEqual([false, false, true, false, 5, 'pending']);
  });
});

describe('joins', () => {
  it('are lazy, and take the dtype that holds every part', () => {
    const joined = mp.hstack([ones(2, 1, { dtype: 'int32' }), mp.full(2, 1, 0.5)]);
    expect([joined.format, joined.dtype, joined.sum()]).toEqual(['pending', 'float64', 3]);
  });

  it.each([
    ['dense', () => mp.hstack([randn(3, 3), eye(3)])],
    ['csr', () => mp.hstack([ones(1000, 1), eye(1000)])],
    ['csr', () => mp.vstack([randn(3, 3), mp.unitMatrix(1, 3, 0, 0)])],
    ['csc', () => mp.vstack([randn(3, 3)], { format: 'csc' })],
    ['dense', () => mp.blockDiagonal([eye(2), eye(9)], { format: 'dense' })],
  ])('give %s for %s', (format, join) => {
    expect(join().eval().format).toBe(format);
  });

  it.each(Object.keys(cpuBackends))('place views and computed blocks on %s', async (backend) => {
    const A = randn(70, 70, { seed: 1 });
    const plain = oracle.of(A);
    const joined = mp.block([
      [A.scale(2), A.T],
      [ones(1, 70), A.row(3)],
    ]);
    const top = plain.data.map((row, i) => [
      ...row.map((x) => 2 * x),
      ...plain.data.map((other) => other[i]),
    ]);
    const expected = [...top, [...new Array(70).fill(1), ...plain.data[3]]];
    expect((await cpuBackends[backend](joined)).toArray()).toEqual(expected);
  });

  it('take thousands of parts', () => {
    const rows = Array.from({ length: 5000 }, (_, i) => matrix([[i, 1]]));
    expect(mp.vstack(rows).sum({ axis: 0 }).toArray()).toEqual([[12_497_500, 5000]]);
    expect(mp.sumOf(rows.slice(0, 500)).toArray()).toEqual([[124_750, 500]]);
  });
});

describe('kron', () => {
  const lastOf = (length) => mp.unitMatrix(1, length, 0, length - 1);

  it('refuses columns past the largest index, and reaches those just before it', () => {
    expect(() => lastOf(65536).kron(lastOf(65536))).toThrow(mp.LimitError);
    const entries = lastOf(65536).kron(lastOf(32767)).entries({ nonZeros: true });
    expect([...entries]).toEqual([[0, 65536 * 32767 - 1, 1]]);
  });

  it('spreads a NaN over stored zeros, and not over absent ones', () => {
    const spoiled = mp.diag([NaN, 1]).kron(matrix([[0, 2]]));
    expect(spoiled.toArray()).toEqual([
      [NaN, NaN, 0, 0],
      [0, 0, 0, 2],
    ]);
  });
});

describe('random builders', () => {
  const COUNT = 200_000;

  /** Kolmogorov's statistic. Past 1.95, the sample is off at the 0.1% level. */
  function distanceFrom(distribution, sample) {
    const sorted = sample.toTypedArray().sort();
    const gap = sorted.reduce(
      (most, x, i) => Math.max(most, Math.abs(distribution(x) - (i + 0.5) / COUNT)),
      0,
    );
    return gap * Math.sqrt(COUNT);
  }

  /** By its Taylor series. */
  function normalDistribution(x) {
    let sum = 0;
    for (let k = 1, term = x; Math.abs(term) > 1e-12; k += 2, term *= (x * x) / k) sum += term;
    return 0.5 + (sum * Math.exp((-x * x) / 2)) / Math.sqrt(2 * Math.PI);
  }

  it('repeat for a seed, and differ between seeds', () => {
    for (const draw of [
      mp.rand,
      randn,
      (rows, cols, options) => mp.randint(rows, cols, 0, 1000, options),
    ]) {
      expect(draw(3, 3, { seed: 1 }).equals(draw(3, 3, { seed: 1 }))).toBe(true);
      expect(draw(3, 3, { seed: 1 }).equals(draw(3, 3, { seed: 2 }))).toBe(false);
    }
  });

  it('draw uniformly from a range', () => {
    const sample = mp.rand(COUNT, 1, { seed: 1, low: -3, high: 5 });
    expect(distanceFrom((x) => (x + 3) / 8, sample)).toBeLessThan(1.95);
    const narrow = mp.rand(1000, 1, { seed: 1, low: 1, high: 1 + 2 ** -22, dtype: 'float32' });
    expect([narrow.min(), narrow.max()]).toEqual([1, 1 + 2 ** -23]);
  });

  it('draw from the normal distribution, tails included', () => {
    const sample = randn(COUNT, 1, { seed: 1, mean: 4, std: 2 });
    expect(distanceFrom((x) => normalDistribution((x - 4) / 2), sample)).toBeLessThan(1.95);
    const draws = randn(2e6, 1, { seed: 2 }).toTypedArray({ copy: false });
    for (const edge of [2, 3, 3.8]) {
      const expected = 2 * normalDistribution(-edge) * draws.length;
      const found = draws.reduce((sum, x) => sum + Number(Math.abs(x) > edge), 0);
      expect(Math.abs(found - expected)).toBeLessThan(4 * Math.sqrt(expected));
    }
  });

  it('draw every integer of a range equally often', () => {
    const counts = new Map();
    mp.randint(300, 200, -2, 4, { seed: 1, dtype: 'int64' }).forEach((x) =>
      counts.set(x, (counts.get(x) ?? 0) + 1),
    );
    expect([...counts.keys()].toSorted((a, b) => Number(a - b))).toEqual([
      -2n,
      -1n,
      0n,
      1n,
      2n,
      3n,
    ]);
    for (const found of counts.values()) expect(Math.abs(found - 10_000)).toBeLessThan(400);
  });

  it('draw both parts of a complex number', () => {
    const A = randn(100, 100, { seed: 1, dtype: 'complex128' });
    for (const part of [A.real(), A.imag()]) expect(part.norm() / 100).toBeCloseTo(1, 1);
  });
});
