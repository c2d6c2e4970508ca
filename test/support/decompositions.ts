// Test matrices and error measures in plain loops, with nothing in common with the engine.
import { matrix } from 'matplan';
import { expect } from 'vitest';
import { cpuBackends } from './backends.js';
import { seededRandom } from './random.js';

export const dtypes = ['float64', 'float32', 'complex128'];

/** The generic kernels are unblocked, so only wasm needs the sizes around its blocks. */
export const engines = [
  ['generic', cpuBackends.generic, [0, 1, 2, 3, 7, 20]],
  ['wasm', cpuBackends.workers, [0, 1, 2, 3, 15, 16, 17, 24, 25, 31, 32, 33, 34, 63, 64, 65, 66]],
];

export function build(rows, cols, entry = () => 0) {
  const a = { rows, cols, re: new Float64Array(rows * cols), im: new Float64Array(rows * cols) };
  for (let i = 0; i < rows * cols; i++) {
    const value = entry(Math.floor(i / cols), i % cols);
    a.re[i] = value.re ?? value;
    a.im[i] = value.im ?? 0;
  }
  return a;
}

export const at = (a, i, j) => ({ re: a.re[i * a.cols + j], im: a.im[i * a.cols + j] });
export const identity = (order) => build(order, order, (i, j) => Number(i === j));
export const adjoint = (a) =>
  build(a.cols, a.rows, (i, j) => ({ re: a.re[j * a.cols + i], im: -a.im[j * a.cols + i] }));
export const diagonal = (values) =>
  build(values.rows, values.rows, (i, j) => (i === j ? at(values, i, 0) : 0));
export const scaled = (a, factor) =>
  build(a.rows, a.cols, (i, j) => {
    const { re, im } = at(a, i, j);
    return { re: re * factor(i, j), im: im * factor(i, j) };
  });

export function of(evaluated) {
  const entries = evaluated.toArray();
  return build(evaluated.rows, evaluated.cols, (i, j) => entries[i][j]);
}

export function toMatrix(a, dtype = 'float64') {
  const values = Array.from(a.re, (re, i) => (dtype === 'complex128' ? { re, im: a.im[i] } : re));
  return matrix(values, { shape: [a.rows, a.cols], dtype });
}

function multiplyTwo(a, b) {
  const c = build(a.rows, b.cols);
  for (let i = 0; i < a.rows; i++) {
    for (let k = 0; k < a.cols; k++) {
      const [re, im] = [a.re[i * a.cols + k], a.im[i * a.cols + k]];
      if (re === 0 && im === 0) continue;
      for (let j = 0, to = i * b.cols, from = k * b.cols; j < b.cols; j++, to++, from++) {
        c.re[to] += re * b.re[from] - im * b.im[from];
        c.im[to] += re * b.im[from] + im * b.re[from];
      }
    }
  }
  return c;
}

export const multiply = (...factors) => factors.reduce(multiplyTwo);

/** The largest column sum. */
export function norm(a) {
  const sums = new Float64Array(a.cols);
  a.re.forEach((re, i) => (sums[i % a.cols] += Math.abs(re) + Math.abs(a.im[i])));
  return Math.max(0, ...sums);
}

/** LAPACK's test: the difference is at most 30·n·ε beside `size`. */
export function expectClose(actual, expected, size, order, dtype, label) {
  expect([actual.rows, actual.cols], label).toEqual([expected.rows, expected.cols]);
  const re = actual.re.map((value, i) => value - expected.re[i]);
  const im = actual.im.map((value, i) => value - expected.im[i]);
  const epsilon = dtype === 'float32' ? 2 ** -24 : 2 ** -53;
  expect(norm({ ...actual, re, im }), label).toBeLessThanOrEqual(30 * order * epsilon * size);
}

export function expectOrthonormal(q, dtype, label) {
  expectClose(
    multiply(adjoint(q), q),
    identity(q.cols),
    1,
    q.rows,
    dtype,
    `${label}: orthogonality`,
  );
}

export function random(rows, cols, dtype, seed = 1) {
  const { signed } = seededRandom(seed + 1000 * rows + cols);
  return build(rows, cols, () => ({ re: signed(), im: dtype === 'complex128' ? signed() : 0 }));
}

/** A product of three reflections. */
export function unitary(order, dtype, seed) {
  let q = identity(order);
  for (let k = 0; k < 3; k++) {
    const v = random(order, 1, dtype, seed + 7 * k);
    const squares = multiply(adjoint(v), v).re[0];
    const change = multiply(multiply(q, v), adjoint(v));
    const reflected = (part) => q[part].map((value, i) => value - (2 * change[part][i]) / squares);
    q = { ...q, re: reflected('re'), im: reflected('im') };
  }
  return q;
}

/** Value i of n, in descending order. */
export const spectra = {
  'condition 1e14': (i, n) => 1e-14 ** (i / Math.max(1, n - 1)),
  'evenly spaced': (i, n) => 1 - i / n,
  clustered: (i, n) => (i < n / 2 ? 1 : 0.5) - i * 1e-14,
  repeated: (i, n) => 3 - Math.floor((3 * i) / n),
  'half rank': (i, n) => (i < n / 2 ? 1 / (1 + i) : 0),
  'rank one': (i) => Number(i === 0),
};

export function withSpectrum(rows, cols, dtype, value) {
  const s = build(rows, cols, (i, j) => (i === j ? value(i, Math.min(rows, cols)) : 0));
  return multiply(unitary(rows, dtype, 1), s, adjoint(unitary(cols, dtype, 2)));
}

/** Named matrices of one shape. */
export function families(rows, cols, dtype) {
  const a = random(rows, cols, dtype);
  const [power, range] = dtype === 'float32' ? [60, 1e-12] : [500, 1e-120];
  return Object.entries({
    random: a,
    huge: scaled(a, () => 2 ** power),
    tiny: scaled(a, () => 2 ** -power),
    'graded down': scaled(a, (i, j) => range ** (i / rows + j / cols)),
    'graded up': scaled(a, (i, j) => range ** (2 - (i + 1) / rows - (j + 1) / cols)),
    'with empty lines': scaled(a, (i, j) => Number(i % 3 > 0 && j % 4 > 0)),
    bidiagonal: scaled(a, (i, j) => Number(j === i + 1 || (j === i && i % 5 > 0))),
    zero: build(rows, cols),
    ones: build(rows, cols, () => 1),
    identity: build(rows, cols, (i, j) => Number(i === j)),
    ...Object.fromEntries(
      Object.entries(spectra).map(([name, value]) => [
        name,
        withSpectrum(rows, cols, dtype, value),
      ]),
    ),
  });
}

/** Every family at the smallest sizes and at one larger, and a random matrix at the others. `shapes` maps a size to some. */
export function* cases(sizes, dtype, shapes) {
  for (const size of sizes) {
    for (const [rows, cols] of shapes(size)) {
      const isThorough = size <= 3 || size === 20 || size === 33;
      const named = isThorough
        ? families(rows, cols, dtype)
        : [['random', random(rows, cols, dtype)]];
      for (const [name, a] of named) yield [`${name}, ${rows}×${cols}`, toMatrix(a, dtype)];
    }
  }
}
