import {
  diag,
  eye,
  IndexError,
  matrix,
  NonFiniteError,
  ones,
  OptionError,
  ShapeError,
  zeros,
} from 'matplan';
import { describe, expect, it } from 'vitest';
import { cpuBackends } from '../../support/backends.js';
import { expectWithin } from '../../support/expect.js';
import * as oracle from '../../support/oracle.js';
import { DTYPES, epsilonOf, families } from './families.js';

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
