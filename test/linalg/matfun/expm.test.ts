import { execFileSync, spawnSync } from 'node:child_process';
import { diag, DTypeError, matrix, NonFiniteError, ones, rational, zeros } from 'matplan';
import { describe, expect, it } from 'vitest';
import { cpuBackends } from '../../support/backends.js';
import { describeIf } from '../../support/needs.js';
import { DTYPES, epsilonOf, families } from '../solve/families.js';

const relativeError = (actual, expected) => actual.sub(expected).norm() / expected.norm();

const SCIPY_EXPM = `
import json, sys, numpy, scipy.linalg
def expm(parts):
    flat = numpy.array(parts, dtype=float).view(complex)
    order = round(len(flat) ** 0.5)
    return scipy.linalg.expm(flat.reshape(order, order)).ravel().view(float).tolist()
print(json.dumps([expm(parts) for parts in json.load(sys.stdin)]))
`;

const hasSciPy = spawnSync('python3', ['-c', 'import scipy']).status === 0;

describeIf(hasSciPy, 'SciPy', 'expm', () => {
  it('agrees with SciPy at every degree, and after many squarings', () => {
    const matrices = ['general', 'upper', 'lower', 'indefinite'].flatMap((family) =>
      DTYPES.flatMap((dtype) =>
        [0.01, 0.2, 0.9, 5, 60].map((norm) => {
          const A = families[family](12, dtype);
          return A.scale(norm / A.norm(1)).eval();
        }),
      ),
    );
    const input = JSON.stringify(matrices.map((A) => [...A.astype('complex128').toTypedArray()]));
    const answers = JSON.parse(String(execFileSync('python3', ['-c', SCIPY_EXPM], { input })));
    matrices.forEach((A, k) => {
      const expected = matrix(Float64Array.from(answers[k]), {
        shape: A.shape,
        dtype: 'complex128',
      });
      for (const run of [cpuBackends.generic, cpuBackends.workers]) {
        const bound = 30 * epsilonOf(A) * (1 + A.norm(1));
        expect(relativeError(run(A.expm()), expected)).toBeLessThan(bound);
      }
    });
  });
});

describe.each(['generic', 'workers'])('expm on the %s back end', (name) => {
  const expm = (rows) => cpuBackends[name](matrix(rows).expm());

  it.each([1.2e9, 1e17, 1e200])('is not thrown by an entry of %d', (large) => {
    const rows = [
      [1, large],
      [0, 1],
    ];
    const result = expm(rows).toArray();
    rows
      .flat()
      .forEach((x, k) =>
        expect(Math.abs(result.flat()[k] - Math.E * x)).toBeLessThanOrEqual(1e-14 * x),
      );
  });

  it('keeps the slow part of a stiff matrix', () => {
    expect(
      expm([
        [-1e9, 1],
        [0, -1],
      ]).get(0, 1) *
        (1e9 - 1) *
        Math.E,
    ).toBeCloseTo(1, 12);
  });

  it('turns a skew matrix into a rotation', () => {
    const [cos, sin] = [Math.cos(100), Math.sin(100)];
    const expected = matrix([
      [cos, -sin],
      [sin, cos],
    ]);
    expect(
      relativeError(
        expm([
          [0, -100],
          [100, 0],
        ]),
        expected,
      ),
    ).toBeLessThan(1e-13);
  });

  it('refuses NaN and Infinity', () => {
    expect(() =>
      expm([
        [1, NaN],
        [2, 3],
      ]),
    ).toThrow(NonFiniteError);
    expect(() => expm([[Infinity]])).toThrow(NonFiniteError);
  });
});

it('takes the exponential of a diagonal entry by entry', () => {
  const E = diag(new Float64Array(200_000).fill(1)).expm().eval();
  expect([E.format, E.get(5, 5)]).toEqual(['diagonal', Math.E]);
  expect(zeros(0, 0).expm().toArray()).toEqual([]);
  expect(
    matrix(
      [
        [0, 0],
        [0, 0],
      ],
      { dtype: 'int8' },
    )
      .expm()
      .toArray(),
  ).toEqual([
    [1, 0],
    [0, 1],
  ]);
  expect(() => ones(2, 2, { dtype: rational }).expm()).toThrow(DTypeError);
});
