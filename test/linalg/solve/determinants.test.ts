import {
  defineElementType,
  diag,
  doubleDouble,
  DTypeError,
  eye,
  IndexError,
  matrix,
  NonFiniteError,
  ones,
  OptionError,
  rational,
  ShapeError,
  zeros,
} from 'matplan';
import { describe, expect, it } from 'vitest';
import { cpuBackends } from '../../support/backends.js';
import { expectWithin } from '../../support/expect.js';
import * as oracle from '../../support/oracle.js';
import { seededRandom } from '../../support/random.js';
import { DTYPES, epsilonOf, families, patterned, scaledResidual } from './families.js';

const without = (rows, i, j) => rows.toSpliced(i, 1).map((row) => row.toSpliced(j, 1));
const cofactorOf = (rows, i, j) => ((i + j) % 2 ? -1 : 1) * laplace(without(rows, i, j)) + 0;
const laplace = (rows) =>
  rows.length === 0 ? 1 : rows[0].reduce((sum, x, j) => sum + x * cofactorOf(rows, 0, j), 0);

/** Small whole numbers, with at most this rank. */
function wholeNumbers(random, rows, cols, rank) {
  const draw = (m, n) => oracle.build(m, n, () => random.below(5) - 2);
  return oracle.multiply(draw(rows, rank), draw(rank, cols));
}

describe('det', () => {
  it('has the known answers', () => {
    expect(
      matrix([
        [1e-17, -1, 1],
        [-1, 2, 1],
        [-2, -1, 1],
      ]).det(),
    ).toBeCloseTo(6, 14);
    expect(zeros(0, 0).det()).toBe(1);
    expect(zeros(0, 0, { dtype: 'bigint' }).det()).toBe(1n);
    const big = 10n ** 15n;
    expect(
      matrix(
        [
          [big - 1n, big],
          [big, big + 1n],
        ],
        { dtype: 'bigint' },
      ).det(),
    ).toBe(-1n);
    expect(
      matrix(
        [
          [100, 3],
          [-7, 120],
        ],
        { dtype: 'int8' },
      ).det(),
    ).toBe(12021);
    expect(
      matrix(
        [
          [2n ** 62n, 1n],
          [1n, 2n ** 62n],
        ],
        { dtype: 'int64' },
      ).det(),
    ).toBe(2n ** 124n - 1n);
  });

  it.each(Object.keys(families))('of a %s matrix is that of its exact value', (family) => {
    const whole = families[family](76, 'float64').scale(1000).astype('int32').eval();
    const exact = whole.astype('bigint').det();
    const digits = String(exact).replace('-', '');
    const log = Math.log(Number(digits.slice(0, 17))) + (digits.length - 17) * Math.LN10;
    for (const dtype of DTYPES) {
      for (const run of [cpuBackends.generic, cpuBackends.workers]) {
        const A = whole.astype(dtype).eval();
        expect(Math.abs(run(A.logDet({ lazy: true })).get(0, 0) - log)).toBeLessThan(
          1e5 * epsilonOf(A),
        );
        expect(A.detSign({ lazy: true }).real().get(0, 0)).toBe(exact < 0n ? -1 : 1);
      }
    }
  });

  it('does not overflow on the way', () => {
    const A = diag([1e300, 1e300, -1e-300, 1e-300]).matmul(eye(4).add(ones(4, 4)));
    expect(A.det()).toBeCloseTo(-5, 12);
    expect(eye(400).scale(10).det()).toBe(Infinity);
    expect(eye(400).scale(10).logDet()).toBeCloseTo(400 * Math.LN10, 10);
    expect(diag([1e30, 1e30, 1e-35], { dtype: 'float32' }).det() / 1e25).toBeCloseTo(1, 5);
  });

  it('is complex for a complex matrix', () => {
    const i = { re: 0, im: 1 };
    const A = matrix(
      [
        [i, 2],
        [1, { re: 4, im: 0 }],
      ],
      { dtype: 'complex128' },
    );
    expect(A.det({ lazy: true }).sub({ re: -2, im: 4 }).norm()).toBeLessThan(1e-14);
    expect(A.detSign().im).toBeCloseTo(4 / Math.hypot(2, 4), 14);
  });

  it('stands in for a scalar when lazy', () => {
    const A = families.general(5, 'float64');
    const lazy = A.det({ lazy: true });
    expect([lazy.format, lazy.shape]).toEqual(['pending', [1, 1]]);
    expectWithin(A.inverse().scale(lazy), oracle.of(A.adjugate()), 1e-14);
  });
});

describe('cofactors', () => {
  it.each(['int32', 'float64', 'complex128', rational])('follow Laplace at any rank', (dtype) => {
    const random = seededRandom(5);
    for (let trial = 0; trial < 40; trial++) {
      const order = 1 + random.below(5);
      const { data } = wholeNumbers(
        random,
        order,
        order,
        order + 1 - random.below(Math.min(order + 2, 4)),
      );
      const expected = oracle.build(order, order, (i, j) => cofactorOf(data, i, j));
      const A = matrix(data, { dtype });
      const real = (result) => (dtype === 'complex128' ? result.real() : result.astype('float64'));
      const bound = dtype === 'float64' || dtype === 'complex128' ? 1e-8 : 0;
      expectWithin(real(A.cofactorMatrix()), expected, bound);
      const [i, j] = [random.below(order), random.below(order)];
      const cofactor = real(A.cofactor(i, j, { lazy: true })).get(0, 0);
      expect(Math.abs(cofactor - expected.data[i][j])).toBeLessThanOrEqual(bound);
      const det = real(A.det({ lazy: true })).get(0, 0);
      expect(Math.abs(det - laplace(data))).toBeLessThanOrEqual(bound);
    }
  });

  it('give an adjugate whose square would overflow', () => {
    const A = families.general(60, 'float64').scale(1e4).eval();
    const adjugate = A.adjugate().eval();
    const size = A.norm(1) * adjugate.norm(1);
    expect(size).toBeGreaterThan(1e250);
    expect(scaledResidual(A.matmul(adjugate), eye(60).scale(A.det()), size)).toBeLessThan(30);
  });
});

describe('rref', () => {
  it('finds in floats the pivots that it finds in rationals', () => {
    const random = seededRandom(8);
    for (let trial = 0; trial < 60; trial++) {
      const { data } = wholeNumbers(
        random,
        1 + random.below(9),
        1 + random.below(9),
        random.below(7),
      );
      const A = matrix(data, { dtype: rational });
      const exact = A.rref().eval();
      const pivots = exact
        .astype('float64')
        .toArray()
        .map((row) => row.findIndex((x) => x !== 0));
      const picks = oracle.build(A.cols, A.rows, (i, j) => Number(pivots[j] === i));
      // The pivot columns, combined as the echelon form says, give the matrix back.
      expect(
        A.matmul(matrix(picks.data, { dtype: rational }))
          .matmul(exact)
          .sub(A)
          .nnz(),
      ).toBe(0);
      const rowSizes = diag(data.map(() => 10 ** (random.below(200) - 100)));
      expectWithin(rowSizes.matmul(matrix(data)).rref(), oracle.of(exact.astype('float64')), 1e-9);
    }
  });

  it('has no absolute tolerance, and takes a relative one', () => {
    expect(
      matrix([
        [1e-200, 1],
        [0, 1],
      ])
        .rref()
        .toArray(),
    ).toEqual([
      [1, 0],
      [0, 1],
    ]);
    const A = matrix([
      [1, 2],
      [1, 2 + 1e-9],
    ]);
    expect(A.rref().toArray()).toEqual([
      [1, 0],
      [0, 1],
    ]);
    expect(A.rref({ tolerance: 1e-6 }).toArray()).toEqual([
      [1, 2],
      [0, 0],
    ]);
  });
});

describe('other element types', () => {
  it('solves in doubleDouble past where float64 gives up', () => {
    const entries = oracle.build(14, 14, (i, j) => i + j + 1).data;
    const hilbert = (dtype) => ones(14, 14, { dtype }).div(matrix(entries, { dtype })).eval();
    expect(hilbert('float64').isInvertible()).toBe(false);
    expect(hilbert(doubleDouble).inverse().astype('float64').get(0, 0)).toBeCloseTo(196, 8);
    const dependent = matrix(oracle.build(3, 3, (i, j) => 3 * i + j + 1).data, {
      dtype: doubleDouble,
    });
    expect(dependent.div(7).isInvertible()).toBe(false);
  });

  it('solves modulo a prime', () => {
    const prime = 101;
    const mul = (a, b) => (a * b) % prime;
    const dtype = defineElementType({
      name: 'mod101',
      zero: 0,
      one: 1,
      laws: { semiring: true, commutative: true },
      add: (a, b) => (a + b) % prime,
      neg: (a) => (prime - a) % prime,
      mul,
      div: (a, b) => Array.from({ length: prime - 2 }).reduce((x) => mul(x, b), a),
    });
    const rows = [
      [0, 5, 7],
      [2, 3, 9],
      [4, 1, 8],
    ];
    const A = matrix(rows, { dtype });
    expect(A.matmul(A.inverse().eval()).toArray()).toEqual(oracle.identity(3).data);
    expect(A.det()).toBe(((laplace(rows) % prime) + prime) % prime);
  });

  it('solves with quaternions, which do not commute and have no determinant', () => {
    const mul = ([a, b, c, d], [e, f, g, h]) => [
      a * e - b * f - c * g - d * h,
      a * f + b * e + c * h - d * g,
      a * g - b * h + c * e + d * f,
      a * h + b * g - c * f + d * e,
    ];
    const size = (q) => Math.hypot(...q);
    const wrap = (fn) => (a, b) => ({ q: fn(a.q, b?.q) });
    const dtype = defineElementType({
      name: 'quaternion',
      zero: { q: [0, 0, 0, 0] },
      one: { q: [1, 0, 0, 0] },
      laws: { semiring: true },
      add: wrap((p, q) => p.map((x, k) => x + q[k])),
      neg: wrap((p) => p.map((x) => -x)),
      mul: wrap(mul),
      div: wrap((p, q) =>
        mul(
          p,
          q.map((x, k) => (k ? -x : x) / size(q) ** 2),
        ),
      ),
      equals: (a, b) => a.q.every((x, k) => x === b.q[k]),
      magnitude: ({ q }) => size(q),
    });
    const parts = patterned(16, 4, 'float64').toArray();
    const A = matrix(
      parts.map((q) => ({ q })),
      { shape: [4, 4], dtype },
    );
    for (const left of [A, A.T]) {
      const residual = left.matmul(left.solve(A).eval()).sub(A).toArray().flat();
      expect(Math.max(...residual.map(({ q }) => size(q)))).toBeLessThan(1e-13);
    }
    expect(() => A.det()).toThrow(DTypeError);
  });
});

it('gives typed errors', () => {
  const wide = ones(2, 3);
  for (const method of ['det', 'logDet', 'detSign', 'adjugate', 'cofactorMatrix', 'expm']) {
    expect(() => wide[method]()).toThrow(ShapeError);
  }
  expect(wide.isInvertible()).toBe(false);
  expect(() => eye(2).cofactor(2, 0)).toThrow(IndexError);
  expect(() => wide.rref({ tolerance: NaN })).toThrow(OptionError);
  expect(() => wide.scale(NaN).rref().eval()).toThrow(NonFiniteError);
  expect(() => ones(2, 2).scale(NaN).adjugate().eval()).toThrow(NonFiniteError);
});
