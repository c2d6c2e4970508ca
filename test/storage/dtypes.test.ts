import { DTypeError, eye, matrix, ones, sparse, vector } from 'matplan';
import { describe, expect, it } from 'vitest';
import { cpuBackends } from '../support/backends.js';
import { builtinDTypes, promotions } from '../support/dtypes.js';
import * as oracle from '../support/oracle.js';
import { seededRandom } from '../support/random.js';

const flat = (A) => A.toArray().flat();

const wrappers = {
  int8: (a) => BigInt.asIntN(8, a),
  uint8: (a) => BigInt.asUintN(8, a),
  int32: (a) => BigInt.asIntN(32, a),
  uint32: (a) => BigInt.asUintN(32, a),
  int64: (a) => BigInt.asIntN(64, a),
  uint64: (a) => BigInt.asUintN(64, a),
  bigint: (a) => a,
};

describe('promotion', () => {
  it.each(promotions)('combines %s and %s in %s', (left, right, expected) => {
    const result = vector([3], { dtype: left }).hadamard(vector([5], { dtype: right }));
    expect(result.dtype).toBe(expected);
    expect(result.get(0, 0)).toEqual(vector([15], { dtype: expected }).get(0, 0));
  });

  it('loses no value where signed and unsigned types meet', () => {
    const large = vector([2n ** 64n - 1n], { dtype: 'uint64' });
    expect(large.sub(vector([-1], { dtype: 'int8' })).get(0, 0)).toBe(2n ** 64n);
    const byte = vector([255], { dtype: 'uint8' });
    expect(byte.hadamard(vector([-128], { dtype: 'int8' })).get(0, 0)).toBe(-32640);
  });

  it.each(builtinDTypes)('keeps %s beside a plain scalar', (dtype) => {
    const result = ones(2, 2, { dtype }).scale(3).add(2).sub(1);
    expect(result.dtype).toBe(dtype);
    expect(result.toArray()).toEqual(
      matrix(
        [
          [4, 4],
          [4, 4],
        ],
        { dtype },
      ).toArray(),
    );
  });

  it('refuses a scalar that an integer matrix would change', () => {
    expect(() => ones(2, 2, { dtype: 'int32' }).scale(0.5)).toThrow(/0.5 is not a whole number/);
    expect(() => ones(2, 2, { dtype: 'uint8' }).add(-1)).toThrow(DTypeError);
  });

  it('divides integers and takes their roots in float64', () => {
    const A = vector([1, 4], { dtype: 'int8' });
    expect(flat(A.div(8))).toEqual([0.125, 0.5]);
    expect(flat(A.div(0.5))).toEqual([2, 8]);
    expect(flat(A.div(vector([0, 3], { dtype: 'int8' })))).toEqual([Infinity, 4 / 3]);
    expect(flat(A.astype('bigint').div(2n))).toEqual([0.5, 2]);
    expect(A.sqrt().toTypedArray()).toEqual(new Float64Array([1, 2]));
  });
});

describe.each(Object.entries(wrappers))('%s arithmetic', (dtype, wrap) => {
  const random = seededRandom(5);
  const draw = () => wrap((BigInt(random.below(2 ** 32)) << 32n) + BigInt(random.below(2 ** 32)));
  const exact = (A) => oracle.map(oracle.of(A), (value) => BigInt(value)).data;

  it.each(Object.entries(cpuBackends))('wraps around on %s', async (_, run) => {
    for (const [rows, depth, cols] of [
      [1, 1, 1],
      [3, 5, 2],
      [37, 45, 1],
      [1, 45, 37],
      [33, 270, 19],
    ]) {
      const [a, b] = [oracle.build(depth, rows, draw), oracle.build(depth, cols, draw)];
      const [A, B] = [a, b].map(({ data }) => matrix(data, { dtype }));
      const product = oracle.build(rows, cols, (i, j) =>
        wrap(a.data.reduce((sum, row, k) => sum + row[i] * b.data[k][j], 0n)),
      );
      expect(exact(await run(A.T.matmul(B)))).toEqual(product.data);

      const chain = oracle.map(oracle.transpose(a), (x) => {
        const inner = wrap(x * x - 3n * x);
        return wrap(-(inner < 0n ? -inner : inner));
      });
      expect(exact(await run(A.T.hadamard(A.T).sub(A.T.scale(3)).abs().neg()))).toEqual(chain.data);
    }
  });
});

describe('casting', () => {
  it('truncates toward zero', () => {
    expect(flat(vector([Math.PI, -2.9, -0.5]).astype('int32'))).toEqual([3, -2, 0]);
    expect(flat(vector([Math.PI, -2.9]).astype('int64'))).toEqual([3n, -2n]);
    expect(flat(vector([Math.PI, -0.5], { dtype: 'int32' }))).toEqual([3, 0]);
  });

  it.each(Object.entries(wrappers))('wraps what is out of the range of %s', (dtype, wrap) => {
    const values = [-1n, 300n, 2n ** 40n + 5n, -(2n ** 70n)];
    for (const source of [vector(values, { dtype: 'bigint' }), vector(values.map(Number))]) {
      expect(flat(source.astype(dtype)).map(BigInt)).toEqual(values.map(wrap));
    }
  });

  it.each(Object.entries(cpuBackends))('rounds between the floats on %s', async (_, run) => {
    const values = oracle.build(200, 190, (i, j) => (i - 7) / (j + 3));
    const single = await run(matrix(values.data).T.astype('float32'));
    const expected = oracle.map(oracle.transpose(values), (value) => Math.fround(value));
    expect(single.toArray()).toEqual(expected.data);
    expect((await run(single.astype('complex128').real())).toArray()).toEqual(expected.data);
  });

  it('is not undone by a cast back', () => {
    expect(vector([2.5]).astype('int8').astype('float64').get(0, 0)).toBe(2);
    expect(vector([0.1]).astype('float32').astype('float64').get(0, 0)).toBe(Math.fround(0.1));
  });

  it('keeps sparse and diagonal matrices so', () => {
    const S = sparse({ shape: [1e6, 1e6], rows: [5], cols: [7], values: [2.5] });
    expect(S.astype('int8').eval().format).toBe('csr');
    expect(S.T.astype('int8').get(7, 5)).toBe(2);
    expect(eye(1e5).astype('bigint').eval().format).toBe('diagonal');
  });

  it.each([NaN, Infinity])('refuses %s as an integer, and leaves the matrix as it was', (value) => {
    const A = vector([1, value]);
    for (const dtype of Object.keys(wrappers)) {
      expect(() => A.astype(dtype).eval()).toThrow(DTypeError);
      expect(() => vector([value], { dtype })).toThrow(DTypeError);
    }
    expect(flat(A)).toEqual([1, value]);
  });

  it('refuses values out of range, the loss of imaginary parts, and unknown dtypes', () => {
    expect(() => vector([128], { dtype: 'int8' })).toThrow(DTypeError);
    expect(() => vector([2n ** 63n], { dtype: 'int64' })).toThrow(DTypeError);
    expect(() => ones(1, 1, { dtype: 'complex128' }).astype('float64')).toThrow(/real\(\)/);
    expect(() => ones(1, 1).astype('int16')).toThrow(/no dtype "int16"/);
    expect(() => ones(1, 1).astype({ name: 'fake' })).toThrow(DTypeError);
  });
});
