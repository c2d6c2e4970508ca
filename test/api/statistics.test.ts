import { configure, matrix, randn, sparse, vector, zeros } from 'matplan';
import { DTypeError, IndexError, OptionError, ShapeError } from 'matplan';
import { afterEach, describe, expect, it } from 'vitest';
import { describeWithScipy, runPython } from '../support/python.js';
import { seededRandom } from '../support/random.js';

const flat = (result) => (typeof result === 'number' ? [result] : result.toArray().flat());

function expectClose(actual, expected, tolerance, label = '') {
  const values = flat(actual);
  expect(values.length, label).toBe(expected.length);
  const scale = expected.reduce((most, x) => Math.max(most, Math.abs(x)), 0);
  const error = values.reduce((most, x, i) => Math.max(most, Math.abs(x - expected[i])), 0);
  expect(error, label).toBeLessThanOrEqual(tolerance * scale);
}

afterEach(() => configure({ wasm: true }));

describeWithScipy('beside NumPy', () => {
  const formulas = {
    'A.mean(axis)': (A, axis) => A.mean({ axis }),
    'A.var(axis, ddof=1)': (A, axis) => A.variance({ axis }),
    'A.std(axis)': (A, axis) => A.std({ axis, ddof: 0 }),
    'np.median(A, axis)': (A, axis) => A.median({ axis }),
    'np.quantile(A, 0.93, axis)': (A, axis) => A.quantile(0.93, { axis }),
    'np.cumsum(A, axis)': (A, axis) => A.cumsum({ axis }),
    'np.sort(A, axis)': (A, axis) => A.sort({ axis }),
    "np.argsort(A, axis, kind='stable')": (A, axis) => A.argsort({ axis }),
    "np.argsort(-A, axis, kind='stable').take(range(4), axis)": (A, axis) =>
      A.topK(4, { axis }).indices,
    'np.argmin(A, axis)': (A, axis) => A.argmin({ axis }),
    'np.cov(A.T)': (A) => A.cov(),
    'np.corrcoef(A.T)': (A) => A.corr(),
  };

  it('agrees on data with ties and zeros, however it is held', () => {
    const random = seededRandom(1);
    const entry = (_, j) => (random.unit() < j / 8 ? 0 : Math.round(40 * random.unit() - 15) / 4);
    const rows = Array.from({ length: 301 }, () => Array.from({ length: 7 }, entry));
    const results = Object.keys(formulas).map((formula) => `np.ravel(${formula}).tolist()`);
    const expected = JSON.parse(
      runPython(
        `import json, numpy as np\nA = np.array(${JSON.stringify(rows)})\n` +
          `print(json.dumps([[${results.join()}] for axis in (None, 0, 1)]))`,
        '.',
      ),
    );
    const holders = {
      dense: () => matrix(rows),
      transposed: () => matrix(rows).T.eval().T,
      pending: () => matrix(rows).scale(2).div(2),
      float32: () => matrix(rows, { dtype: 'float32' }),
      csr: () => matrix(rows, { format: 'csr' }),
      csc: () => matrix(rows, { format: 'csc' }),
    };
    for (const wasm of [true, false]) {
      configure({ wasm });
      for (const [held, build] of Object.entries(holders)) {
        [undefined, 0, 1].forEach((axis, i) =>
          Object.entries(formulas).forEach(([name, run], j) => {
            const tolerance = held === 'float32' ? 1e-5 : 1e-13;
            expectClose(run(build(), axis), expected[i][j], tolerance, `${name} ${held} ${axis}`);
          }),
        );
      }
    }
  });
});

describe.each([true, false])('with wasm %s', (wasm) => {
  /** Each column repeats the entries, so often that the work is worth a back end. */
  const repeated = (entries, format) => {
    configure({ wasm });
    const rows = Array.from({ length: 1200 }, (_, i) => Array(3).fill(entries[i % entries.length]));
    return matrix(rows, { format });
  };

  it.each(['dense', 'csr', 'csc'])('a large mean does no harm in %s', (format) => {
    const X = repeated([1e9 - 1, 1e9 + 1], format);
    expectClose(X.variance({ ddof: 0 }), [1], 1e-14);
    expectClose(X.T.std({ axis: 1, ddof: 0 }), [1, 1, 1], 1e-14);
    expectClose(X.cov({ ddof: 0 }), Array(9).fill(1), 1e-14);
    expectClose(X.add(X).cov({ ddof: 0 }), Array(9).fill(4), 1e-14);
    expectClose(X.corr(), Array(9).fill(1), 1e-13);
  });

  it.each(['dense', 'csr', 'csc'])('what can be represented is right in %s', (format) => {
    const X = repeated([1.5e308, 1.5e308, 0], format);
    expectClose(X.mean(), [1e308], 1e-14);
    expectClose(X.mean({ axis: 0 }), [1e308, 1e308, 1e308], 1e-14);
    expectClose(X.mean({ axis: 1 }).slice([0, 3]), [1.5e308, 1.5e308, 0], 1e-14);
    expect(X.sum()).toBe(Infinity);
    expectClose(X.abs().mean(), [1e308], 1e-14);
    const big = 2 ** 1023;
    const Y = repeated([big, big, big, big, -big, -big, -big, -big], format).set(0, 0, big / 2);
    expect([Y.sum(), Y.neg().sum()]).toEqual([-big / 2, big / 2]);
    expect(flat(Y.sum({ axis: 0 }))).toEqual([-big / 2, 0, 0]);
    for (const size of [1e-200, 1e200]) {
      const Z = repeated([0, 2 * size], format);
      expectClose(Z.std({ ddof: 0 }), [size], 1e-14);
      expectClose(Z.std({ axis: 0, ddof: 0 }), [size, size, size], 1e-14);
      expectClose(Z.corr(), Array(9).fill(1), 1e-13);
    }
    expect(repeated([2 ** 1000], format).std()).toBe(0);
  });
});

describe('order', () => {
  const entries = [2, NaN, -Infinity, Infinity, NaN, 0, 2];

  it.each(['dense', 'csr'] as const)(
    'puts NaN last, or first among the largest, in %s',
    (format) => {
      const x = vector(entries, { format });
      expect(flat(x.sort())).toEqual([-Infinity, 0, 2, 2, Infinity, NaN, NaN]);
      expect(flat(x.argsort())).toEqual([2, 5, 0, 6, 3, 1, 4]);
      expect(flat(x.topK(4).indices)).toEqual([1, 4, 3, 0]);
      expect([x.median(), x.quantile(0), x.variance(), x.prod()]).toEqual([NaN, NaN, NaN, NaN]);
    },
  );

  it('selects from rising, falling and constant data', () => {
    const length = 5001;
    for (const at of [(i) => i, (i) => -i, () => 1, (i) => i % 2]) {
      const values = Array.from({ length }, (_, i) => at(i) + 0);
      const order = [...values.keys()].sort((i, j) => values[j] - values[i]);
      expect(flat(vector(values).topK(7).indices)).toEqual(order.slice(0, 7));
      expect(vector(values).median()).toBe(values[order[2500]]);
    }
  });

  it('interpolates between huge entries and beside infinite ones', () => {
    expect(vector([-1.5e308, 1.5e308]).median()).toBe(0);
    expect(vector([1, 2, Infinity]).median()).toBe(2);
    expect(vector([1, Infinity]).median()).toBe(Infinity);
  });
});

it('never makes a sparse matrix dense', async () => {
  const n = 200_000;
  const S = sparse({ shape: [n, n], rows: [1, 1, 7], cols: [2, 5, 5], values: [4, -2, 6] });
  expect(S.median()).toBe(0);
  expect(S.quantile(1)).toBe(6);
  expectClose(S.variance({ ddof: 0 }), [56 / n ** 2 - (8 / n ** 2) ** 2], 1e-14);
  expect(flat(S.topK(3).indices)).toEqual([7 * n + 5, n + 2, 0]);
  const sorted = await S.sort({ axis: 0 }).evalAsync();
  expect([sorted.nnz(), sorted.get(0, 5), sorted.get(n - 1, 5)]).toEqual([3, -2, 6]);
  const tall = S.take({ cols: Array.from({ length: 600 }, (_, j) => j) });
  for (const { bytes } of tall.corr().plan().steps) expect(bytes).toBeLessThan(2 ** 24);
  expectClose(tall.cov().get(5, 5), [(40 - 16 / n) / (n - 1)], 1e-14);
  const correlations = tall.corr().eval();
  expectClose(correlations.get(2, 2), [1], 1e-14);
  expect(correlations.get(2, 3)).toBeNaN();
});

it('plans a covariance as half a product', () => {
  const [rows, cols] = [2000, 100];
  expect(randn(rows, cols, { seed: 1 }).cov().plan().flops).toBeLessThan(1.2 * rows * cols * cols);
});

it('handles empty and single entries', () => {
  expect([zeros(0, 3).prod(), zeros(0, 3).variance(), matrix(4).std()]).toEqual([1, NaN, NaN]);
  expect(zeros(0, 3).sort({ axis: 0 }).toArray()).toEqual([]);
  expect(zeros(0, 3).diff({ axis: 0 }).shape).toEqual([0, 3]);
  expect(zeros(2, 3).topK(0, { axis: 1 }).values.toArray()).toEqual([[], []]);
  expect(
    matrix([[3, 1]])
      .sort()
      .toArray(),
  ).toEqual([[1, 3]]);
});

it('refuses what it cannot do', () => {
  const A = randn(3, 2);
  expect(() => A.quantile(50)).toThrow(OptionError);
  expect(() => A.variance({ ddof: -1 })).toThrow(OptionError);
  expect(() => A.sort({ descending: true } as object)).toThrow(/descending/);
  expect(() => A.topK(3, { axis: 1 })).toThrow(IndexError);
  expect(() => zeros(0, 2).median()).toThrow(ShapeError);
  expect(() => A.astype('complex128').argsort()).toThrow(DTypeError);
});
