// Sparse operands, and a plain oracle for them in complex arithmetic.
import { matrix, sparse } from 'matplan';
import { expect } from 'vitest';
import * as oracle from './oracle.js';

export const sparseFormats = ['coo', 'csr', 'csc', 'msr', 'msc'];
export const formatsFor = ({ rows, cols }) =>
  rows === cols ? sparseFormats : sparseFormats.slice(0, 3);

const asComplex = (value) => (typeof value === 'object' ? value : { re: Number(value), im: 0 });
export const plus = (a, b) => ({ re: a.re + b.re, im: a.im + b.im });
export const times = (a, b) => ({ re: a.re * b.re - a.im * b.im, im: a.re * b.im + a.im * b.re });
export const complexOf = (A) => oracle.map(oracle.of(A), asComplex);

export function product(a, b) {
  return oracle.build(a.rows, b.cols, (i, j) =>
    a.data[i].reduce((sum, entry, k) => plus(sum, times(entry, b.data[k][j])), { re: 0, im: 0 }),
  );
}

/** Small whole numbers, so that every dtype computes exactly and sums often cancel. */
export function randomMatrix(random, rows, cols, density, dtype, format) {
  const part = () => random.below(5) - 2;
  const entry = () => (dtype === 'complex128' ? { re: part(), im: part() } : part());
  const values = Array.from({ length: rows * cols }, () => (random.unit() < density ? entry() : 0));
  return matrix(values, { shape: [rows, cols], dtype, format });
}

export function expectEntries(actual, expected) {
  const flat = ({ data }) =>
    data
      .flat()
      .flatMap(({ re, im }) => [re + 0, im + 0])
      .join();
  expect(actual.shape).toEqual([expected.rows, expected.cols]);
  expect(flat(complexOf(actual))).toBe(flat(expected));
}

/** The five-point Laplacian on a square grid; `wind` makes it unsymmetric. */
export function stencil(side, wind = 0) {
  const order = side * side;
  const [rows, cols] = [new Int32Array(5 * order), new Int32Array(5 * order)];
  const values = new Float64Array(5 * order);
  let count = 0;
  const put = (row, col, value) => {
    rows[count] = row;
    cols[count] = col;
    values[count++] = value;
  };
  for (let point = 0; point < order; point++) {
    if (point >= side) put(point, point - side, -1);
    if (point % side > 0) put(point, point - 1, -1 - wind);
    put(point, point, 4);
    if (point % side < side - 1) put(point, point + 1, -1 + wind);
    if (point + side < order) put(point, point + side, -1);
  }
  return sparse({ shape: [order, order], rows, cols, values });
}
