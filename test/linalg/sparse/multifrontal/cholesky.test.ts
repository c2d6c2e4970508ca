import {
  configure,
  diag,
  LimitError,
  NonFiniteError,
  NotPositiveDefiniteError,
  sparse,
} from 'matplan';
import { afterEach, describe, expect, it } from 'vitest';
import { cpuBackends } from '../../../support/backends.js';
import { kernelsOf } from '../../../support/expect.js';
import { changed, grid, relativeDifference, triplets } from './matrices.js';

const defaults = configure();
afterEach(() => void configure(defaults));

/** A path, with every point also tied to `hub`. */
function wheel(order, hub) {
  return triplets(order, order, (add) => {
    for (let i = 0; i < order; i++) {
      add(i, i, i === hub ? order : 4);
      for (const j of i === hub ? [] : [hub, i + 1]) {
        if (j === order) continue;
        add(i, j, -1);
        add(j, i, -1);
      }
    }
  });
}

const mesh = grid(20, { shift: -1 });
const hermitian = changed(mesh, (re, row, col) => ({ re, im: 0.4 * Math.sign(row - col) }));
const unit = (i) => 10 ** (((37 * i) % 201) - 100);

describe.each(['generic', 'workers'] as const)('the sparse Cholesky factor on %s', (backend) => {
  const run = cpuBackends[backend];

  it.each([
    ['a shuffled grid', mesh, 'float64', 1e-14],
    ['a grid in float32', mesh, 'float32', 1e-6],
    ['a Hermitian grid', hermitian, 'complex128', 1e-14],
    ['a wheel', wheel(500, 400), 'float64', 1e-14],
    ['wild units', changed(mesh, (x, i, j) => x * (unit(i) * unit(j))), 'float64', 1e-14],
  ] as const)('of %s is the dense one', (_, a, dtype, tolerance) => {
    const A = a.build({ dtype });
    expect(kernelsOf(A.cholesky())).toEqual(['sparseCholesky']);
    const L = run(A.cholesky());
    expect([L.format, L.dtype]).toEqual(['csc', dtype]);
    const dense = A.toFormat('dense').eval().cholesky().eval();
    expect(relativeDifference(L, dense)).toBeLessThan(tolerance);
    expect(L.nnz()).toBe(dense.nnz());
    expect(relativeDifference(L.matmul(L.H), A)).toBeLessThan(tolerance);
  });

  it.each([
    ['indefinite', grid(20, { shift: 1 }), NotPositiveDefiniteError],
    ['unsymmetric', grid(20, { drift: 0.01 }), NotPositiveDefiniteError],
    ['triangular', changed(mesh, (x, i, j) => (i < j ? 0 : x)), NotPositiveDefiniteError],
    ['not finite', changed(mesh, (x, i) => (i === 9 ? NaN : x)), NonFiniteError],
  ])('is refused for a matrix that is %s', (_, a, Refusal) => {
    expect(() => run(a.build().cholesky())).toThrow(Refusal);
  });
});

it('takes memory for its entries alone', () => {
  configure({ sizeLimit: 20e6, memoryLimit: 100e6 });
  const order = 50_000;
  const A = wheel(order, order - 1).build();
  const L = A.cholesky().eval();
  expect(L.nnz()).toBe(3 * order - 3);
  expect(L.matmul(L.T).sub(A).norm() / A.norm()).toBeLessThan(1e-12);
  expect(diag(new Float64Array(order).fill(9)).cholesky().sum()).toBe(3 * order);
  expect(() => wheel(order, 0).build().cholesky().eval()).toThrow(LimitError);
});

it.each([0, 1, 2])('is sparse at order %i', (order) => {
  const places = [0, 1].slice(0, order);
  const values = places.map(() => 4);
  const L = sparse({ shape: [order, order], rows: places, cols: places, values })
    .cholesky()
    .eval();
  expect(L.format).not.toBe('dense');
  expect(L.sum()).toBe(2 * order);
});
