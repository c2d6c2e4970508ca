// Scaling an operand by a power of two scales each result by a known power, right up to the ends of
// the range. So a result near overflow or underflow is judged by the one for ordinary entries.
import { matrix, vector } from 'matplan';
import { describe, expect, it } from 'vitest';
import { cpuBackends } from '../support/backends.js';
import { seededRandom } from '../support/random.js';
import { DTYPES, epsilonOf } from './solve/families.js';

const RUNS = [cpuBackends.generic, cpuBackends.cpu];
const lazy = { lazy: true };

const times = (x, exponent) => x * 2 ** Math.ceil(exponent / 2) * 2 ** Math.floor(exponent / 2);
const partsOf = (x) => (typeof x === 'number' ? [x] : [x.re, x.im]);
const numbersOf = (A) => A.toArray().flat().flatMap(partsOf);

/** Entries of a few digits, so that they survive as subnormal numbers. */
function operand(shape, dtype, exponent) {
  const [rows, cols] =
    shape === 'tall' || shape === 'deficient' ? [40, 3] : [shape === 'wide' ? 3 : 7, 7];
  const random = seededRandom(rows);
  const draws = Array.from({ length: 2 * rows * cols }, () => (random.below(31) - 15) / 16);
  const entry = (i, j, part) => {
    if (shape === 'deficient') j %= 2;
    if (shape === 'triangular' && j < i) return 0;
    if (shape !== 'definite' && shape !== 'symmetric')
      return draws[2 * (i * cols + j) + part] || 1 / 2;
    if (i === j) return part ? 0 : shape === 'definite' ? 15 / 16 : (i - 3) / 4;
    const value =
      draws[2 * (Math.min(i, j) * cols + Math.max(i, j)) + part] / (shape === 'definite' ? 8 : 1);
    return part && i > j ? -value : value;
  };
  const entries = Array.from({ length: rows * cols }, (_, k) => {
    const [re, im] = [0, 1].map((part) =>
      times(entry(Math.floor(k / cols), k % cols, part), exponent),
    );
    return dtype === 'complex128' ? { re, im } : re;
  });
  return matrix(entries, { shape: [rows, cols], dtype });
}

const SQUARE = ['square', 'triangular', 'definite', 'symmetric'];
const OBLONG = ['tall', 'wide', 'deficient'];

/** The shapes to try, the power of the scale that the result takes, and the formula. */
const formulas = {
  solve: [[...SQUARE, ...OBLONG], 0, (A) => A.solve(A.col(1))],
  'transposed solve': [SQUARE, 0, (A) => A.T.solve(A.row(1).T)],
  inverse: [SQUARE, -1, (A) => A.inverse()],
  detSign: [SQUARE, 0, (A) => A.detSign(lazy)],
  'L of lu': [['square'], 0, (A) => A.lu().L],
  'U of lu': [['square'], 1, (A) => A.lu().U],
  'L of ldl': [['symmetric', 'definite'], 0, (A) => A.ldl().L],
  'D of ldl': [['symmetric', 'definite'], 1, (A) => A.ldl().D],
  cholesky: [['definite'], 1 / 2, (A) => A.cholesky()],
  Q: [['square', 'tall'], 0, (A) => A.qr().Q],
  R: [['square', 'tall', 'wide'], 1, (A) => A.qr().R],
  'pivoted R': [['square'], 1, (A) => A.qr({ pivoting: true }).R],
  S: [['square', ...OBLONG], 1, (A) => A.svd().S],
  V: [['square', 'tall'], 0, (A) => A.svd().V],
  eigh: [['symmetric'], 1, (A) => A.eigh().values],
  rank: [['square', ...OBLONG], 0, (A) => A.rank(lazy)],
  cond: [['square', 'tall'], 0, (A) => A.cond(lazy)],
  pinv: [['square', ...OBLONG], -1, (A) => A.pinv()],
  'Frobenius norm': [['tall'], 1, (A) => A.norm(lazy)],
  'norms of rows': [['tall'], 1, (A) => A.norm({ axis: 1 })],
  'norm of a sum': [['tall'], 1, (A) => A.col(0).slice([0, 3], [0, 1]).sub(A.row(0).T).norm(lazy)],
  '1-norm': [['wide'], 1, (A) => A.norm(1, lazy)],
  '2-norm': [['square'], 1, (A) => A.norm(2, lazy)],
  sum: [['tall'], 1, (A) => A.sum(lazy)],
  'sums of columns': [['tall'], 1, (A) => A.sum({ axis: 0 })],
  trace: [['symmetric'], 1, (A) => A.trace(lazy)],
  mean: [['tall'], 1, (A) => A.scale(0.5).eval().abs().eval().mean(lazy)],
  'means of rows': [['definite'], 1, (A) => A.mean({ axis: 1 })],
  dot: [['tall'], 1, (A) => A.dot(operand('tall', A.dtype, 0).flip({ axis: 0 }).eval(), lazy)],
  abs: [['square'], 1, (A) => A.abs()],
  sign: [['square'], 0, (A) => A.sign()],
  div: [['square'], 0, (A) => A.div(A.T)],
  product: [['square'], 1, (A) => A.hadamard(operand('square', A.dtype, 1).T)],
  sqrt: [['square'], 1 / 2, (A) => (A.dtype === 'complex128' ? A : A.abs()).sqrt()],
};

describe.each(Object.entries(formulas))(
  '%s near overflow and underflow',
  (_, [shapes, power, f]) => {
    it.each(DTYPES)('is right where it can be represented, in %s', (dtype) => {
      const [top, bottom] = dtype === 'float32' ? [128, -149] : [1024, -1074];
      for (const shape of shapes) {
        const expected = numbersOf(f(operand(shape, dtype, 0)));
        const size = Math.max(...expected.map(Math.abs));
        for (const exponent of [
          top,
          top - 2,
          top / 2 + 4,
          -top / 2 - 12,
          4 - top,
          2 * Math.ceil(bottom / 2) + 14,
        ]) {
          const shift = power * exponent;
          if (Math.log2(size) + shift >= top - 0.01) continue;
          const tolerance = 300 * epsilonOf({ dtype }) * size + 64 * 2 ** (bottom - shift);
          for (const run of RUNS) {
            const actual = numbersOf(run(f(operand(shape, dtype, exponent))));
            const error = Math.max(
              ...actual.map((x, i) => Math.abs(times(x, -shift) - expected[i])),
            );
            expect(error, `${shape}, 2^${exponent}`).toBeLessThanOrEqual(tolerance);
          }
        }
      }
    });
  },
);

describe.each(RUNS)('at the ends of the range', (run) => {
  const filled = (rows, cols, value) =>
    matrix(Array(rows * cols).fill(value), { shape: [rows, cols] });
  const single = (re, im) => matrix([[{ re, im }]], { dtype: 'complex128' });

  it('a matrix whose norm overflows has a rank and solutions', () => {
    expect(run(filled(2, 2, 9e307).rank(lazy)).get(0, 0)).toBe(1);
    expect(run(filled(400, 1, 1e307).solve(filled(400, 1, 1e307))).get(0, 0)).toBeCloseTo(1, 14);
  });

  it('a solve survives an overflow on the way', () => {
    const A = matrix([
      [1, 1],
      [1, -1],
    ]);
    expect(run(A.solve(vector([1.5e308, -1.5e308]))).toArray()).toEqual([[0], [1.5e308]]);
  });

  it('a product of entries survives an overflow or an underflow on the way', () => {
    for (const exponent of [700, -700]) {
      const factors = vector([2 ** exponent, 3 * 2 ** exponent, 2 ** -exponent]);
      expect(run(factors.prod(lazy)).get(0, 0)).toBe(3 * 2 ** exponent);
    }
  });

  it('each part of a complex result is right', () => {
    const square = run(single(1e200, 1e200).hadamard(single(1e200, 1e200))).get(0, 0);
    expect(square).toEqual({ re: 0, im: Infinity });
    const quotient = run(single(1e307, 1e-307).div(single(1e205, 1e-205))).get(0, 0);
    expect(quotient.im / -1e-308).toBeCloseTo(1, 13);
    for (const [fn, logarithm] of [
      ['exp', 710],
      ['cosh', 710.7],
      ['sinh', 710.7],
    ] as const) {
      const { re } = run(single(logarithm, 0.8)[fn]()).get(0, 0);
      const half = fn === 'exp' ? 0 : Math.LN2;
      expect(Math.log(re)).toBeCloseTo(logarithm + Math.log(Math.cos(0.8)) - half, 11);
    }
    const tiny = run(single(5e-324, 5e-324).log()).get(0, 0);
    expect(tiny.re).toBeCloseTo(-1073.5 * Math.LN2, 11);
  });
});
