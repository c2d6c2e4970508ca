import { spawnSync } from 'node:child_process';
import { DTypeError, evaluate, evaluateAsync, eye, matrix, NonFiniteError } from 'matplan';
import { ones, OptionError, randn, rational, ShapeError, zeros } from 'matplan';
import { describe, expect, it } from 'vitest';
import { cpuBackends } from '../support/backends.js';
import { kernelsOf } from '../support/expect.js';
import { describeIf } from '../support/needs.js';

const results = {
  qr: (A) => A.qr().Q,
  'pivoted qr': (A) => A.qr({ pivoting: true }).R,
  svd: (A) => A.svd().U,
  svdvals: (A) => A.svdvals(),
  eigh: (A) => A.add(A.T).eigh().vectors,
  eigvalsh: (A) => A.add(A.T).eigvalsh(),
  eig: (A) => A.eig().vectors,
  eigvals: (A) => A.eigvals(),
  // The order of T's eigenvalues is not set, but the product is.
  schur: (A) => A.schur().Q.matmul(A.schur().T).matmul(A.schur().Q.T),
  pinv: (A) => A.pinv(),
  solve: (A) => A.slice([0, A.rows], [1, A.cols]).solve(ones(A.rows, 1)),
};

describe.each(Object.entries(results))('%s', (_, result) => {
  it('refuses NaN and Infinity, and names the operand', () => {
    for (const value of [NaN, -Infinity]) {
      for (const run of [cpuBackends.generic, cpuBackends.cpu]) {
        const A = randn(30, 30, { seed: 1 }).set(3, 29, value).named('A');
        expect(() => run(result(A))).toThrow(NonFiniteError);
        expect(() => run(result(A))).toThrow(/ A\b.*NaN or Infinity/);
      }
    }
  });

  it('gives the same bits on one thread, on several, and asynchronously', async () => {
    const fresh = () => result(randn(260, 260, { seed: 2 }).eval());
    const bits = (evaluated) => Buffer.from(evaluated.toTypedArray().buffer);
    const expected = bits(cpuBackends.cpu(fresh()));
    for (const name of ['workers', 'workers, asynchronous']) {
      expect(bits(await cpuBackends[name](fresh())).equals(expected)).toBe(true);
    }
  });

  it('gives the same signs with and without WebAssembly', () => {
    const fresh = () => result(randn(40, 40, { seed: 3 }).eval());
    const [generic, wasm] = [cpuBackends.generic(fresh()), cpuBackends.workers(fresh())];
    expect(generic.sub(wasm).norm()).toBeLessThan(1e-10 * wasm.norm());
  });

  it('takes integers, views and sparse matrices, and refuses exact types', () => {
    const rows = [
      [4, 1, 0],
      [2, 5, 1],
      [0, 3, 9],
    ];
    const expected = result(matrix(rows));
    const view = matrix(rows).T.eval().T;
    for (const A of [matrix(rows, { dtype: 'int32' }), view, matrix(rows, { format: 'csr' })]) {
      expect(result(A).sub(expected).norm()).toBeLessThan(1e-13);
    }
    const exact = matrix(rows, { dtype: rational });
    expect(() => result(exact)).toThrow(DTypeError);
  });
});

describe('factors as part of a formula', () => {
  it('run nothing until they are read, and only what is asked for', () => {
    const { Q, R } = randn(50, 20, { seed: 1 }).eval().qr();
    expect([Q.format, R.format]).toEqual(['pending', 'pending']);
    expect(kernelsOf(R)).toEqual(['qr', 'qrR']);
    expect(R.explain()).toContain('qr(');
  });

  it('come from one factorisation, even of a pending matrix', () => {
    const A = randn(30, 20, { seed: 1 }).eval();
    for (const operand of [A, A.T, A.scale(2)]) {
      const { U, V } = operand.svd();
      U.eval();
      expect(kernelsOf(V)).not.toContain('svd');
    }
  });

  it('are planned together', async () => {
    const A = randn(30, 20, { seed: 1 }).eval();
    const { U, S, V } = A.svd();
    const rebuilt = U.matmul(S).matmul(V.T);
    expect(kernelsOf(rebuilt).filter((kernel) => kernel === 'svd')).toHaveLength(1);
    await evaluateAsync([rebuilt, S]);
    expect(S.format).toBe('diagonal');
    expect(rebuilt.sub(A).norm()).toBeLessThan(1e-12);
  });

  it('can be edited without harm to the factorisation that is kept', () => {
    const A = randn(6, 6, { seed: 1 }).eval();
    const { U } = A.svd();
    const before = U.toArray();
    U.set(0, 0, 9).eval();
    expect(A.svd().U.toArray()).toEqual(before);
  });

  it('let a product with the pseudo-inverse skip forming it', () => {
    const A = randn(300, 100, { seed: 1 }).eval();
    evaluate([A.svd().S]);
    expect(A.pinv().matmul(ones(300, 1)).plan().flops).toBeLessThan(4 * A.size);
  });
});

describe('rank, cond and nullSpace', () => {
  const lowRank = (rows, cols, dtype) =>
    randn(rows, 3, { seed: 1, dtype })
      .matmul(randn(3, cols, { seed: 2, dtype }))
      .eval();

  it.each(['float64', 'float32', 'complex128'])('agree on a low-rank %s matrix', (dtype) => {
    for (const A of [lowRank(40, 7, dtype), lowRank(7, 40, dtype), lowRank(30, 30, dtype)]) {
      const bound = dtype === 'float32' ? 1e-5 : 1e-13;
      const N = A.nullSpace();
      expect(A.rank()).toBe(3);
      expect(N.shape).toEqual([A.cols, A.cols - 3]);
      expect(A.matmul(N).norm()).toBeLessThan(bound * A.norm());
      expect(N.H.matmul(N).sub(eye(N.cols)).norm()).toBeLessThan(bound);
      expect(A.cond()).toBeGreaterThan(1 / bound);
    }
  });

  it('take a tolerance that is relative to the largest singular value', () => {
    const A = matrix([
      [1e-30, 0],
      [0, 1e-35],
    ]);
    expect([A.rank(), A.rank({ tolerance: 1e-3 })]).toEqual([2, 1]);
    expect(A.pinv({ tolerance: 1e-3 }).get(1, 1)).toBe(0);
    expect(A.nullSpace({ tolerance: 1e-3 }).abs().toArray()).toEqual([[0], [1]]);
    expect(A.cond({ lazy: true }).get(0, 0)).toBeCloseTo(1e5, 8);
  });

  it('handle zero and empty matrices', () => {
    expect([zeros(40, 30).rank(), zeros(0, 3).rank()]).toEqual([0, 0]);
    expect([zeros(2, 2).cond(), zeros(0, 0).cond()]).toEqual([Infinity, 1]);
    expect(zeros(40, 30).pinv().nnz()).toBe(0);
    expect(zeros(0, 2).nullSpace().toArray()).toEqual(eye(2).toArray());
    expect(eye(3).nullSpace().shape).toEqual([3, 0]);
  });
});

it('refuses bad shapes, types and options when the node is built', () => {
  const A = ones(3, 2).named('A');
  expect(() => A.eig()).toThrow(/square.*A \(3×2\).*svd\(\)/);
  expect(() => A.eigvalsh()).toThrow(ShapeError);
  expect(() => A.solve(ones(2, 1))).toThrow(ShapeError);
  expect(() => A.qr({ pivoting: 'yes' })).toThrow(OptionError);
  expect(() => A.rank({ tolerance: NaN })).toThrow(OptionError);
});

const script = `
import json, sys, numpy as np, scipy.linalg as sl
A = np.array(json.load(sys.stdin))
w = np.sort_complex(sl.eigvals(A))
r = sl.qr(A, pivoting=True)[1]
parts = [sl.svdvals(A), sl.eigvalsh(A + A.T), w.real, abs(w.imag), abs(np.diag(r))]
print(json.dumps(np.concatenate(parts).tolist()))`;
const A = randn(90, 90, { seed: 3 });
const scipy = spawnSync('python3', ['-c', script], { input: JSON.stringify(A.toArray()) });

describeIf(scipy.status === 0, 'python3 with SciPy', 'beside SciPy', () => {
  it('gives the same singular values, eigenvalues and pivots', () => {
    const w = A.eigvals();
    const pivots = A.qr({ pivoting: true }).R.diagonal();
    const ours = [A.svdvals(), A.add(A.T).eigvalsh(), w.real(), w.imag().abs(), pivots];
    const values = ours.flatMap((column) => [...column.toTypedArray()]);
    const expected = JSON.parse(scipy.stdout.toString());
    expect(values).toHaveLength(expected.length);
    values.forEach((value, i) => expect(value).toBeCloseTo(expected[i], 11));
  });
});
