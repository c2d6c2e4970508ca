// Families that fill in under careless pivoting, and matrices in wild units.
import { configure, randn, SingularMatrixError, vector } from 'matplan';
import { afterEach, describe, expect, it } from 'vitest';
import { cpuBackends } from '../../../support/backends.js';
import { kernelsOf } from '../../../support/expect.js';
import { describeWithScipy, runPython } from '../../../support/python.js';
import { seededRandom } from '../../../support/random.js';
import {
  backwardErrorOf,
  changed,
  gradient,
  grid,
  relativeDifference,
  scattered,
  shuffled,
  transposed,
  triplets,
} from './matrices.js';

const defaults = configure();
afterEach(() => void configure(defaults));
const random = seededRandom(5);
const copy = (a, add) => a.rows.forEach((row, i) => add(row, a.cols[i], a.values[i]));

const diagonal = (order, entry) =>
  triplets(order, order, (add) => {
    for (let i = 0; i < order; i++) add(i, i, entry());
  });

/** [A R; B 0] with `count` more rows and columns, all in a random order. */
function bordered(a, count, right, below = right) {
  const [order] = a.shape;
  const places = shuffled(order + count, random);
  return triplets(order + count, order + count, (addAt) => {
    const add = (i, j, value) => value && addAt(places[i], places[j], value);
    copy(a, add);
    for (let k = 0; k < count; k++) {
      for (let i = 0; i < order; i++) {
        add(i, order + k, right(i, k));
        add(order + k, i, below(i, k));
      }
    }
  });
}

/** The Laplacian of a grid graph, which is singular. */
function floating(side) {
  const a = grid(side);
  const sums = new Array(side * side).fill(0);
  a.rows.forEach((row, i) => (sums[row] += a.values[i]));
  return changed(a, (value, row, col) => (row === col ? value - sums[row] : value));
}

/** [K G; Gᵀ 0] on a staggered grid with one pressure fixed. K couples a velocity to the next. */
function saddle(side, weight, coupling = 0) {
  const { rows, cols, values, shape } = gradient(side);
  const order = shape[0] + shape[1] - 1;
  return triplets(order, order, (add) => {
    const mirror = (i, j, value) => (add(i, j, value), add(j, i, value));
    for (let i = 0; i < shape[0]; i++) {
      add(i, i, weight());
      if (coupling && i > 1) mirror(i, i - 2, coupling);
    }
    rows.forEach((row, i) => cols[i] && mirror(row, shape[0] + cols[i] - 1, values[i]));
  });
}

/** Multiple shooting for a boundary value problem, where partial pivoting fails (Wright, 1993). */
function shooting(steps) {
  return triplets(2 * steps, 2 * steps, (add) => {
    for (let i = 0; i < 2 * steps; i++) {
      add(i, i, 1);
      if (i < 2) add(i, 2 * steps - 2 + i, 1);
      else [0, 1].forEach((other) => add(i, (i - 2) ^ other, other ? -0.29 : -0.994));
    }
  });
}

const small = (size) => () => size * (1 + random.unit() / 10);
const signed = () => random.signed();
const neumann = bordered(floating(50), 1, () => 1);
const stokes = saddle(36, () => 3e4, -1e4);

describe.each([
  ['an arrow', bordered(diagonal(4000, small(0.01)), 1, () => 1)],
  ['an arrow with a tiny diagonal', bordered(diagonal(4000, small(1e-10)), 1, () => 1)],
  ['five borders', bordered(diagonal(3000, small(0.01)), 5, signed)],
  ['short borders', bordered(diagonal(4000, small(1e-4)), 10, (i, k) => Number(i % 10 === k))],
  [
    'unlike borders',
    bordered(
      grid(50),
      3,
      () => 100 * signed(),
      (i, k) => Number(i === k),
    ),
  ],
  ['a Neumann problem', neumann],
  ['a complex one', changed(neumann, (re, i, j) => ({ re, im: i < j ? re : re / 2 }))],
  ['a Stokes problem', stokes],
  ['a Darcy problem', saddle(36, small(1e-6))],
  ['an interior-point step', saddle(36, () => 10 ** (6 * signed()))],
  ['a shifted Laplacian', grid(56, { shift: 3.97 })],
])('%s', (_, a) => {
  const dtype = typeof a.values[0] === 'number' ? 'float64' : 'complex128';
  const b = randn(a.shape[0], 1, { seed: 1 }).astype(dtype).eval();

  it.each(['generic', 'workers'] as const)('is solved with little fill on %s', (backend) => {
    // Room for the work on 250 entries in each row of the factors, of some 3,000.
    configure({ memoryLimit: 16 * 250 * a.shape[0] * (dtype === 'float64' ? 1 : 4) });
    const x = a.build({ dtype }).solve(b);
    expect(kernelsOf(x).at(-1)).toBe('sparseSolve');
    expect(backwardErrorOf(a, cpuBackends[backend](x), b)).toBeLessThan(4e-15);
  });
});

describeWithScipy('beside SuperLU', () => {
  it('bordered and saddle-point systems have the same solutions', () => {
    const systems = [bordered(floating(24), 1, () => 1), saddle(16, () => 3e4, -1e4)];
    const solutions = JSON.parse(
      runPython(`
import json, numpy, scipy.sparse, scipy.sparse.linalg
def solve(a):
    A = scipy.sparse.csc_array((a['values'], (a['rows'], a['cols'])), dtype=float)
    return scipy.sparse.linalg.spsolve(A, numpy.arange(A.shape[0]) % 7.0).tolist()
print(json.dumps([solve(a) for a in ${JSON.stringify(systems)}]))`),
    );
    systems.forEach((a, i) => {
      const x = a.build().solve(vector(solutions[i].map((_, row) => row % 7)));
      expect(relativeDifference(x, vector(solutions[i]))).toBeLessThan(1e-9);
    });
  });
});

const ring = triplets(900, 900, (add) => {
  for (let i = 0; i < 900; i++) {
    [-1, 0, 1].forEach((step) => add(i, (900 + i + step) % 900, step ? -1 : 2.0001));
  }
});

describe.each([
  ['scattered units', () => 10 ** (120 * signed())],
  ['graded units', (share) => 10 ** (200 * share - 100)],
  ['two units', (share) => (share < 0.5 ? 1e-17 : 1e17)],
])('in %s', (_, unit) => {
  function inUnits(a) {
    const [order] = a.shape;
    const left = Array.from({ length: order }, (_, i) => unit(i / order));
    const right = left.map((_, i) => unit(1 - i / order));
    const A = changed(a, (value, i, j) => value * (left[i] * right[j])).build();
    return { A, left: vector(left), right: vector(right) };
  }

  it.each([
    ['a grid', grid(24)],
    ['a ring', ring],
    ['scattered entries', scattered(400, 400, 3, 1)],
    ['a triangle', changed(grid(24), (value, i, j) => (i < j ? 0 : value))],
    ['a saddle point', saddle(14, small(1))],
  ])('%s keeps its solution and its determinant', (_, a) => {
    const { A, left, right } = inUnits(a);
    const plain = a.build().toFormat('dense').eval();
    const x = randn(A.rows, 1, { seed: 2 });
    const found = A.solve(plain.matmul(x).hadamard(left).eval()).eval();
    expect(relativeDifference(found.hadamard(right), x)).toBeLessThan(1e-9);
    expect(A.logDet() - left.log().sum() - right.log().sum()).toBeCloseTo(plain.logDet(), 7);
    expect(A.detSign()).toBe(plain.detSign());
  });

  it('a singular matrix stays singular', () => {
    const { A, left } = inUnits(floating(24));
    expect(() => A.solve(left).eval()).toThrow(SingularMatrixError);
  });
});

describe('growth', () => {
  const one = shooting(300);
  const both = triplets(1200, 1200, (add) => {
    copy(one, add);
    copy(transposed(one), (i, j, value) => add(600 + i, 600 + j, value));
    [0, 1].forEach((k) => add(1199 * k, 1199 * (1 - k), 1e-3));
  });
  const flipped = triplets(600, 600, (add) => copy(transposed(one), add));

  it.each([
    ['a shooting matrix', one],
    ['its transpose', flipped],
    ['both at once', both],
  ])('does not spoil a solve with %s', (_, a) => {
    const [A, b] = [a.build(), randn(a.shape[0], 2, { seed: 3 }).eval()];
    expect(backwardErrorOf(a, A.solve(b), b)).toBeLessThan(1e-15);
    expect(backwardErrorOf(transposed(a), A.T.solve(b), b)).toBeLessThan(1e-15);
  });

  it('does not spoil a determinant', () => {
    // det(I + Mⁿ), by the eigenvalues of the step M.
    const expected = Math.log1p(1.284 ** 299) + Math.log1p(0.704 ** 299);
    for (const a of [one, flipped]) expect(a.build().logDet()).toBeCloseTo(expected, 9);
  });
});
