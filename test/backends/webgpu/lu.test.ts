import { matrix, NonFiniteError, ones, randn, SingularMatrixError } from 'matplan';
import { expect, it } from 'vitest';
import { backwardError, expectWithin, kernelsOf } from '../../support/expect.js';
import * as oracle from '../../support/oracle.js';
import { backendsOf, describeOnGpu, EPSILON, FORCED, onGpu, random32 } from './support.js';

const of32 = (rows) => matrix(rows, { dtype: 'float32' });
const wide = (a) => a.astype('float64').eval();
const SINGULAR = [
  [1, 2, 3],
  [4, 5, 6],
  [7, 8, 9],
];

describeOnGpu('LU on WebGPU', () => {
  it.each([
    [2, 1],
    [31, 3],
    [33, 70],
    [150, 1],
  ])('solves order %i with %i right-hand sides, plain and transposed', async (order, cols) => {
    for (const view of [(a) => a, (a) => a.T]) {
      const [A, B] = [random32(order, order, order), random32(order, cols, 2)];
      const X = await onGpu(view(A).solve(B));
      expect(backwardError(wide(view(A)), wide(X), wide(B))).toBeLessThan(order * EPSILON);
    }
  });

  it('inverts', async () => {
    const A = random32(70, 70, 1);
    const expected = oracle.solve(oracle.of(A), oracle.identity(70));
    expectWithin(await onGpu(A.inverse()), expected, 1e-3 * oracle.largest(expected));
  });

  it('shares its factors with the CPU, both ways', async () => {
    const [A, B, b] = [random32(64, 64, 1), random32(128, 128, 2), random32(128, 1, 3)];
    const a = b.slice([0, 64], [0, 1]).eval();
    await onGpu(A.solve(a));
    expect(kernelsOf(A.solve(a))).toEqual(['luSolve']);
    expect(backwardError(wide(A), wide(A.solve(a).eval()), wide(a))).toBeLessThan(64 * EPSILON);
    B.solve(b).eval();
    expect(kernelsOf(B.solve(b), FORCED)).toEqual(['luSolve']);
    expect(backwardError(wide(B), wide(await onGpu(B.solve(b))), wide(b))).toBeLessThan(
      128 * EPSILON,
    );
  });

  it('pivots, and does not mistake a small scale for singularity', async () => {
    const A = of32([
      [1e-37, 1e-20, 0],
      [2e-20, 1e-20, 1e-20],
      [1, 3, 5],
    ]);
    const x = await onGpu(A.solve(of32([[1e-20], [4e-20], [9]])));
    expectWithin(
      x,
      oracle.build(3, 1, () => 1),
      16 * EPSILON,
    );
  });

  it('gives the determinant', async () => {
    const det = of32([
      [1e-17, -1, 1],
      [-1, 2, 1],
      [-2, -1, 1],
    ]).det({ lazy: true });
    expect(backendsOf(det, FORCED)[0]).toBe('webgpu');
    expect((await det.evalAsync(FORCED)).get(0, 0)).toBeCloseTo(6, 5);
  });

  it('gives the cofactor matrix, of a singular matrix too', async () => {
    const regular = await onGpu(
      of32([
        [1, 2, 3],
        [0, 4, 5],
        [1, 0, 6],
      ]).cofactorMatrix(),
    );
    expectWithin(
      regular,
      oracle.of(
        matrix([
          [24, 5, -4],
          [-12, 3, 2],
          [-2, -5, 4],
        ]),
      ),
      1e-4,
    );
    const singular = await onGpu(of32(SINGULAR).cofactorMatrix());
    expectWithin(
      singular,
      oracle.of(
        matrix([
          [-3, 6, -3],
          [6, -12, 6],
          [-3, 6, -3],
        ]),
      ),
      1e-4,
    );
  });

  it.each([24, 48, 140])('refuses the pivot growth of Wilkinson at order %i', async (order) => {
    const entry = (i, j) =>
      j === order - 1 ? 1 + Math.sin(i) / 8 : Number(i === j) - Number(i > j);
    const x = of32(oracle.build(order, order, entry).data).solve(random32(order, 1, 2));
    await expect(x.evalAsync(FORCED)).rejects.toThrow(/pivot growth.*To finish on the CPU/);
  });

  it('throws the errors that the CPU throws', async () => {
    const inverse = (a, options?) => a.inverse().evalAsync({ ...FORCED, ...options });
    await expect(inverse(of32(SINGULAR))).rejects.toThrow(SingularMatrixError);
    await expect(
      inverse(
        of32([
          [1, 2, 1],
          [2, 4, 3],
          [0, 0, 5],
        ]),
      ),
    ).rejects.toThrow(SingularMatrixError);
    await expect(inverse(matrix(SINGULAR), { precision: 'float32' })).rejects.toThrow(
      SingularMatrixError,
    );
    await expect(
      inverse(
        of32([
          [1, NaN],
          [2, 3],
        ]),
      ),
    ).rejects.toThrow(NonFiniteError);
  });
});

describeOnGpu('a float64 solve on WebGPU', () => {
  /** Random, with a last column that is this far from the first. */
  function nearlySingular(order, gap) {
    const { data } = oracle.of(randn(order, order, { seed: 1 }));
    return matrix(data.map((row) => row.with(-1, row[0] + gap * row.at(-1))));
  }

  it.each([1, 1e-3, 1e-6, 1e-11])('is accurate to float64 at a gap of %d', async (gap) => {
    for (const view of [(a) => a, (a) => a.T]) {
      const [A, B] = [nearlySingular(70, gap), randn(70, 3, { seed: 2 })];
      const X = view(A).solve(B);
      expect(kernelsOf(X, FORCED)).toEqual(['mixedLu', 'refine']);
      expect(backwardError(view(A), await X.evalAsync(FORCED), B)).toBeLessThan(8 * 2 ** -52);
    }
  });

  it('falls back on float64 factors when the corrections stall', async () => {
    // Partial pivoting doubles the last column at each step, which is too much for float32.
    const noise = oracle.of(randn(48, 1, { seed: 1 })).data;
    const entry = (i, j) => (j === 47 ? 1 + noise[i][0] / 8 : Number(i === j) - Number(i > j));
    const [A, b] = [() => matrix(oracle.build(48, 48, entry).data), randn(48, 1, { seed: 2 })];
    const x = await A().solve(b).evalAsync(FORCED);
    expect(x.toArray()).toEqual(A().solve(b).eval({ optimize: false }).toArray());
  });

  it("works beyond float32's range", async () => {
    const A = randn(40, 40, { seed: 1 }).scale(1e-200).eval();
    const b = ones(40, 1).scale(1e100).eval();
    const x = await A.solve(b).evalAsync(FORCED);
    expect(backwardError(A, x, b)).toBeLessThan(8 * 2 ** -52);
  });

  it('keeps its factors for later solves, but not for an inverse', async () => {
    const [A, b] = [randn(40, 40, { seed: 1 }), ones(40, 1)];
    await A.solve(b).evalAsync(FORCED);
    expect(kernelsOf(A.solve(b))).toEqual(['refine']);
    expect(backwardError(A, A.solve(b), b)).toBeLessThan(8 * 2 ** -52);
    expectWithin(A.inverse().eval().matmul(A), oracle.identity(40), 1e-11);
  });

  it('finds a singular matrix', async () => {
    const x = nearlySingular(40, 0).solve(ones(40, 1));
    await expect(x.evalAsync(FORCED)).rejects.toThrow(SingularMatrixError);
  });
});
