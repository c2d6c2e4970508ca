import { DTypeError, matrix, sparse, vector } from 'matplan';
import { describe, expect, it } from 'vitest';
import { cpuBackends } from '../../support/backends.js';
import { kernelsOf } from '../../support/expect.js';
import * as oracle from '../../support/oracle.js';
import { seededRandom } from '../../support/random.js';

const dtype = 'complex128';
const random = seededRandom(2);
// Small whole parts make every product exact, whatever the order of its sums.
const draw = () => ({ re: random.below(19) - 9, im: random.below(19) - 9 });
const drawn = (rows, cols) =>
  matrix(Array.from({ length: rows * cols }, draw), { shape: [rows, cols], dtype });
const parts = (A) => ['re', 'im'].map((part) => oracle.map(oracle.of(A), (z) => z[part]));
const entries = ({ data }) =>
  data
    .flat()
    .map((value) => value + 0)
    .join();

function expectProduct(actual, A, B) {
  const [[ar, ai], [br, bi]] = [parts(A), parts(B)];
  const re = oracle.zip(oracle.multiply(ar, br), oracle.multiply(ai, bi), (x, y) => x - y);
  const im = oracle.zip(oracle.multiply(ar, bi), oracle.multiply(ai, br), (x, y) => x + y);
  expect(actual.shape).toEqual([A.rows, B.cols]);
  expect(parts(actual).map(entries)).toEqual([re, im].map(entries));
}

const views = {
  plain: drawn,
  transposed: (rows, cols) => drawn(cols, rows).T,
  conjugated: (rows, cols) => drawn(rows, cols).conj(),
  adjoint: (rows, cols) => drawn(cols, rows).H,
  block: (rows, cols) => drawn(rows + 3, cols + 2).slice([2, rows + 2], [1, cols + 1]),
};

describe.each(Object.entries(cpuBackends))('complex128 on %s', (_, run) => {
  it.each([
    [2, 0, 3],
    [3, 2, 3],
    [1, 131, 41],
    [270, 31, 1],
    [5, 41, 23],
    [71, 131, 9],
    [4, 3, 1030],
  ])('multiplies %i×%i by %i columns, through views', async (rows, depth, cols) => {
    for (const view of Object.values(views)) {
      const other = random.pick(Object.values(views));
      for (const [left, right] of [
        [view, other],
        [other, view],
      ]) {
        const [A, B] = [left(rows, depth), right(depth, cols)];
        expectProduct(await run(A.matmul(B)), A, B);
      }
    }
  });

  it('multiplies a matrix by its own transpose, its adjoint and a diagonal', async () => {
    const A = drawn(70, 70);
    for (const other of [() => A.T, () => A.H, () => A.diagonalView(), () => A.diagonalView().H]) {
      expectProduct(await run(A.matmul(other())), A, other());
      expectProduct(await run(other().matmul(A)), other(), A);
    }
  });

  it('runs a chain of entry-wise operations', async () => {
    const [A, B] = [views.block(67, 300), views.transposed(67, 300)];
    const result = await run(
      A.hadamard(B.conj())
        .add(A.scale({ re: 0, im: 2 }))
        .sub(B)
        .neg(),
    );
    const expected = oracle.zip(oracle.of(A), oracle.of(B), (a, b) => ({
      re: -(a.re * b.re + a.im * b.im - 2 * a.im - b.re),
      im: -(a.im * b.re - a.re * b.im + 2 * a.re - b.im),
    }));
    expect(parts(result).map(entries)).toEqual(
      ['re', 'im'].map((part) => entries(oracle.map(expected, (z) => z[part]))),
    );
  });

  it.each([1, 2 ** 900, 2 ** -900])('divides and takes moduli at the scale %d', async (scale) => {
    const repeated = (values) =>
      vector(
        Array(500)
          .fill(values.map(([re, im]) => ({ re: re * scale, im: im * scale })))
          .flat(),
        { dtype },
      );
    const quotient = await run(
      repeated([
        [0, 10],
        [10, 0],
        [6, 8],
      ]).div(
        repeated([
          [4, 2],
          [2, 4],
          [2, 0],
        ]),
      ),
    );
    expect(quotient.toArray().flat().slice(-3)).toEqual([
      { re: 1, im: 2 },
      { re: 1, im: -2 },
      { re: 3, im: 4 },
    ]);
    const moduli = await run(
      repeated([
        [3, -4],
        [0, 0],
        [Infinity, NaN],
        [NaN, 1],
      ]).abs(),
    );
    expect(moduli.toArray().flat().slice(-4)).toEqual([5 * scale, 0, Infinity, NaN]);
  });

  it('takes real and imaginary parts, which go on as float64', async () => {
    const A = views.block(90, 80).T;
    const result = await run(A.real().scale(100).add(A.conj().imag()));
    expect(result.dtype).toBe('float64');
    expect(entries(oracle.of(result))).toBe(
      entries(oracle.map(oracle.of(A), ({ re, im }) => 100 * re - im)),
    );
  });
});

describe('complex128', () => {
  it('is planned on the tuned kernels, with the conjugate read in place', () => {
    const [A, B] = [drawn(200, 200), drawn(200, 200)];
    for (const formula of [
      A.matmul(B),
      A.H.matmul(B),
      A.matmul(B.H),
      A.H.matmul(B.col(0)),
      A.hadamard(B).sub(A),
    ]) {
      const { steps } = formula.plan({ backend: 'workers' });
      expect(steps.map(({ backend }) => backend)).toEqual(['workers']);
    }
  });

  it('computes half of a Gram matrix, which is then exactly Hermitian', () => {
    const A = drawn(90, 70).div(7).eval();
    const gram = A.H.matmul(A);
    expect(gram.plan().flops).toBe(90 * 70 ** 2);
    expect(gram.eval().sub(gram.H).nnz()).toBe(0);
    expect(A.H.matmul(drawn(90, 70)).plan().flops).toBe(2 * 90 * 70 ** 2);
  });

  it('keeps a sparse matrix sparse', () => {
    const S = sparse(
      { shape: [1e6, 1e6], rows: [1], cols: [2], values: [{ re: 3, im: 4 }] },
      { dtype },
    );
    const results = [S.H.T, S.real(), S.imag(), S.abs()].map((A) => A.eval());
    expect(results.map((A) => A.get(1, 2))).toEqual([{ re: 3, im: -4 }, 3, 4, 5]);
    expect(results.map(({ format }) => format)).not.toContain('dense');
  });

  it('has parts and an adjoint for real matrices too, at no cost', () => {
    const A = matrix([[1, 2]], { dtype: 'float32' });
    expect(kernelsOf(A.conj().real())).toEqual([]);
    expect(A.H.toArray()).toEqual([[1], [2]]);
    expect(A.imag().toTypedArray()).toEqual(new Float32Array(2));
  });

  it('refuses a function that has no complex form', () => {
    expect(() => drawn(1, 1).floor()).toThrow(DTypeError);
  });
});
