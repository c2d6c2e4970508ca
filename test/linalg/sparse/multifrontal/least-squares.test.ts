import { configure, ConvergenceError, NonFiniteError, ones, randn, sparse } from 'matplan';
import { describe, expect, it, onTestFinished } from 'vitest';
import { cpuBackends } from '../../../support/backends.js';
import { kernelsOf } from '../../../support/expect.js';
import { gradient, relativeDifference, scattered, triplets } from './matrices.js';

const flipped = ({ shape: [height, width], rows, cols, values }) =>
  triplets(width, height, (add) => rows.forEach((row, i) => add(cols[i], row, values[i])));

/** Appends multiples of the first columns, each with its offset added to one entry. */
function withCopies({ shape, rows, cols, values }, offsets) {
  return triplets(shape[0], shape[1] + offsets.length, (add) => {
    rows.forEach((row, i) => {
      add(row, cols[i], values[i]);
      if (cols[i] < offsets.length) add(row, shape[1] + cols[i], 3 * values[i]);
    });
    offsets.forEach((offset, k) => add(k, shape[1] + k, offset));
  });
}

/** Appends full rows. */
function withRows({ shape, rows, cols, values }, count, entry) {
  return triplets(shape[0] + count, shape[1], (add) => {
    rows.forEach((row, i) => add(row, cols[i], values[i]));
    for (let k = 0; k < count; k++) {
      for (let col = 0; col < shape[1]; col++) add(shape[0] + k, col, entry(k, col));
    }
  });
}

const wave = (k, col) => Math.sin(k + col * col);
const tall = scattered(700, 220, 2, 1);
const complex = scattered(500, 150, 2, 2, { isComplex: true });

describe.each([
  ['of full rank', tall, 1e-12],
  ['that is ill-conditioned', withCopies(tall, [1e-9]), 1e-4],
  ['that is rank-deficient', withCopies(tall, [0, 0, 0]), 1e-11],
  ['with an empty column', { ...tall, shape: [700, 221] }, 1e-11],
  ['that is complex', complex, 1e-12],
  ['that is nearly too ill-conditioned for its Gram matrix', withCopies(tall, [2e-4]), 1e-9],
  ['of differences on a grid', gradient(15), 1e-12],
  ['with dense rows', withRows(tall, 3, wave), 1e-12],
  ['that only a dense row gives full rank', withRows(gradient(15), 1, () => 1), 1e-12],
  ['with dense rows that is rank-deficient', withCopies(withRows(tall, 2, wave), [0]), 1e-11],
  ['with dense complex rows', withRows(complex, 2, (k, j) => ({ re: 1, im: wave(k, j) })), 1e-12],
])('a matrix %s', (_, upright, tolerance) => {
  const isComplex = typeof upright.values[0] !== 'number';
  const options = { dtype: isComplex ? 'complex128' : 'float64' } as const;

  describe.each([
    ['tall', upright],
    ['wide', flipped(upright)],
  ])('%s', (_, a) => {
    const real = randn(a.shape[0], 2, { seed: 3 }).astype(options.dtype);
    const b = (isComplex ? real.scale({ re: 1, im: 2 }).add(1) : real).eval();

    it.each(['generic', 'workers'] as const)('agrees with dense QR on %s', (backend) => {
      const A = sparse(a, options);
      expect(kernelsOf(A.solve(b)).slice(-2)).toEqual(['sparseQr', 'sparseQrSolve']);
      const expected = A.toFormat('dense').eval().solve(b);
      expect(relativeDifference(cpuBackends[backend](A.solve(b)), expected)).toBeLessThan(
        tolerance,
      );
      expect(kernelsOf(A.solve(b))).toEqual(['sparseQrSolve']);
    });
  });
});

it('fits a long chain of differences without making it dense', () => {
  const cols = 50_000;
  const A = triplets(2 * cols - 1, cols, (add) => {
    for (let i = 0; i < cols; i++) {
      add(i, i, 1);
      if (i === 0) continue;
      add(cols + i - 1, i, 10);
      add(cols + i - 1, i - 1, -10);
    }
  }).build();
  const b = randn(A.rows, 1, { seed: 4 }).eval();
  const residual = A.matmul(A.solve(b).eval()).sub(b).eval();
  expect(A.T.matmul(residual).norm(Infinity)).toBeLessThan(1e-12);
});

it('keeps a dense row out of the factors', () => {
  const defaults = configure();
  onTestFinished(() => void configure(defaults));
  configure({ memoryLimit: 60e6 });
  const A = withRows(gradient(100), 1, () => 1).build();
  const x = randn(A.cols, 1, { seed: 5 }).eval();
  expect(relativeDifference(A.solve(A.matmul(x).eval()), x)).toBeLessThan(1e-12);
});

it('refuses a rank that it cannot decide', () => {
  const A = withCopies(tall, [0, 3e-6]).build();
  expect(() => A.solve(ones(700, 1)).eval()).toThrow(ConvergenceError);
});

it('refuses a NaN', () => {
  const A = withCopies(tall, [NaN]).build();
  expect(() => A.solve(ones(700, 1)).eval()).toThrow(NonFiniteError);
});
