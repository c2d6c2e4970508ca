import { full, matrix, ones, rand, randn, sparse, vector, zeros } from 'matplan';
import { describe, expect, it } from 'vitest';
import { cpuBackends } from '../../support/backends.js';
import { EPSILON, expectWithin, kernelsOf } from '../../support/expect.js';
import * as oracle from '../../support/oracle.js';

const total = (values) => values.reduce((sum, x) => sum + x, 0);
const least = (values) => values.reduce((a, b) => Math.min(a, b));
const most = (values) => values.reduce((a, b) => Math.max(a, b));
const sizes = (values) => values.map(Math.abs);

const reductions = {
  sum: [(A, o) => A.sum(o), total],
  absSum: [(A, o) => A.sum({ ...o, abs: true }), (x) => total(sizes(x))],
  min: [(A, o) => A.min(o), least],
  max: [(A, o) => A.max(o), most],
  absMin: [(A, o) => A.min({ ...o, abs: true }), (x) => least(sizes(x))],
  absMax: [(A, o) => A.max({ ...o, abs: true }), (x) => most(sizes(x))],
  argmin: [(A, o) => A.argmin(o), (x) => x.indexOf(least(x))],
  norm: [(A, o) => A.norm('fro', o), (x) => Math.sqrt(total(x.map((v) => v * v)))],
  nnz: [(A, o) => A.nnz(o), (x) => x.filter((v) => v !== 0).length],
};

function reducedPlainly(a, axis, ofList) {
  if (axis === undefined) return oracle.build(1, 1, () => ofList(a.data.flat()));
  if (axis === 1) return oracle.build(a.rows, 1, (i) => ofList(a.data[i]));
  return oracle.transpose(reducedPlainly(oracle.transpose(a), 1, ofList));
}

const thinned = (A) => A.map((x) => (Math.abs(x) > 1.2 ? x : 0));

// The sizes are odd, and past the blocks, panels and pieces that the kernels cut their work into.
const operands = {
  'a matrix': (dtype) => randn(71, 523, { seed: 1, dtype }),
  'a transposed block': (dtype) => randn(150, 41, { seed: 2, dtype }).slice([3, 140], [2, 39]).T,
  'a strided column': (dtype) => randn(1301, 3, { seed: 3, dtype }).col(1),
  'a CSR matrix': (dtype) =>
    thinned(randn(90, 131, { seed: 4, dtype }))
      .toFormat('csr')
      .eval(),
  'a CSC matrix without zeros': (dtype) => rand(9, 700, { seed: 5, dtype, format: 'csc' }),
};

describe.each(['float64', 'float32'])('reductions of %s', (dtype) => {
  it.each(Object.keys(operands))('agree with plain loops on %s', async (name) => {
    const plain = oracle.of(operands[name](dtype));
    const A = operands[name](dtype);
    for (const axis of [undefined, 0, 1]) {
      const bound =
        100 * EPSILON[dtype] * oracle.largest(reducedPlainly(plain, axis, reductions.absSum[1]));
      for (const [fn, [reduce, ofList]] of Object.entries(reductions)) {
        const expected = reducedPlainly(plain, axis, ofList);
        const isExact = !['sum', 'absSum', 'norm'].includes(fn);
        for (const backend of ['generic', 'workers']) {
          const result = await cpuBackends[backend](reduce(A, { axis, lazy: true }));
          expectWithin(result, expected, isExact ? 0 : bound);
        }
      }
    }
  });
});

describe.each(Object.keys(cpuBackends))('reductions on the %s back end', (backend) => {
  const read = async (pending) => [...(await cpuBackends[backend](pending)).toTypedArray()];
  const lazy = true;

  it('keep the error of a long sum small', async () => {
    // Added one by one, these are off by 1e-11 in relative terms.
    const count = 2 ** 19;
    const tenths = full(count, 2, 0.1).eval();
    const sums = [
      ...(await read(tenths.sum({ axis: 0 }))),
      ...(await read(tenths.col(0).sum({ lazy }))),
    ];
    for (const sum of sums) expect(Math.abs(sum / (0.1 * count) - 1)).toBeLessThan(3e-15);
  });

  it.each([1e200, 1e-200, 2 ** -1074])('take norms of entries as extreme as %d', async (value) => {
    const A = full(100, 400, value).eval();
    const norms = [A.norm('fro', { lazy }), A.norm(2, { axis: 0 }), A.norm(2, { axis: 1 })];
    for (const [i, factor] of [200, 10, 20].entries()) {
      expect((await read(norms[i]))[0] / value).toBeCloseTo(factor, 11);
    }
  });

  it.each([0, 5, 3000, 4095])('let a NaN at index %i through', async (index) => {
    const A = randn(64, 64, { seed: 1 }).setAt(index, NaN);
    for (const fn of ['sum', 'min', 'max', 'absMax', 'norm']) {
      expect(await read(reductions[fn][0](A, { lazy }))).toEqual([NaN]);
      const byColumn = await read(reductions[fn][0](A, { axis: 0 }));
      expect(byColumn.flatMap((x, j) => (Number.isNaN(x) ? j : []))).toEqual([index % 64]);
    }
    expect(await read(A.argmax({ lazy }))).toEqual([index]);
  });

  it('sum to Infinity, and not NaN, down the columns of a CSR matrix', async () => {
    const A = ones(300, 30, { format: 'csr' }).set(7, 0, Infinity);
    expect((await read(A.sum({ axis: 0 }))).slice(0, 2)).toEqual([Infinity, 300]);
  });

  it('take the norm of a complex matrix', async () => {
    const A = full(100, 100, { re: 3, im: -4 }, { dtype: 'complex128' }).eval();
    expect(await read(A.norm('fro', { lazy }))).toEqual([500]);
    expect(await read(A.slice([1, 5]).norm('fro', { lazy }))).toEqual([100]);
    expect(await read(A.toFormat('csr').norm('fro', { lazy }))).toEqual([500]);
  });
});

describe('scalars', () => {
  it('have the same bits on one thread and on several', () => {
    const A = randn(700, 1100, { seed: 1 });
    for (const axis of [undefined, 0, 1]) {
      const [alone, shared] = ['cpu', 'workers'].map((backend) =>
        A.sum({ axis, lazy: true }).eval({ backend }),
      );
      expect(alone.equals(shared)).toBe(true);
    }
  });

  it('stand wherever a scalar does when they are lazy', () => {
    const x = vector([3, 4]);
    const length = x.norm(2, { lazy: true });
    expect(length.format).toBe('pending');
    expect(x.div(length).toArray()).toEqual([[0.6], [0.8]]);
    expect(full(1, 2, length).toArray()).toEqual([[5, 5]]);
    const single = vector([3, 4], { dtype: 'float32' });
    expect(single.div(single.norm(2, { lazy: true })).dtype).toBe('float32');
  });

  it('do not form a product for its trace', () => {
    const [A, B] = [randn(200, 200, { seed: 1 }), randn(200, 200, { seed: 2 })];
    const trace = A.matmul(B).trace({ lazy: true });
    expect(trace.plan().flops).toBeLessThan(10 * 200 ** 2);
    expect(trace.get(0, 0)).toBeCloseTo(A.dot(B.T), 9);
  });

  it('read a view in place', () => {
    expect(kernelsOf(randn(200, 200).T.slice([0, 50]).max({ lazy: true }))).toEqual(['max']);
  });

  it('do not wrap small integers, and keep large ones exact', () => {
    const bytes = full(10, 10, 255, { dtype: 'uint8' });
    expect([bytes.sum(), bytes.dot(bytes)]).toEqual([25_500, 6_502_500]);
    expect(vector([-128, 5], { dtype: 'int8' }).max({ abs: true })).toBe(128);
    const large = vector([2n ** 62n, -(2n ** 62n) - 1n], { dtype: 'int64' });
    expect([large.sum(), large.argmax({ abs: true })]).toEqual([-1n, 1]);
    expect(large.distance(large.add(1n), 1)).toBe(2);
  });

  it('take time for what is stored, not for the size', () => {
    expect(ones(1e6, 1e6).sum()).toBe(1e12);
    expect(zeros(1e6, 1e6).nnz()).toBe(0);
    const S = sparse({ shape: [1e5, 1e9], rows: [0, 7], cols: [0, 5], values: [-1, -2] });
    expect([S.sum(), S.max(), S.argmax(), S.argmin()]).toEqual([-3, 0, 1, 7e9 + 5]);
  });

  it('give the mean of nothing as NaN, and its norms as 0', () => {
    const empty = matrix([]);
    expect(empty.mean()).toBeNaN();
    expect(['fro', 1, 2, Infinity].map((kind) => empty.norm(kind))).toEqual([0, 0, 0, 0]);
  });

  it('take the largest singular value as the 2-norm', () => {
    expect(
      matrix([
        [1, 2],
        [2, 4],
      ]).norm(2),
    ).toBeCloseTo(5, 13);
  });
});

describe('comparisons', () => {
  it('scale with the data', () => {
    const A = matrix([
      [1, 0],
      [0, 1],
    ]);
    const noisy = matrix([
      [1 + 1e-10, 1e-14],
      [0, 1],
    ]);
    for (const scale of [1e-30, 1, 1e30]) {
      expect(A.scale(scale).allClose(noisy.scale(scale))).toBe(true);
      expect(A.scale(scale).allClose(noisy.scale(scale), { atol: 0 })).toBe(false);
      expect(A.scale(scale).allClose(A.add(1e-6).scale(scale))).toBe(false);
    }
  });

  it('take infinities as equal to themselves, and NaN as equal to nothing', () => {
    const [infinite, large, nan] = [Infinity, 1e308, NaN].map((value) => matrix(value));
    expect([infinite.equals(infinite), infinite.allClose(infinite)]).toEqual([true, true]);
    expect([infinite.allClose(large), nan.equals(nan), nan.allClose(nan)]).toEqual([
      false,
      false,
      false,
    ]);
  });

  it('go across dtypes, but not shapes', () => {
    expect(ones(2, 2, { dtype: 'int8' }).equals(ones(2, 2))).toBe(true);
    expect(matrix(0.1, { dtype: 'float32' }).allClose(matrix(0.1))).toBe(true);
    expect(ones(1, 4).equals(ones(4, 1))).toBe(false);
  });
});
