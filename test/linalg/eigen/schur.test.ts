import {
  diag,
  eye,
  matrix,
  NotPositiveDefiniteError,
  ones,
  OptionError,
  randn,
  ShapeError,
} from 'matplan';
import { describe, expect, it } from 'vitest';
import {
  adjoint,
  at,
  diagonal,
  dtypes,
  engines,
  expectClose,
  expectOrthonormal,
  identity,
  multiply,
  norm,
  of,
  random,
  scaled,
  toMatrix,
} from '../../support/decompositions.js';
import { squareFamilies, sum } from '../../support/square-families.js';

/** Whatever in T is out of place for a standardised Schur form. */
function faultsOf(t, isComplex) {
  const faults = [];
  const isZero = (i, j) => at(t, i, j).re === 0 && at(t, i, j).im === 0;
  for (let i = 1; i < t.rows; i++) {
    for (let j = 0; j < i - 1; j++) if (!isZero(i, j)) faults.push([i, j]);
    if (isZero(i, i - 1)) continue;
    const [a, b, c, d] = [at(t, i - 1, i - 1), at(t, i - 1, i), at(t, i, i - 1), at(t, i, i)];
    const isStandard = a.re === d.re && Math.sign(b.re) === -Math.sign(c.re);
    if (isComplex || !isStandard || (i > 1 && !isZero(i - 1, i - 2))) faults.push([i, i - 1]);
  }
  return faults;
}

function checkSchurAndEig(A, evaluate, label) {
  const { Q, T } = A.schur();
  const { values, vectors } = A.eig();
  const [a, q, t, w, v] = [A, Q, T, values, vectors].map((result) => of(evaluate(result)));
  expectClose(multiply(a, q), multiply(q, t), norm(a), a.rows, A.dtype, label);
  expectOrthonormal(q, A.dtype, label);
  expect(faultsOf(t, A.dtype === 'complex128'), label).toEqual([]);
  expectClose(
    multiply(a, v),
    multiply(v, diagonal(w)),
    norm(a),
    a.rows,
    'float64',
    `${label}: eig`,
  );
  expect(norm(v), label).toBeGreaterThanOrEqual(Math.min(a.rows, 0.99));
}

describe.each(engines)('schur() and eig() on %s', (name, evaluate) => {
  it.each(dtypes)('meet their residual bounds on hard families in %s', (dtype) => {
    // From order 97 on, wasm takes chains of bulges and early deflation.
    const large = dtype === 'float32' ? [] : [110];
    for (const order of name === 'wasm' ? [0, 1, 2, 3, 4, 27, ...large] : [0, 1, 2, 3, 14]) {
      for (const [family, a] of squareFamilies(order, dtype)) {
        checkSchurAndEig(toMatrix(a, dtype), evaluate, `${family}, order ${order}`);
      }
    }
  });
});

it('chases chains through several windows, with or without vectors, off the calling thread too', async () => {
  const A = randn(260, 260, { seed: 1 }).eval();
  const { values, vectors } = A.eig();
  await vectors.evalAsync();
  const residual = A.matmul(vectors).sub(vectors.matmul(diag(values)));
  expect(residual.norm('fro')).toBeLessThan(1e-13 * A.norm('fro'));
  expect(A.eigvals().sub(values).norm('fro')).toBeLessThan(1e-10);
});

it('keeps the factors of schur(), and shows its step', () => {
  const { Q, T } = randn(6, 6, { seed: 1 }).eval().schur();
  expect(T.explain()).toMatch(/schur/);
  T.eval();
  expect(Q.plan().steps.map(({ kernel }) => kernel)).toEqual(['Q']);
});

describe.each(engines)('eigh({ M }) on %s', (_, evaluate) => {
  it.each(dtypes)('has small residuals and vectors orthonormal in M, in %s', (dtype) => {
    for (const order of [0, 1, 2, 7, 33]) {
      const [b, c] = [1, 2].map((seed) => random(order, order, dtype, seed));
      const mass = sum(multiply(c, adjoint(c)), identity(order));
      for (const unit of [1, 2 ** 40]) {
        // Other units for the unknowns change neither the values nor what counts as definite.
        const size = (i) => unit ** (i % 2);
        const [A, M] = [sum(b, adjoint(b)), mass].map((x) =>
          toMatrix(
            scaled(x, (i, j) => size(i) * size(j)),
            dtype,
          ),
        );
        const { values, vectors } = A.eigh({ M });
        expect(vectors.dtype).toBe(dtype);
        const [a, w] = [sum(b, adjoint(b)), of(evaluate(values))];
        const v = scaled(of(evaluate(vectors)), size);
        const label = `order ${order}, unit ${unit}`;
        expectClose(
          multiply(a, v),
          multiply(mass, v, diagonal(w)),
          norm(a) * norm(mass),
          order,
          dtype,
          label,
        );
        expectClose(
          multiply(adjoint(v), mass, v),
          identity(order),
          norm(mass),
          order,
          dtype,
          label,
        );
        expectClose(of(evaluate(A.eigvalsh({ M }))), w, norm(w), order, dtype, label);
      }
    }
  });

  it('refuses a mass matrix that is singular or indefinite, and names a way out that works', () => {
    const K = diag([1, 2, 4]);
    const thin = matrix([
      [0.1, 0.7],
      [0.3, 0.2],
      [0.9, 0.6],
    ]);
    for (const M of [diag([1, 0, 1]), diag([1, -1, 1]), ones(3, 3), thin.matmul(thin.T)]) {
      expect(() => evaluate(K.eigvalsh({ M }))).toThrow(NotPositiveDefiniteError);
    }
    const M = diag([1, 0, 1]).named('M');
    expect(() => evaluate(K.eigh({ M }).vectors)).toThrow(/definite M.*M \(3×3\).*row 1/);
    expect(evaluate(M.eigvalsh({ M: K })).toArray()).toEqual([[0], [0.25], [1]]);
  });
});

it('eigh() refuses operands and options that do not fit', () => {
  const skew = matrix([
    [1, 1],
    [0, 1],
  ]);
  expect(() => eye(2).eigh({ M: eye(3) })).toThrow(ShapeError);
  expect(() => skew.eigvalsh({ M: eye(2) }).eval()).toThrow(/symmetric/);
  expect(() => eye(2).eigvalsh({ M: skew }).eval()).toThrow(/symmetric/);
  expect(() => eye(2).eigh(eye(2))).toThrow(OptionError);
  expect(() => eye(2).eigh({ B: eye(2) })).toThrow(OptionError);
});
