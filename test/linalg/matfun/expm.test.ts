import { execFileSync, spawnSync } from 'node:child_process';
import { diag, DTypeError, matrix, NonFiniteError, ones, rational, zeros } from 'matplan';
import { describe, expect, it } from 'vitest';
import { cpuBackends } from '../../support/backends.js';
import { describeIf } from '../../support/needs.js';
import { DTYPES, epsilonOf, families, patterned } from '../solve/families.js';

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

describe.each([cpuBackends.generic, cpuBackends.cpu])('expm of a badly scaled matrix', (run) => {
  const expectEach = (actual, expected, tolerance) =>
    expected.forEach((row, i) =>
      row.forEach((value, j) => {
        const entry = actual.get(i, j);
        expect(Math.abs((entry.re ?? entry) - value)).toBeLessThanOrEqual(
          tolerance * Math.abs(value || 1),
        );
      }),
    );

  it.each([
    ['float64', [1e5, 1e17, 1e200], 1e-13],
    ['complex128', [1e17], 1e-13],
    ['float32', [1e4, 1e17], 1e-5],
  ])('keeps the slow part of a stiff system in %s', (dtype, rates, tolerance) => {
    for (const rate of rates) {
      const rows = [
        [-1, rate, 0],
        [0, -rate, 0],
        [1, 0, 0],
      ];
      const [decay, share] = [Math.exp(-1), rate / (rate - 1)];
      const expected = [
        [decay, decay * share, 0],
        [0, 0, 0],
        [1 - decay, 1 - decay * share, 1],
      ];
      expectEach(run(matrix(rows, { dtype }).expm()), expected, tolerance);
    }
  });

  it('keeps a rotation, and a fast decay, beside a stiff entry that is coupled to them', () => {
    const A = matrix([
      [-40, 1, 1],
      [-1, -40, 1],
      [1, 1, -1e18],
    ]);
    const [c, s] = [Math.cos(1), Math.sin(1)].map((x) => x * Math.exp(-40));
    const expected = [
      [c, s],
      [-s, c],
    ];
    expectEach(run(A.expm()), expected, 1e-12);
  });

  it('does not depend on the units of the state', () => {
    const exponents = [0, 480, -470, 100, -3];
    for (const isStored of [() => true, (i, j) => j >= i, (i, j) => Math.abs(i - j) < 2]) {
      const core = patterned(5, 5, 'float64', isStored);
      const inUnits = (A) =>
        A.toArray().map((row, i) => row.map((x, j) => x * 2 ** (exponents[i] - exponents[j])));
      expectEach(run(matrix(inUnits(core)).expm()), inUnits(core.expm()), 1e-11);
    }
  });
});
