import fc from 'fast-check';
import {
  BackendError,
  configure,
  eye,
  matrix,
  NotPositiveDefiniteError,
  randn,
  SingularMatrixError,
} from 'matplan';
import { enableBlas } from 'matplan/blas';
import { describe, expect, it } from 'vitest';
import { updateProfile } from '../../src/runtime/registry.js';
import { backwardError, EPSILON, expectWithin } from '../support/expect.js';
import { describeIf } from '../support/needs.js';
import * as oracle from '../support/oracle.js';
import { randomGraph } from '../support/random-graph.js';
import { runScript } from '../support/script.js';

const blas = await enableBlas().catch(() => undefined);
const usesBlas = (expression) => expression.plan().steps.some(({ backend }) => backend === 'blas');

/** With a library that costs nothing, every step that can go to it does. */
function makeBlasFree() {
  const flopsPerSecond = { tiled: 1e18, blocked: 1e18, vector: 1e18, scalar: 1e18 };
  const blasRates = { stepSeconds: 0, flopsPerSecond, bytesPerSecond: 1e18 };
  updateProfile((profile) => ({
    ...profile,
    engines: { ...profile.engines, blas: blasRates },
    transfers: { heap: { latencySeconds: 0, bytesPerSecond: 1e18 } },
  }));
}

it('says what to install when the library is missing', async () => {
  const attempt = enableBlas({ library: 'no-such-blas' });
  await expect(attempt).rejects.toThrow(BackendError);
  await expect(attempt).rejects.toThrow(/no-such-blas.*libopenblas0-pthread/);
});

describeIf(blas !== undefined, 'koffi and a system BLAS', 'BLAS', () => {
  it('is used where it is cheaper', () => {
    const product = (order) => randn(order, order).matmul(randn(order, order));
    const { native } = configure();
    configure({ native: false });
    expect([usesBlas(product(20)), usesBlas(product(500))]).toEqual([false, true]);
    configure({ native });
    const { instructions } = product(500).plan({ backend: 'cpu' }).steps[0];
    if (instructions.startsWith('avx')) expect(usesBlas(product(500))).toBe(false);
  });

  it('refuses a koffi whose stacks are already fixed, with a way out that works', () => {
    const attempt = (setUp) =>
      runScript(`import koffi from 'koffi';
        import { enableBlas } from 'matplan/blas';
        ${setUp}
        koffi.load('${blas.library}');
        console.log(await enableBlas().then(() => 'enabled', String));`);
    const refusal = attempt('');
    expect(refusal).toMatch(/^BackendError: .*stacks/);
    expect(attempt(/koffi\.config\(.*\)/.exec(refusal)[0])).toBe('enabled');
  });

  describe.each([
    ['float64', 'eval'],
    ['float32', 'eval'],
    ['float64', 'evalAsync'],
  ])('on %s, under %s', (dtype, method) => {
    const random = (rows, cols, seed) => randn(rows, cols, { seed, dtype });
    const onBlas = async (expression) => {
      makeBlasFree();
      expect(usesBlas(expression)).toBe(true);
      return expression[method]();
    };
    const order = 210;
    const [A, B] = [random(order, order, 1), random(order, order, 2)];
    const shifted = (M) => M.add(eye(order, order, { dtype }).scale(order)).eval();
    const definite = () => shifted(A.matmul(A.T));

    it.each([
      ['plain', () => [A, B]],
      ['transposed and sliced', () => [A.T.slice([3, 50], [1, 90]), B.slice([0, 70], [5, 94]).T]],
      ['Gram', () => [A.T, A]],
      ['outer Gram', () => [A, A.T]],
      ['lower', () => [A.lower().eval(), B]],
      ['transposed lower on the right', () => [B, A.lower().eval().T]],
      ['upper on the right', () => [B.T, A.upper().eval()]],
    ])('multiplies: %s', async (_, operands) => {
      const [left, right] = operands();
      const product = await onBlas(left.matmul(right));
      expectWithin(
        product,
        oracle.multiply(oracle.of(left), oracle.of(right)),
        30 * order * EPSILON[dtype],
      );
    });

    it.each([
      ['a symmetric sandwich', (S) => B.T.matmul(S).matmul(B)],
      ['an accumulated product', (S) => A.matmul(B).scale(3).sub(S)],
      ['an accumulated sandwich', (S) => S.sub(B.matmul(S).matmul(B.T))],
    ])('computes %s', async (_, formula) => {
      const S = A.add(A.T).eval();
      const actual = await onBlas(formula(S));
      const expected = formula(S).eval({ optimize: false, backend: 'workers' });
      expect(actual.sub(expected).norm()).toBeLessThan(order * EPSILON[dtype] * expected.norm());
    });

    it.each([
      ['general', () => random(order, order, 3)],
      ['positive definite', definite],
      ['symmetric with a positive diagonal, but indefinite', () => shifted(A.add(A.T).scale(12))],
      ['triangular', () => shifted(A.upper())],
    ])('solves and inverts a matrix that is %s', async (_, make) => {
      const bound = order * EPSILON[dtype];
      for (const M of [make(), make().T])
        expect(backwardError(M, await onBlas(M.solve(B)), B)).toBeLessThan(bound);
      const M = make();
      expect(
        backwardError(M, await onBlas(M.inverse()), eye(order, order, { dtype })),
      ).toBeLessThan(bound);
    });

    it('gives the same errors', async () => {
      const singular = matrix(
        A.toArray().map((row, i, rows) => (i === 7 ? rows[0] : row)),
        { dtype },
      );
      await expect(onBlas(singular.solve(B))).rejects.toThrow(SingularMatrixError);
      await expect(onBlas(A.add(A.T).eval().cholesky())).rejects.toThrow(NotPositiveDefiniteError);
    });

    it('equals the oracle on random graphs', async () => {
      makeBlasFree();
      const property = fc.asyncProperty(fc.noShrink(fc.nat()), async (seed) => {
        const { actual, expected, scale } = randomGraph(seed, { dtype });
        expectWithin(await actual[method]({}), expected, 50 * scale * EPSILON[dtype]);
      });
      await fc.assert(property, { seed: 1, numRuns: 150 });
    });
  });

  it('can be switched off', () => {
    blas.disable();
    expect(usesBlas(randn(500, 500).matmul(randn(500, 500)))).toBe(false);
  });
});

const wide = await enableBlas({ library: 'libopenblas64.so.0' }).catch((error) => error);

describeIf(!/found no library/.test(wide.message), 'libopenblas64', 'a 64-bit BLAS', () => {
  it('is refused', () => {
    expect(wide).toBeInstanceOf(BackendError);
    expect(wide.message).toMatch(/64-bit integers/);
  });
});
