import {
  configure,
  ConvergenceError,
  diag,
  eigsh,
  eigshAsync,
  eye,
  matrix,
  NotPositiveDefiniteError,
  ones,
  OptionError,
  randn,
  ShapeError,
  SingularMatrixError,
  svds,
  svdsAsync,
  zeros,
} from 'matplan';
import { readMatrix } from 'matplan/node';
import { afterAll, beforeAll, describe, expect, it } from 'vitest';
import { dataPath, describeWithData } from '../../support/needs.js';
import { describeWithScipy, runPython } from '../../support/python.js';
import { complexRandom, operatorOf, path, pathValues, range } from './operands.js';

const ascending = (values) => [...values].sort((a, b) => a - b);
const nearest = (values, shift) =>
  [...values].sort((a, b) => Math.abs(a - shift) - Math.abs(b - shift));
const smallest = { which: 'smallest' };

/** Each to its own size, or within `zero`. */
function expectValues(actual, expected, zero = 0) {
  actual.toTypedArray().forEach((value, i) => {
    expect(Math.abs(value - expected[i]), `value ${i}`).toBeLessThanOrEqual(
      1e-8 * Math.abs(expected[i]) + zero,
    );
  });
}

function expectPairs(A, { values, vectors }, M = eye(A.rows), zero = 0) {
  const weighted = M.matmul(vectors).eval();
  expect(vectors.H.matmul(weighted).sub(eye(vectors.cols)).norm('fro')).toBeLessThan(1e-9);
  values.toTypedArray().forEach((value, i) => {
    const error = A.matmul(vectors.col(i)).sub(weighted.col(i).scale(value)).norm('fro');
    expect(error / weighted.col(i).norm('fro')).toBeLessThanOrEqual(
      1.1e-8 * Math.abs(value) + zero,
    );
  });
}

function penalised(order, penalty) {
  const A = path(order);
  A.set(0, 0, penalty);
  return A;
}

describe.each([true, false])('eigsh and svds, wasm: %s', (wasm) => {
  beforeAll(() => void configure({ wasm }));
  afterAll(() => void configure({ wasm: true }));

  it.each([1e12, 1e30])('a penalty of %s drowns no eigenvalue at either end', (penalty) => {
    const A = penalised(81, penalty);
    for (const given of [A, operatorOf(A)]) {
      const low = eigsh(given, 3, smallest);
      expectValues(low.values, pathValues(80));
      expectPairs(A, low);
      expectValues(eigsh(given, 3).values, [penalty, ...pathValues(80).reverse()]);
    }
    expectValues(svds(A, 3).S.diagonal(), [penalty, ...pathValues(80).reverse()]);
  });

  it('finds every component of a graph, by factors, by a shift and by products alone', () => {
    const A = eye(7).kron(path(20, true)).toFormat('csr').eval();
    const expected = pathValues(20, true).flatMap((value) => range(7, () => value));
    for (const found of [
      eigsh(A, 10, smallest),
      eigsh(A, 10, { shift: 0 }),
      eigsh(operatorOf(A), 10, smallest),
    ]) {
      expectValues(found.values, expected, 1e-14);
      expectPairs(A, found, undefined, 1e-11);
    }
  });

  it('solves a pencil at both ends and at a shift', () => {
    const [K, M] = [path(60), eye(60).sub(path(60).div(6))];
    const exact = pathValues(60).map((value) => value / (1 - value / 6));
    for (const [options, expected] of [
      [smallest, exact],
      [{}, exact.toReversed()],
      [{ shift: 5 }, nearest(exact, 5)],
      [{ shift: exact[10] }, nearest(exact, exact[10])],
    ]) {
      const found = eigsh(K, 4, { M, ...options });
      expectValues(found.values, expected);
      expectPairs(K, found, M);
    }
  });

  it('takes complex matrices', () => {
    const C = complexRandom(50, 50, 1);
    const H = C.add(C.H).eval();
    const exact = [...H.eigvalsh().toTypedArray()];
    for (const [options, expected] of [
      [{}, exact.toReversed()],
      [smallest, exact],
      [{ shift: 1 }, nearest(exact, 1)],
    ]) {
      const found = eigsh(H, 3, options);
      expectValues(found.values, expected);
      expectPairs(H, found);
    }
    const M = C.matmul(C.H).add(eye(50)).eval();
    expectPairs(H, eigsh(H, 3, { M }), M);
  });

  it.each([
    ['tall', () => randn(90, 40, { seed: 1 })],
    ['wide and sparse', () => randn(40, 90, { seed: 1 }).toFormat('csr')],
    ['complex', () => complexRandom(45, 60, 2)],
    ['huge', () => randn(50, 40, { seed: 1 }).scale(1e200)],
    ['tiny', () => randn(50, 40, { seed: 1 }).scale(1e-200)],
  ])('svds of a %s matrix is the start of its svd()', (_, build) => {
    const A = build().eval();
    const whole = A.svd();
    for (const given of [A, operatorOf(A)]) {
      const { U, S, V } = svds(given, 4);
      expect(S.shape).toEqual([4, 4]);
      expectValues(S.diagonal(), whole.S.diagonal().toTypedArray());
      for (const j of [0, 1, 2, 3]) {
        expect(U.col(j).sub(whole.U.col(j)).norm('fro')).toBeLessThan(1e-6);
        expect(V.col(j).sub(whole.V.col(j)).norm('fro')).toBeLessThan(1e-6);
      }
    }
  });
});

describe('eigsh on hard spectra', () => {
  it('keeps each of a graded spectrum to its own size', () => {
    const values = range(60, (i) => 10 ** -i);
    expectValues(eigsh(diag(values), 25).values, values);
    expectValues(eigsh(diag(values), 5, smallest).values, values.toReversed());
  });

  it.each([1e-3, 1e-6, 1e-9, 0])('skips none of a cluster %s apart', (gap) => {
    const values = range(300, (i) => (i < 5 ? 2 - gap * i : 1.9 - i / 200));
    expectValues(eigsh(diag(values), 6).values, values);
  });

  it('by magnitude, does not settle for the end that converges first', () => {
    const values = range(400, (i) => (i ? -1.00001 + (i - 1) / 4000 : 1));
    expectValues(eigsh(diag(values), 1, { which: 'magnitude' }).values, [-1.00001]);
  });

  it('finds the neighbours of an eigenvalue that an inverse all but hits', () => {
    const shifted = diag(range(200, (i) => i - 50 - 2 ** -34));
    const { values } = eigsh(shifted.inverse(), 3, { which: 'magnitude' });
    expectValues(values, [-(2 ** 34), 1, -1]);
  });

  it('finds the bottom of an indefinite spectrum, which is not the part nearest zero', () => {
    const values = [-1e6, -3, ...range(98, (i) => 1e-3 * (i + 1))];
    expectValues(eigsh(diag(values), 3, smallest).values, values);
    expectValues(eigsh(diag(values), 3, { ...smallest, M: eye(100) }).values, values);
  });

  it("factors for 'smallest' on a mesh, but never forms a large product", () => {
    expect(eigsh(path(3000), 2, smallest).steps).toBeLessThan(40);
    const U = randn(50_000, 2, { seed: 1 }).eval();
    const { values } = eigsh(eye(50_000).sub(U.matmul(U.T)), 2, smallest);
    expectValues(
      values,
      ascending(
        U.T.matmul(U)
          .eigvalsh()
          .toTypedArray()
          .map((value) => 1 - value),
      ),
    );
  });

  it('says so when rounding hides the eigenvalues from an operator', () => {
    const A = path(120).add(diag(range(120, (i) => (i < 40 ? 1e20 * (1 + i / 10) : 0))));
    expect(() => eigsh(operatorOf(A), 2, smallest)).toThrow(ConvergenceError);
    expectValues(eigsh(A, 2, smallest).values, pathValues(80));
  });

  it.each([
    ['lumped', () => diag(range(120, (i) => (i % 3 ? 0 : 1)))],
    ['of blocks', () => eye(24).kron(ones(5, 5))],
    ['of low rank', () => ((B) => B.matmul(B.T))(randn(120, 15, { seed: 3 }))],
  ])('takes a singular mass matrix, %s', (_, build) => {
    const [K, M] = [path(120), build().eval()];
    const root = K.toFormat('dense').cholesky().inverse().eval();
    const reciprocals = [...root.matmul(M).matmul(root.T).eigvalsh().toTypedArray()];
    const exact = ascending(reciprocals.filter((value) => value > 1e-6).map((value) => 1 / value));
    for (const shift of [undefined, exact[7] * 1.01, exact.at(-1) * 5]) {
      const found = eigsh(K, 5, shift ? { M, shift } : { M, ...smallest });
      expectValues(found.values, shift ? nearest(exact, shift) : exact);
      expectPairs(K, found, M);
    }
    expect(() => eigsh(K, exact.length + 1, { M, shift: 0 })).toThrow(
      `leaves ${exact.length} finite`,
    );
  });

  it.each([1e-200, 1e200])('does not mind a scale of %s', (scale) => {
    const exact = pathValues(40);
    expectValues(eigsh(path(40).scale(scale), 2, smallest).values.div(scale), exact);
    expectValues(
      eigsh(path(40), 2, { M: eye(40).scale(scale), shift: 0 }).values.scale(scale),
      exact,
    );
  });

  it('takes float32 products, which are symmetric only to their own rounding', () => {
    const X = randn(40, 60, { seed: 1, dtype: 'float32' }).eval();
    const weights = diag(range(60, (i) => 1 + i / 7)).astype('float32');
    const build = () => X.matmul(weights).eval().matmul(X.T);
    const exact = build().astype('float64').add(build().T).div(2).eigvalsh().toTypedArray();
    expectValues(eigsh(build().eval(), 2).values, exact.toReversed(), 1e-4);
    expectValues(eigsh(build(), 2, smallest).values, exact, 1e-4);
    expectValues(eigsh(build(), 2, { M: build(), shift: 0 }).values, [1, 1], 1e-4);
  });

  const massless = diag([1, 0, 1]);
  it.each([
    [() => eigsh(eye(3), 1, { shift: 1, which: 'smallest' }), OptionError, /Leave one out/],
    [() => eigsh(eye(3), 1, { shift: NaN }), OptionError, /finite real/],
    [() => eigsh(eye(3), 1, { sigma: 1 }), OptionError, /shift.*not sigma/],
    [() => eigsh(operatorOf(eye(3)), 1, { shift: 1 }), OptionError, /needs entries/],
    [() => eigsh(eye(3), 1, { M: eye(2) }), ShapeError, /M must be 3×3/],
    [
      () =>
        eigsh(eye(2), 1, {
          M: matrix([
            [2, 1],
            [0, 2],
          ]),
        }),
      ShapeError,
      /symmetric/,
    ],
    [() => eigsh(eye(3), 1, { M: massless }), NotPositiveDefiniteError, /shift/],
    [() => eigsh(eye(3), 1, { M: diag([1, -1, 1]), shift: 0 }), NotPositiveDefiniteError, /eigs/],
    [() => eigsh(massless, 1, { M: massless, shift: 0 }), SingularMatrixError, /neither stiffness/],
    [() => svds(ones(3, 2), 3), OptionError, /has 2 singular values/],
    [() => svds(zeros(0, 0), 1), OptionError, /has 0 singular values/],
    [() => svds(eye(3), 1, { which: 'smallest' }), OptionError, /not which/],
  ])('bad input %# gets a typed error', (run, Kind, message) => {
    expect(run).toThrow(Kind);
    expect(run).toThrow(message);
  });
});

describe('svds on hard spectra', () => {
  const [Q, Z] = [1, 2].map((seed) => randn(80, 80, { seed }).qr().Q);

  it.each([
    ['graded', (i) => 10 ** -i],
    ['multiple', (i) => (i < 9 ? 2 : 1 - i / 100)],
    ['of rank 3', (i) => Math.max(0, 3 - i)],
    ['zero', () => 0],
  ])('%s', (_, value) => {
    const A = Q.matmul(diag(range(80, value)))
      .matmul(Z)
      .eval();
    const { U, S, V } = svds(A, 12);
    expectValues(S.diagonal(), range(12, value), 1e-14);
    for (const side of [U, V])
      expect(side.T.matmul(side).sub(eye(12)).norm('fro')).toBeLessThan(1e-12);
    expect(A.matmul(V).sub(U.matmul(S)).norm('fro')).toBeLessThan(1e-13);
    expect(A.T.matmul(U).sub(V.matmul(S)).norm('fro')).toBeLessThan(1e-7);
  });
});

it('the asynchronous forms give the same bits', async () => {
  const [K, options] = [path(20_000), { M: eye(20_000).scale(2), shift: 0 }];
  const A = randn(300, 100, { seed: 1 }).eval();
  const [pairs, triplets] = await Promise.all([
    eigshAsync(K, 3, options),
    svdsAsync(operatorOf(A), 3),
  ]);
  expect(pairs.vectors.sub(eigsh(K, 3, options).vectors).norm('fro')).toBe(0);
  expect(triplets.U.sub(svds(operatorOf(A), 3).U).norm('fro')).toBe(0);
});

describeWithData('a few pairs of the public matrices', () => {
  describeWithScipy('beside SciPy', () => {
    it('agree', async () => {
      const source = `
import json, scipy.io, scipy.sparse.linalg as solvers
read = lambda name: scipy.io.mmread(name + '.mtx').tocsc()
print(json.dumps([
    sorted(solvers.eigsh(read('1138_bus'), 5, sigma=0)[0]),
    sorted(solvers.eigsh(read('bcsstk13'), 5, sigma=0)[0]),
    sorted(solvers.svds(read('illc1033'), 5)[1], reverse=True)]))`;
      const expected = JSON.parse(runPython(source, dataPath('matrices')));
      const read = (name) => readMatrix(dataPath(`matrices/${name}.mtx`));
      expectValues(eigsh(await read('1138_bus'), 5, smallest).values, expected[0]);
      expectValues(eigsh(await read('bcsstk13'), 5, smallest).values, expected[1]);
      expectValues(svds(await read('illc1033'), 5).S.diagonal(), expected[2]);
    });
  });
});
