import { diag, matrix, SingularMatrixError, vector } from 'matplan';
import { describe, expect, it } from 'vitest';
import { cpuBackends } from '../../support/backends.js';
import { seededRandom } from '../../support/random.js';
import { DTYPES, epsilonOf, families, patterned } from '../solve/families.js';

const RUNS = [cpuBackends.generic, cpuBackends.cpu];

/** The entries times powers of two, which is exact. */
function inUnits(A, ofRows, ofCols) {
  const entries = A.toArray().flatMap((row, i) =>
    row.map((x, j) => {
      const scale = 2 ** (ofRows[i] + ofCols[j]);
      return typeof x === 'number' ? x * scale : { re: x.re * scale, im: x.im * scale };
    }),
  );
  return matrix(entries, { shape: A.shape, dtype: A.dtype });
}

const negated = (exponents) => exponents.map((exponent) => -exponent);
const ofBand = (n, dtype, entry) =>
  matrix(
    Array.from({ length: n * n }, (_, k) => entry((k % n) - Math.floor(k / n)) ?? 0),
    { shape: [n, n], dtype },
  );

const cores = {
  ...families,
  laplacian: (n, dtype) => ofBand(n, dtype, (d) => [-1, 2, -1][d + 1]),
  hessenberg: (n, dtype) => patterned(n, n, dtype, (i, j) => j >= i - 1, 2 + Math.sqrt(n)),
  arrow: (n, dtype) => patterned(n, n, dtype, (i, j) => i === j || i * j === 0, 2),
  scattered: (n, dtype) =>
    patterned(n, n, dtype, (i, j) => i === j || (7 * i + j * j) % 11 === 0, 3),
  'block triangular': (n, dtype) => patterned(n, n, dtype, (i, j) => j >> 3 <= i >> 3, 4),
};

/** Exponents for the rows and for the columns, up to `most`. */
function* unitsFor(random, n, most) {
  const draw = (size) => Array.from({ length: n }, () => Math.round(size * random.signed()));
  const graded = Array.from({ length: n }, (_, i) => Math.round(most * ((2 * i) / n - 1)));
  const alike = draw(most);
  yield [draw(most), draw(most)];
  yield [draw(most / 8), draw(most / 8)];
  yield [draw(most / 25), draw(most / 25)];
  yield [alike, alike];
  yield [graded, negated(graded)];
  yield [negated(graded), graded];
}

describe.each(Object.entries(cores))('a %s matrix in other units', (_, make) => {
  it.each(DTYPES)('has the same solutions, inverse and determinant in %s', (dtype) => {
    const random = seededRandom(1);
    for (const n of [3, 12, 56]) {
      const core = make(n, dtype);
      const b = patterned(n, 2, dtype);
      const tolerance = 30 * n * epsilonOf(core) * core.cond();
      for (const [rows, cols] of unitsFor(random, n, dtype === 'float32' ? 48 : 498)) {
        const run = n > 12 && dtype !== 'float64' ? cpuBackends.cpu : random.pick(RUNS);
        const A = inUnits(core, rows, cols);
        const expectSame = (actual, expected) =>
          expect(actual.sub(expected.eval()).norm() / expected.norm()).toBeLessThan(tolerance);
        const none = [0, 0];
        expectSame(inUnits(run(A.solve(inUnits(b, rows, none))), cols, none), core.solve(b));
        expectSame(inUnits(run(A.T.solve(inUnits(b, cols, none))), rows, none), core.T.solve(b));
        expectSame(inUnits(run(A.inverse()), cols, rows), core.inverse());
        const shift = [...rows, ...cols].reduce((sum, exponent) => sum + exponent) * Math.LN2;
        expect(Math.abs(A.logDet() - shift - core.logDet())).toBeLessThan(tolerance + 1e-11);
      }
    }
  });

  it.each(DTYPES)('stays singular with a dependent row, in %s', (dtype) => {
    const random = seededRandom(2);
    for (const n of [3, 12, 56]) {
      const entries = make(n, dtype).toArray();
      const both = matrix(entries.slice(0, 2), { dtype }).sum({ axis: 0 });
      const core = matrix(entries.with(2, both.toArray()[0]), { dtype });
      for (const [rows, cols] of unitsFor(random, n, dtype === 'float32' ? 48 : 498)) {
        expect(inUnits(core, rows, cols).isInvertible()).toBe(false);
      }
    }
  });
});

describe('units', () => {
  const on = (run, ...rows) => run(matrix(rows.slice(0, -1)).solve(vector(rows.at(-1))));
  const expectEach = (x, expected) =>
    expected.forEach((value, i) => expect(x.get(i, 0) / value).toBeCloseTo(1, 13));

  it.each(RUNS)('do not hide small entries', (run) => {
    expectEach(on(run, [2e17, -1, 0], [-1e17, 2, -1], [0, -1, 2], [1, 0, 1]), [1e-17, 1, 1]);
    expectEach(on(run, [1e-200, 0], [1e-200, 1e200], [1, 2]), [1e200, 1e-200]);
    for (const small of [1e-6, 1e-12, 1e-40]) {
      const x = on(run, [small, 1, 1], [1, small, 0], [1, 0, small], [2, 0, 0]);
      expect(x.get(1, 0) * (2 - small ** 2)).toBeCloseTo(2, 13);
      const y = on(run, [1, 1, 1], [1, small, 0], [1, 0, small], [2, 0, 0]);
      expectEach(
        y,
        [-small, 1, 1].map((value) => (2 * value) / (2 - small)),
      );
    }
    const triangle = matrix([
      [1e-200, 1e200],
      [0, 1e200],
    ]);
    expect(run(triangle.det({ lazy: true })).get(0, 0)).toBeCloseTo(1, 14);
  });

  it('do not excuse a matrix that is ill conditioned in all of them', () => {
    for (const n of [13, 20, 60]) {
      const hilbert = Array.from(
        { length: n * n },
        (_, k) => 1 / (1 + (k % n) + Math.floor(k / n)),
      );
      const D = diag(Array.from({ length: n }, (_, i) => 7 ** (i % 5)));
      const A = D.matmul(matrix(hilbert, { shape: [n, n] })).eval();
      expect(() => A.inverse().eval()).toThrow(SingularMatrixError);
    }
  });
});
