import {
  configure,
  ConvergenceError,
  diag,
  eigs,
  eigsAsync,
  eye,
  fromFunction,
  matrix,
  NonFiniteError,
  ones,
  OptionError,
  rand,
  randn,
  ShapeError,
  SingularMatrixError,
  zeros,
} from 'matplan';
import { readMatrix } from 'matplan/node';
import { afterAll, beforeAll, describe, expect, it } from 'vitest';
import { dataPath, describeWithData } from '../../support/needs.js';
import { describeWithScipy, runPython } from '../../support/python.js';
import { complexRandom, operatorOf, path, pathValues, range } from './operands.js';

const asComplex = (value) => (typeof value === 'number' ? { re: value, im: 0 } : value);
const distance = (a, b) => Math.hypot(a.re - asComplex(b).re, a.im - asComplex(b).im);

/** Lower is better. */
function rankFor({ which = 'magnitude', shift }) {
  if (shift !== undefined) return (value) => distance(value, shift);
  if (which === 'magnitude') return (value) => -distance(value, 0);
  return ({ re }) => (which === 'largest' ? -re : re);
}

/** The pairs have small residuals, and their values rank as the best of `exact` do. */
function expectBest(A, count, options, exact, { within = 1e-9, given = A } = {}) {
  const found = eigs(given, count, options);
  const rank = rankFor(options);
  const ranks = exact
    .map(asComplex)
    .map(rank)
    .sort((a, b) => a - b);
  found.values.toArray().forEach(([value], i) => {
    const size = distance(value, 0) + 1e-3;
    expect(Math.abs(rank(value) - ranks[i]), `value ${i}`).toBeLessThan(within * size);
    const v = found.vectors.col(i);
    const weighted = (options.M ?? eye(A.rows)).astype('complex128').matmul(v);
    expect(v.norm('fro')).toBeCloseTo(1, 12);
    expect(A.astype('complex128').matmul(v).sub(weighted.scale(value)).norm('fro')).toBeLessThan(
      1e-8 * size,
    );
  });
  return found;
}

const spectrumOf = (A) => A.toFormat('dense').eigvals().toArray().flat();

/** Has the eigenvalues of T, and eigenvectors that are not orthogonal. */
function disguised(T) {
  const X = randn(T.rows, T.rows, { seed: 7 })
    .scale(0.4 / Math.sqrt(T.rows))
    .add(eye(T.rows));
  return X.matmul(T).matmul(X.inverse()).eval();
}

describe.each([true, false])('eigs, wasm: %s', (wasm) => {
  beforeAll(() => void configure({ wasm }));
  afterAll(() => void configure({ wasm: true }));

  it.each([
    ['real', () => randn(70, 70, { seed: 1 }).eval()],
    ['complex', () => complexRandom(50, 50, 1)],
  ])('finds each part of a %s spectrum', (_, build) => {
    const A = build();
    const exact = spectrumOf(A);
    for (const options of [
      {},
      { which: 'largest' },
      { which: 'smallest' },
      { shift: 1 },
      { shift: { re: 1, im: 2 } },
    ]) {
      expectBest(A, 5, options, exact);
    }
    expectBest(A, 2, {}, exact, { given: operatorOf(A) });
  });
});

describe('eigs on hard spectra', () => {
  it('gives a multiple eigenvalue as often as it occurs, with independent vectors', () => {
    const values = range(100, (i) => (i < 4 ? 2 : 1.9 - i / 60));
    const { vectors } = expectBest(disguised(diag(values)), 6, {}, values);
    expect(vectors.cond()).toBeLessThan(1e3);
  });

  it('resolves a cluster', () => {
    const values = range(100, (i) => (i < 4 ? 2 - 1e-7 * i : 1.9 - i / 60));
    expectBest(disguised(diag(values)), 5, {}, values);
  });

  it('finds a defective eigenvalue to the root of the tolerance', () => {
    const values = range(80, (i) => (i < 2 ? 3 : 2 - i / 50));
    const T = fromFunction(80, 80, (i, j) => (i === j ? values[i] : Number(i === 0 && j === 1)));
    expectBest(disguised(T), 3, {}, values, { within: 1e-5 });
  });

  it.each([1e12, 1e25])('is not drowned by a penalty of %s', (penalty) => {
    const A = path(61);
    A.set(0, 0, penalty);
    for (const options of [{}, { which: 'smallest' }, { shift: 0 }]) {
      expectBest(A, 3, options, [penalty, ...pathValues(60)]);
    }
  });

  it('takes a shift that is an eigenvalue of a Markov chain or of its generator', () => {
    const weights = rand(60, 60, { seed: 2 })
      .map((entry) => entry ** 20)
      .eval();
    const P = diag(weights.matmul(ones(60, 1)).toTypedArray())
      .solve(weights)
      .T.eval();
    expectBest(P, 4, { shift: 1 }, spectrumOf(P));
    const Q = P.sub(eye(60)).eval();
    for (const options of [{ shift: 0 }, { which: 'largest' }])
      expectBest(Q, 3, options, spectrumOf(Q));
  });

  it('solves a pencil, whose M may be singular under a shift', () => {
    const A = disguised(diag(range(60, (i) => i + 1)));
    const M = disguised(diag(range(60, (i) => 1 + (i % 3) / 7)));
    expectBest(
      A,
      3,
      { M },
      range(60, (i) => (i + 1) / (1 + (i % 3) / 7)),
    );
    const singular = disguised(diag(range(60, (i) => i % 2)));
    expectBest(
      A,
      4,
      { M: singular, shift: 0 },
      range(30, (i) => 2 * i + 2),
    );
    expect(() => eigs(A, 1, { M: diag(range(60, (i) => i % 2)) })).toThrow(SingularMatrixError);
  });

  it.each([
    [matrix([[-3]]), [-3]],
    [
      matrix([
        [0, -1],
        [1, 0],
      ]),
      [
        { re: 0, im: 1 },
        { re: 0, im: -1 },
      ],
    ],
    [zeros(40, 40), [0, 0, 0]],
    [eye(40), [1, 1, 1]],
    [ones(40, 40), [40, 0, 0]],
  ])('takes a degenerate matrix (%#)', (A, exact) => void expectBest(A, exact.length, {}, exact));

  it.each([1e-200, 1e200])('does not mind a scale of %s', (scale) => {
    const A = disguised(diag(range(50, (i) => i + 1))).scale(scale);
    expect(eigs(A, 2).values.get(1, 0).re / scale).toBeCloseTo(49, 9);
    expect(eigs(A, 2, { shift: 0 }).values.get(1, 0).re / scale).toBeCloseTo(2, 9);
  });

  it('gives the same bits asynchronously', async () => {
    const A = randn(60, 60, { seed: 3 }).eval();
    expect((await eigsAsync(A, 3, { shift: 0 })).vectors.toArray()).toEqual(
      eigs(A, 3, { shift: 0 }).vectors.toArray(),
    );
  });

  it.each([
    [() => eigs(ones(2, 3), 1), ShapeError, /svds/],
    [() => eigs(eye(2), 3), OptionError, /has 2 eigenvalues/],
    [() => eigs(eye(2), 1, { shift: '1' }), OptionError, /shift/],
    [() => eigs(eye(2), 1, { which: 'LM' }), OptionError, /magnitude/],
    [() => eigs(eye(2).scale(NaN), 1), NonFiniteError, /NaN/],
    [() => eigs(eye(2).scale(NaN), 1, { shift: 1 }), NonFiniteError, /NaN/],
    [() => eigs(path(400), 2, { maxSteps: 40 }), ConvergenceError, /maxSteps/],
  ])('bad input %# gets a typed error', (run, Kind, message) => {
    expect(run).toThrow(Kind);
    expect(run).toThrow(message);
  });
});

describeWithData('eigs on the public matrices', () => {
  describeWithScipy('beside SciPy', () => {
    it('agrees', async () => {
      const names = ['west0479', 'young1c'];
      const source = `
import json, scipy.io, scipy.sparse.linalg as solvers
values = lambda name: solvers.eigs(scipy.io.mmread(name + '.mtx').tocsr(), 8)[0]
print(json.dumps([[{'re': z.real, 'im': z.imag} for z in values(name)] for name in ${JSON.stringify(names)}]))`;
      const expected = JSON.parse(runPython(source, dataPath('matrices')));
      for (const [i, name] of names.entries()) {
        expectBest(await readMatrix(dataPath(`matrices/${name}.mtx`)), 4, {}, expected[i], {
          within: 1e-7,
        });
      }
    });
  });
});
