import { diag, matrix, NonFiniteError, ones, randn, SingularMatrixError, vector } from 'matplan';
import { describe, expect, it } from 'vitest';
import { cpuBackends } from '../../support/backends.js';
import { backwardError, EPSILON } from '../../support/expect.js';

describe.each(Object.entries(cpuBackends))('LU on %s', (_, evaluate) => {
  const attempt = async (expression) => evaluate(expression);

  it.each([1, 2, 7, 8, 9, 16, 17, 33, 64, 129])('solves at order %i within n·ε', async (order) => {
    for (const dtype of ['float64', 'float32']) {
      const A = randn(order, order, { seed: order, dtype });
      for (const cols of [1, 70]) {
        const b = randn(order, cols, { seed: 0, dtype });
        for (const left of [A, A.T]) {
          const x = await evaluate(left.solve(b));
          expect(backwardError(left, x, b)).toBeLessThan(2 * order * EPSILON[dtype]);
        }
      }
    }
  });

  it('refuses a singular matrix and goes on working', async () => {
    const A = matrix([
      [1, 2, 3],
      [4, 5, 6],
      [7, 8, 9],
    ]).named('A');
    await expect(attempt(A.inverse())).rejects.toThrow(SingularMatrixError);
    await expect(attempt(A.inverse().matmul(ones(3, 1)))).rejects.toThrow(/A \(3×3\).*singular/);
    expect((await evaluate(matrix([[2]]).inverse())).toArray()).toEqual([[0.5]]);
  });

  it('judges singularity after scaling', async () => {
    const x = await evaluate(
      matrix([
        [2, 1],
        [1, 3],
      ])
        .scale(1e-20)
        .solve(vector([3, 4]).scale(1e-20)),
    );
    expect(x.sub(1).norm()).toBeLessThan(1e-15);
    expect((await evaluate(diag([1e-200, 1]).inverse())).toArray()).toEqual([
      [1e200, 0],
      [0, 1],
    ]);
  });

  it('refuses NaN', async () => {
    await expect(
      attempt(
        matrix([
          [1, NaN],
          [2, 3],
        ]).solve(ones(2, 1)),
      ),
    ).rejects.toThrow(NonFiniteError);
  });
});

it('solves a nearly singular system when the check is off', () => {
  const A = matrix([
    [1, 1],
    [1, 1 + 2 ** -52],
  ]);
  expect(() => A.solve(vector([1, 1])).eval()).toThrow(SingularMatrixError);
  expect(
    A.solve(vector([1, 1]))
      .eval({ checkSingular: false })
      .toArray(),
  ).toEqual([[1], [0]]);
});

it('takes negative powers', () => {
  expect(
    matrix([
      [1, 1],
      [0, 1],
    ])
      .power(-3)
      .toArray(),
  ).toEqual([
    [1, -3],
    [0, 1],
  ]);
});
