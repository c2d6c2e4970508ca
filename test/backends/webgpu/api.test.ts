// The lazy API, forced on WebGPU, against the same expression in float64 as written.
import { eye, hstack, linearCombination, sumOf } from 'matplan';
import { expect, it } from 'vitest';
import { expectWithin, kernelsOf } from '../../support/expect.js';
import * as oracle from '../../support/oracle.js';
import { backendsOf, describeOnGpu, EPSILON, FORCED, random32 } from './support.js';

const LAZY = { lazy: true };

/** Sizes on both sides of the product's tile and the factorisation's panel. */
const operands = (dtype) => {
  const random = (rows, cols, seed) => random32(rows, cols, seed).astype(dtype).eval();
  const shifted = (seed) =>
    random(67, 67, seed)
      .scale(0.1)
      .add(eye(67, 67, { dtype }).scale(2))
      .eval();
  const [X, Y, x] = [random(67, 35, 3), random(67, 35, 4), random(67, 1, 5)];
  const S = random(67, 67, 6).scale(0.45).trunc().toFormat('csr').eval();
  return { A: shifted(1), B: shifted(2), X, Y, x, S };
};

/** Every step of these has a shader. */
const whollyOnGpu = {
  'a Gram matrix': ({ X }) => X.matmul(X.T),
  'a scaled Gram matrix': ({ X }) => X.T.matmul(X).scale(3),
  'a scaled and accumulated product': ({ A, X, Y }) => A.matmul(X).scale(3).sub(Y.scale(2)),
  'a residual': ({ A, x }) => x.sub(A.matmul(x)),
  'a row times a matrix, scaled': ({ A, x }) => x.T.matmul(A).scale(2).add(x.T),
  'a product plus its transpose': ({ X, Y }) => X.matmul(Y.T).add(Y.matmul(X.T)),
  'a sum of products': ({ A, B, X, Y }) => A.matmul(X).add(B.matmul(Y)),
  'a power': ({ A }) => A.power(4),
  'a negative power': ({ A }) => A.power(-2),
  'a product with an inverse': ({ A, X }) => X.T.matmul(A.inverse()),
  'least squares by the normal equations': ({ X, x }) =>
    X.T.matmul(X).inverse().matmul(X.T).matmul(x),
  'a trace': ({ A, B }) => A.matmul(B).trace(LAZY),
  'a diagonal': ({ A, B }) => A.matmul(B).diagonal(),
  'a block of a product': ({ A, B }) => A.matmul(B).slice([3, 40], [5, 9]),
  'a dot product': ({ X, Y }) => X.dot(Y, LAZY),
  'a distance': ({ X, Y }) => X.sub(Y).norm('fro', LAZY),
  'norms of columns': ({ X, Y }) => X.hadamard(Y).norm('fro', { axis: 0 }),
  'the 1-norm': ({ X }) => X.norm(1, LAZY),
  'the largest of a chain': ({ X, Y }) => X.T.sub(Y.T).scale(2).max({ axis: 1 }),
  'means of rows': ({ X }) => X.mean({ axis: 1 }),
  'a lazy scalar': ({ X }) => X.div(X.norm('fro', LAZY)),
  rounding: ({ X }) => X.floor().add(X.ceil()).add(X.trunc()).add(X.sign()),
  'a linear combination': ({ A, B }) => linearCombination([2, -1], [A, B]).add(sumOf([A, B, A])),
  'a sparse chain': ({ S, A, x }) => A.matmul(S).matmul(x),
  'an adjugate': ({ A }) => A.scale(0.5).adjugate(),
};

/** These go to the CPU and back. */
const partlyOnGpu = {
  'a determinant': ({ A, B }) => A.matmul(B).scale(0.25).det(LAZY),
  'a sine': ({ A, X }) => A.matmul(X).sin().T.matmul(A),
  'a reshape': ({ A, X }) => A.matmul(X).reshape(35, 67).matmul(A),
  'a join': ({ A, X, Y }) => A.matmul(hstack([A.matmul(X), Y])),
  'a triangle': ({ A, B, X }) => A.matmul(B).lower().matmul(X),
  'least squares': ({ A, X, x }) => A.matmul(X).solve(x),
  'a Cholesky factor': ({ A }) => A.matmul(A.T).cholesky(),
  'singular values': ({ A, X }) => A.matmul(X).svdvals(),
  'a sparse sum': ({ S, A, X }) => S.add(S.T).matmul(A.matmul(X).abs()),
};

async function expectAgreement(formula) {
  const expected = oracle.of(formula(operands('float64')).eval({ optimize: false }));
  const actual = await formula(operands('float32')).evalAsync(FORCED);
  expect(actual.dtype).toBe('float32');
  expectWithin(actual, expected, 200 * EPSILON * oracle.largest(expected));
}

describeOnGpu('the API on WebGPU', () => {
  it.each(Object.entries(whollyOnGpu))('gives %s', async (_, formula) => {
    const lazy = formula(operands('float32'));
    // A guess is checked on the host.
    const steps = lazy.plan(FORCED).steps.filter(({ kernel }) => kernel !== 'checkRounding');
    expect(steps.filter(({ backend }) => backend !== 'webgpu')).toEqual([]);
    await expectAgreement(formula);
  });

  it.each(Object.entries(partlyOnGpu))("gives %s, with the CPU's help", async (_, formula) => {
    expect(backendsOf(formula(operands('float32')), FORCED)).toContain('webgpu');
    await expectAgreement(formula);
  });

  it.each([
    ['a Gram matrix', 'syrk'],
    ['a scaled and accumulated product', 'gemm'],
    ['a product plus its transpose', 'syr2k'],
    ['a distance', 'fusedReduce'],
  ])('does %s in one step', (name, kernel) => {
    expect(kernelsOf(whollyOnGpu[name](operands('float32')), FORCED)).toEqual([kernel]);
  });
});
