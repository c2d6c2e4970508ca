import fc from 'fast-check';
import { diag, full, matrix, zeros } from 'matplan';
import { expect, it } from 'vitest';
import { expectWithin, kernelsOf } from '../../support/expect.js';
import * as oracle from '../../support/oracle.js';
import { randomGraph } from '../../support/random-graph.js';
import { seededRandom } from '../../support/random.js';
import { backendsOf, describeOnGpu, EPSILON, FORCED, onGpu, random32 } from './support.js';

const operand = (rows, cols, isTransposed, seed) =>
  isTransposed ? random32(cols, rows, seed).T : random32(rows, cols, seed);

function sparse32(rows, cols, density, format) {
  const random = seededRandom(rows);
  const values = Array.from({ length: rows * cols }, () =>
    random.unit() < density ? random.signed() : 0,
  );
  return matrix(values, { shape: [rows, cols], dtype: 'float32', format });
}

describeOnGpu('products on WebGPU', () => {
  it.each([
    [2, 1, 2],
    [3, 0, 5],
    [63, 17, 65],
    [64, 16, 64],
    [131, 35, 67],
    [1, 70, 33],
    [67, 301, 1],
    [3, 20011, 1],
    [1, 20011, 1],
  ])('are right at %i×%i×%i, with any operand transposed', async (rows, depth, cols) => {
    for (const transposes of [0, 1, 2, 3]) {
      const a = () => operand(rows, depth, transposes & 1, 1);
      const b = () => operand(depth, cols, transposes & 2, 2);
      const product = a().matmul(b());
      expect(kernelsOf(product, FORCED)).toHaveLength(1);
      const expected = oracle.multiply(oracle.of(a()), oracle.of(b()));
      expectWithin(await onGpu(product), expected, 8 * depth * EPSILON);
    }
  });

  it.each(['int32', 'uint32'])('wrap in %s as they do on the CPU', async (dtype) => {
    const random = seededRandom(3);
    const offset = dtype === 'int32' ? 2 ** 31 : 0;
    const build = (rows, cols) =>
      matrix(oracle.build(rows, cols, () => random.below(2 ** 32) - offset).data, { dtype });
    const [A, B, C, x] = [build(37, 19), build(19, 70), build(37, 70), build(70, 1)];
    const formula = () => A.matmul(B).hadamard(C).sub(C.scale(3)).neg().abs().matmul(x);
    expect((await onGpu(formula())).toArray()).toEqual(
      formula().eval({ backend: 'cpu' }).toArray(),
    );
  });

  it.each([
    [0.05, 1],
    [0.3, 1],
    [0.05, 21],
    [0, 3],
  ])('take a sparse matrix of density %d on either side of %i vectors', async (density, cols) => {
    const S = sparse32(71, 150, density, 'csr');
    const B = random32(150, cols, 1);
    const expected = oracle.multiply(oracle.of(S), oracle.of(B));
    // The planner would not multiply by an empty matrix at all.
    const options = { ...FORCED, optimize: density > 0 };
    expect(kernelsOf(S.matmul(B), options)).toEqual([cols === 1 ? 'spmv' : 'spmm']);
    expectWithin(await onGpu(S.matmul(B), options), expected, 300 * EPSILON);
    expectWithin(await onGpu(B.T.matmul(S.T), options), oracle.transpose(expected), 300 * EPSILON);
  });

  it('scale by a diagonal matrix, and raise to a power', async () => {
    const A = random32(23, 23, 1).scale(0.2).eval();
    const D = diag(
      Array.from({ length: 23 }, (_, i) => i - 7),
      { dtype: 'float32' },
    );
    const [a, d] = [A, D].map(oracle.of);
    expectWithin(await onGpu(D.matmul(A)), oracle.multiply(d, a), 20 * EPSILON);
    expectWithin(await onGpu(A.matmul(D)), oracle.multiply(a, d), 20 * EPSILON);
    expectWithin(await onGpu(A.power(5)), Array(5).fill(a).reduce(oracle.multiply), 100 * EPSILON);
  });

  it('give the same bits on every run', async () => {
    const [A, B] = [random32(90, 900, 1), random32(900, 70, 2)];
    const run = async () => (await onGpu(A.matmul(B).abs().sum({ axis: 0 }))).toTypedArray();
    expect(await run()).toEqual(await run());
  });
});

describeOnGpu('element-wise work on WebGPU', () => {
  it('runs a chain as one step, over views', async () => {
    const [A, B] = [random32(37, 45, 1), random32(50, 40, 2)];
    const part = () => B.slice([2, 47], [3, 40]).T;
    const chain = A.hadamard(part()).abs().add(1).log().sqrt().sub(A.exp().div(4));
    expect(kernelsOf(chain, FORCED)).toEqual(['fused']);
    const expected = oracle.zip(
      oracle.of(A),
      oracle.of(part()),
      (a, b) => Math.sqrt(Math.log(Math.abs(a * b) + 1)) - Math.exp(a) / 4,
    );
    expectWithin(await onGpu(chain), expected, 1e-3);
  });

  it('sums more operands than a shader can bind', async () => {
    const terms = Array.from({ length: 17 }, (_, seed) => random32(5, 7, seed));
    const expected = terms.map(oracle.of).reduce((a, b) => oracle.zip(a, b, (x, y) => x + y));
    expectWithin(await onGpu(terms.reduce((a, b) => a.add(b))), expected, 100 * EPSILON);
  });

  it('transposes exactly', async () => {
    const A = random32(67, 33, 1);
    expect(kernelsOf(A.T, FORCED)).toEqual(['transpose']);
    expectWithin(await onGpu(A.T), oracle.transpose(oracle.of(A)), 0);
  });

  it('reads an array that starts inside its buffer', async () => {
    const values = new Float32Array([9, 9, 1, 2, 3, 4]).subarray(2);
    const A = matrix(values, { shape: [2, 2], dtype: 'float32', copy: false });
    expect((await onGpu(A.add(A))).toArray()).toEqual([
      [2, 4],
      [6, 8],
    ]);
    values[0] = 5;
    expect((await onGpu(A.add(A))).get(0, 0)).toBe(10);
  });
});

describeOnGpu('reductions on WebGPU', () => {
  const total = (values) => values.reduce((a, b) => a + b, 0);
  const reductions = {
    sum: total,
    min: (values) => Math.min(...values),
    max: (values) => Math.max(...values),
    nnz: (values) => values.filter(Boolean).length,
  };

  it.each(Object.entries(reductions))('%s agrees in all directions', async (name, reduce) => {
    for (const [rows, cols] of [
      [3, 5],
      [130, 77],
      [9001, 2],
    ]) {
      const A = random32(rows, cols, 1).scale(4).floor().eval();
      const { data } = oracle.of(A);
      const expected = async (lazy) => [...(await onGpu(lazy)).toTypedArray()];
      expect(await expected(A[name]({ lazy: true }))).toEqual([reduce(data.flat())]);
      expect(await expected(A.T[name]({ lazy: true }))).toEqual([reduce(data.flat())]);
      expect(await expected(A[name]({ axis: 1 }))).toEqual(data.map(reduce).map((v) => v + 0));
      expect(await expected(A[name]({ axis: 0 }))).toEqual(
        oracle.transpose(oracle.of(A)).data.map(reduce),
      );
    }
  });

  it.each([1e30, 1e-30, 0])(
    'the norm of entries of %d neither overflows nor vanishes',
    async (value) => {
      const norm = await onGpu(full(2, 2, value, { dtype: 'float32' }).norm('fro', { lazy: true }));
      expect(Math.abs(norm.get(0, 0) - 2 * value)).toBeLessThanOrEqual(8 * EPSILON * value);
    },
  );

  it('the sum of nothing is zero', async () => {
    const sums = await zeros(0, 3, { dtype: 'float32', format: 'dense' })
      .sum({ axis: 0 })
      .evalAsync(FORCED);
    expect(sums.toArray()).toEqual([[0, 0, 0]]);
  });
});

describeOnGpu('random graphs on WebGPU', () => {
  it.each([
    ['float32', FORCED, 150],
    ['float32', { ...FORCED, optimize: false }, 50],
    ['float64', { ...FORCED, precision: 'float32' }, 50],
  ])('in %s with %j equal the oracle', async (dtype, options, numRuns) => {
    const backends = [];
    const property = fc.asyncProperty(fc.noShrink(fc.nat()), async (seed) => {
      const { actual, expected, scale } = randomGraph(seed, { dtype });
      backends.push(...backendsOf(actual, options));
      expectWithin(await actual.evalAsync(options), expected, 50 * scale * EPSILON);
    });
    await fc.assert(property, { seed: 1, numRuns });
    // Half of the leaves are sparse, and steps with sparse results stay on the CPU.
    expect(backends.filter((backend) => backend === 'webgpu').length).toBeGreaterThan(
      backends.length / 4,
    );
  });
});
