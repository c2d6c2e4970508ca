import { configure, diag, eye, LimitError, matrix, ones, randn, sparse, vector } from 'matplan';
import { describe, expect, it } from 'vitest';
import { cpuBackends } from '../../support/backends.js';
import { kernelsOf } from '../../support/expect.js';
import * as oracle from '../../support/oracle.js';
import { seededRandom } from '../../support/random.js';
import {
  complexOf,
  expectEntries,
  formatsFor,
  plus,
  product,
  randomMatrix,
  sparseFormats,
  stencil,
  times,
} from '../../support/sparse.js';

const minus = (a, b) => plus(a, { re: -b.re, im: -b.im });
const diagonalOf = (a) => oracle.map(a, (value, i, j) => (i === j ? value : { re: 0, im: 0 }));

/** Each gives an expression and its oracle, from makers of sparse and dense operands. */
const operations = {
  'sparse × dense': (S, D, m, k, n) => [[S(m, k), D(k, n)], (a, b) => a.matmul(b), product],
  'dense × sparse': (S, D, m, k, n) => [[D(m, k), S(k, n)], (a, b) => a.matmul(b), product],
  'sparse × vector': (S, D, m, k) => [[S(m, k), D(k, 1)], (a, b) => a.matmul(b), product],
  'vector × sparse': (S, D, m, k) => [[D(1, m), S(m, k)], (a, b) => a.matmul(b), product],
  'sparse × sparse': (S, _, m, k, n) => [[S(m, k), S(k, n)], (a, b) => a.matmul(b), product],
  'diagonal views': (S, D, m, k) => [
    [S(m, m), S(m, k), D(k, k)],
    (a, b, c) => a.diagonalView().matmul(b).matmul(c.diagonalView()),
    (a, b, c) => product(product(diagonalOf(a), b), diagonalOf(c)),
  ],
  sums: (S, D, m, k) => [
    [S(m, k), S(m, k), S(m, k)],
    (a, b, c) => a.add(b).sub(c),
    (a, b, c) => oracle.zip(oracle.zip(a, b, plus), c, minus),
  ],
  'sparse + dense': (S, D, m, k) => [
    [S(m, k), D(m, k)],
    (a, b) => a.add(b),
    (a, b) => oracle.zip(a, b, plus),
  ],
  'dense − sparse': (S, D, m, k) => [
    [D(m, k), S(m, k)],
    (a, b) => a.sub(b),
    (a, b) => oracle.zip(a, b, minus),
  ],
  Hadamard: (S, D, m, k) => [
    [D(m, k), S(m, k), S(m, k)],
    (a, b, c) => a.hadamard(b).hadamard(c).scale(3),
    (a, b, c) =>
      oracle.map(oracle.zip(oracle.zip(a, b, times), c, times), (x) => times(x, { re: 3, im: 0 })),
  ],
  sampled: (S, D, m, k, n) => [
    [S(m, n), D(m, k), D(k, n)],
    (s, u, v) => s.hadamard(u.matmul(v)),
    (s, u, v) => oracle.zip(s, product(u, v), times),
  ],
  diagonal: (S, _, m, k) => [
    [S(m, k)],
    (a) => a.diagonal(),
    (a) => oracle.build(Math.min(m, k), 1, (i) => a.data[i][i]),
  ],
  negation: (S, _, m, k) => [
    [S(m, k)],
    (a) => a.neg(),
    (a) => oracle.map(a, (x) => minus({ re: 0, im: 0 }, x)),
  ],
  slice: (S, _, m, k) => [
    [S(m + 3, k + 3)],
    (a) => a.slice([1, m + 1], [2, k + 2]),
    (a) => oracle.build(m, k, (i, j) => a.data[i + 1][j + 2]),
  ],
};

describe.each(['float64', 'float32', 'complex128', 'int32'])('sparse arithmetic in %s', (dtype) => {
  it.each(Object.keys(operations))('%s agrees with plain loops', async (name) => {
    const random = seededRandom(name.length);
    const maybeTransposed = (make) => (rows, cols) =>
      random.below(2) ? make(rows, cols) : make(cols, rows).T;
    const S = maybeTransposed((rows, cols) =>
      randomMatrix(
        random,
        rows,
        cols,
        random.pick([0, 0.05, 0.2, 0.6]),
        dtype,
        random.pick(formatsFor({ rows, cols })),
      ),
    );
    const D = maybeTransposed((rows, cols) => randomMatrix(random, rows, cols, 1, dtype, 'dense'));
    for (let trial = 0; trial < 6; trial++) {
      const sizes = [0, 0, 0].map(() => random.pick([0, 1, 3, 19, 19, 19, 34, 34]));
      const [operands, formula, expected] = operations[name](S, D, ...sizes);
      const built = Object.keys(cpuBackends).map(() => formula(...operands));
      const results = [];
      for (const [i, run] of Object.values(cpuBackends).entries())
        results.push(await run(built[i]));
      const answer = expected(...operands.map(complexOf));
      for (const result of results) expectEntries(result, answer);
    }
  });
});

describe('large sparse matrices', () => {
  const order = 15000;
  const random = seededRandom(5);
  const index = () =>
    Int32Array.from({ length: 4 * order }, () => Math.floor(order * random.unit() ** 2));
  const A = sparse({
    shape: [order, order],
    rows: index(),
    cols: index(),
    values: index().map((i) => (i % 7) - 3),
  });
  const grid = diag(Array.from({ length: 3600 }, () => 1 + random.below(9)))
    .matmul(stencil(60, 2))
    .eval();
  const X = randn(order, 11, { seed: 1 }).eval();
  const arrays = (M) =>
    M.format === 'dense' ? [M.toTypedArray()] : Object.values(M.toTriplets()).slice(1);
  const haveSameBits = (a, b) =>
    arrays(a).every((array, i) =>
      Buffer.from(array.buffer).equals(Buffer.from(arrays(b)[i].buffer)),
    );

  it.each([
    ['A·A', () => A.matmul(A)],
    ['a product on a grid', () => grid.matmul(grid).matmul(grid.T)],
    ['A − Aᵀ', () => A.sub(A.T)],
    ['A∘Aᵀ', () => A.hadamard(A.T)],
    ['a slice', () => A.slice([10, 9000], [5, 12000])],
    [
      'every conversion',
      () =>
        ['msc', 'coo', 'msr', 'csc'].reduce(
          (M, format) => M.toFormat(format).eval({ backend: 'workers' }),
          A,
        ),
    ],
  ])('%s is the same on the workers as in plain JavaScript', (_, build) => {
    expect(haveSameBits(cpuBackends.workers(build()), cpuBackends.generic(build()))).toBe(true);
  });

  it.each([
    ['A·X', () => A.matmul(X)],
    ['Aᵀ·X', () => A.T.matmul(X)],
    ['a band, transposed', () => grid.T.matmul(X.slice([0, 3600]))],
    ['Aᵀ·x', () => A.T.matmul(X.col(3))],
    ['Xᵀ·A', () => X.T.matmul(A)],
  ])('%s has the same bits on any number of threads', (_, build) => {
    const shared = cpuBackends.workers(build());
    expect(haveSameBits(shared, cpuBackends.cpu(build()))).toBe(true);
    expect(shared.sub(cpuBackends.generic(build())).norm('fro')).toBeLessThan(
      1e-14 * shared.norm('fro'),
    );
  });

  it.each(['csr', 'csc', 'msr', 'msc'])(
    '%s is multiplied through a transpose without a copy',
    (format) => {
      const M = A.toFormat(format).eval();
      const x = X.col(0).eval();
      for (const operand of [M, M.T]) {
        expect(kernelsOf(operand.matmul(x))).toEqual(['spmv']);
        expect(kernelsOf(x.T.matmul(operand))).toEqual(['spmv']);
        expect(kernelsOf(operand.matmul(X))).toEqual(['spmm']);
      }
    },
  );

  it('is scaled by a diagonal in one step', () => {
    const D = diag(X.col(0).toTypedArray());
    expect(kernelsOf(D.matmul(A))).toEqual(['sparseScaleRows']);
    expect(kernelsOf(A.T.matmul(D))).toEqual(['sparseScaleCols']);
  });

  it('takes a million rows through every operation without a dense step', () => {
    const side = 1000;
    const P = stencil(side);
    const U = ones(P.rows, 2).eval();
    const total = (M) => {
      expect(Math.max(...M.plan().steps.map(({ bytes }) => bytes))).toBeLessThan(1e9);
      return M.eval().sum();
    };
    // Only the rows on the boundary have a sum: 1 on an edge, 2 in a corner.
    expect(total(P.matmul(P))).toBe(4 * (side - 2) + 16);
    expect(total(P.add(P.T).sub(eye(P.rows)))).toBe(8 * side - side ** 2);
    expect(total(P.hadamard(P))).toBe(20 * side ** 2 - 4 * side);
    expect(total(P.hadamard(U.matmul(U.T)))).toBe(8 * side);
    expect(total(P.slice([0, side], [0, side]))).toBe(2 * side + 2);
  }, 60000);
});

describe.each(['generic', 'workers'])('limits and special values, %s', (backend) => {
  const run = cpuBackends[backend];

  it('refuses a product that cannot fit, with its size', () => {
    const order = 200000;
    const all = Int32Array.from({ length: order }, (_, i) => i);
    const spoke = sparse({
      shape: [order, order],
      rows: all,
      cols: all.map(() => 0),
      values: all.map(() => 1),
    });
    expect(() => run(spoke.matmul(spoke.T))).toThrow(LimitError);
    expect(() => run(spoke.matmul(spoke.T))).toThrow(/(320|480) GB.*past the limit/);
    expect(() => run(spoke.toFormat('dense'))).toThrow(/320 GB/);
  });

  it('judges a product by its count, not by an estimate', () => {
    const A = stencil(100);
    const before = configure();
    configure({ sizeLimit: 1e6 });
    try {
      expect(() => run(A.matmul(A))).toThrow(/at least \d+ entries and take 1\.\d+ MB/);
      // Entries placed at random would take 3 MB.
      configure({ sizeLimit: 2e6 });
      expect(run(A.matmul(A)).nnz()).toBe(13 * 100 ** 2 - 20 * 100 + 4);
    } finally {
      configure(before);
    }
  });

  it('needs memory for the result of a product, not for its flops', () => {
    const A = randomMatrix(seededRandom(2), 256, 1024, 0.1, 'float64', 'csr');
    const before = configure();
    configure({ sizeLimit: 2.5e6 });
    try {
      const gram = run(A.matmul(A.T));
      expect(gram.format).not.toBe('dense');
      expect(gram.get(7, 7)).toBeCloseTo(A.row(7).norm('fro') ** 2, 10);
    } finally {
      configure(before);
    }
  });

  it.each(sparseFormats)('absent entries of %s are true zeros', (format) => {
    const A = matrix(
      [
        [0, 2],
        [3, 4],
      ],
      { format },
    );
    expect(run(A.matmul(vector([NaN, 1]))).toArray()).toEqual([[2], [NaN]]);
    expect(run(A.T.matmul(vector([Infinity, 1]))).toArray()).toEqual([[3], [Infinity]]);
    expect(run(A.scale(NaN)).toArray()).toEqual([
      [0, NaN],
      [NaN, NaN],
    ]);
    expect(run(A.div(2)).toArray()).toEqual([
      [0, 1],
      [1.5, 2],
    ]);
  });

  it('stores no entry that has cancelled', () => {
    const A = matrix(
      [
        [1, 1],
        [1, -1],
      ],
      { format: 'csr' },
    );
    expect(run(A.matmul(A)).toCompressedArrays().indices).toEqual(Int32Array.of(0, 1));
    expect(run(A.sub(A.T)).toCompressedArrays().indices).toHaveLength(0);
  });
});

describe('the switch between sparse and dense', () => {
  it('multiplies by a tridiagonal matrix stored dense as a sparse one', () => {
    const order = 400;
    const values = Float64Array.from({ length: order ** 2 }, (_, k) =>
      Math.abs((k % order) - Math.floor(k / order)) <= 1 ? k + 1 : 0,
    );
    const T = matrix(values, { shape: [order, order] });
    const B = randn(order, order, { seed: 1 }).eval();
    for (const build of [() => T.matmul(B), () => B.matmul(T.T)]) {
      expect(kernelsOf(build())).toEqual(['compress', 'spmm']);
      expect(build().explain()).toContain('cheaper sparse');
      const literal = build().eval({ optimize: false });
      expect(build().sub(literal).norm('fro')).toBeLessThan(1e-14 * literal.norm('fro'));
    }
  });

  it('multiplies sparse matrices densely only when they are full enough', () => {
    const square = (density) => {
      const A = randomMatrix(seededRandom(3), 400, 400, density, 'float64', 'csr');
      return A.matmul(A);
    };
    expect(kernelsOf(square(0.01))).toEqual(['spgemm']);
    expect(kernelsOf(square(0.9))).toContain('gemm');
    expect(square(0.9).explain()).toContain('cheaper dense');
    expect(square(0.9).eval().format).toBe('csr');
  });
});
