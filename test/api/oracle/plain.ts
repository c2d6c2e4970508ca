// The harness's oracle: nested arrays of [re, im], whatever the dtype. It uses nothing of the engine.
import { build, map, zip } from '../../support/oracle.js';

export { build, map, transpose, zip } from '../../support/oracle.js';

export const ZERO = [0, 0];
export const real = (x) => [x, 0];
export const plus = ([a, b], [c, d]) => [a + c, b + d];
export const times = ([a, b], [c, d]) => [a * c - b * d, a * d + b * c];
export const negative = ([a, b]) => [-a, -b];
export const conjugate = ([a, b]) => [a, -b];
export const size = ([a, b]) => Math.hypot(a, b);
export const isZero = (z) => size(z) === 0;
export const total = (values) => values.reduce(plus, ZERO);
export const difference = (a, b) => zip(a, b, (x, y) => plus(x, negative(y)));
export const sizes = (a) => map(a, (z) => real(size(z)));
export const keep = (a, isKept) => map(a, (z, i, j) => (isKept(i, j) ? z : ZERO));
export const identity = (order) => build(order, order, (i, j) => real(Number(i === j)));
export const diagonal = (a) => build(Math.min(a.rows, a.cols), 1, (i) => a.data[i][i]);
export const count = (length) => Array.from({ length }, (_, i) => i);

export const product = (a, b) =>
  build(a.rows, b.cols, (i, j) => total(a.data[i].map((z, k) => times(z, b.data[k][j]))));

/** The entries in these rows and columns, and zeros for an index that the matrix lacks. */
export const pick = (a, rows = count(a.rows), cols = count(a.cols)) =>
  build(rows.length, cols.length, (i, j) => a.data[rows[i]]?.[cols[j]] ?? ZERO);

/** `a` with `b` written over it. */
export const over = (a, row, col, b) => map(a, (z, i, j) => b.data[i - row]?.[j - col] ?? z);

export const beside = (a, b) => over(pick(a, undefined, count(a.cols + b.cols)), 0, a.cols, b);
export const below = (a, b) => over(pick(a, count(a.rows + b.rows)), a.rows, 0, b);

export function reduce(a, axis, ofList) {
  if (axis === undefined) return ofList(a.data.flat());
  if (axis === 1) return build(a.rows, 1, (i) => ofList(a.data[i]));
  return build(1, a.cols, (_, j) => ofList(a.data.map((row) => row[j])));
}

const realParts = (values) => values.map(([re]) => re);
export const least = (values) => real(Math.min(...realParts(values)));
export const most = (values) => real(Math.max(...realParts(values)));
export const placeOf = (extreme) => (values) => real(realParts(values).indexOf(extreme(values)[0]));
export const length = (values) => real(Math.hypot(...values.map(size)));

/** By expansion along the first row. */
export function determinant(a) {
  if (a.rows === 0) return real(1);
  const others = (skipped) => count(a.rows).filter((index) => index !== skipped);
  return total(
    a.data[0].map((z, j) =>
      times(j % 2 ? negative(z) : z, determinant(pick(a, others(0), others(j)))),
    ),
  );
}

export const one = (z) => build(1, 1, () => z);
export const everyEntry = (a, test) => a.data.every((row, i) => row.every((z, j) => test(z, i, j)));
export const same = (a, b) => everyEntry(difference(a, b), isZero);
