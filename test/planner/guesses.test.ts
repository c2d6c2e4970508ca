import { compile, configure, diag, eye, fromFunction, matrix, ones, rand, randn } from 'matplan';
import { describe, expect, it, onTestFinished } from 'vitest';
import { general } from '../support/planned.js';

const asWritten = { optimize: false };
const checksOf = (A) => A.plan().steps.filter(({ kernel }) => kernel === 'checkRounding');
const failuresOf = (A) => A.plan({ analyze: true }).failedGuesses;
const centred = (X) => X.sub(X.mean({ axis: 0 }).eval());
const differences = (n, cancels = (_row) => true) => {
  const noise = general(n);
  const entry = (i, j) => Number(j === i) - Number(j === (i + 1) % n);
  return fromFunction(n, n, (i, j) => (cancels(i) ? entry(i, j) : noise.get(i, j))).eval();
};

function expectClose(build, tolerance = 1e-13) {
  const [actual, expected] = [build().eval({}), build().eval(asWritten)];
  expect(actual.sub(expected).norm('fro')).toBeLessThanOrEqual(tolerance * expected.norm('fro'));
}

describe('a guess', () => {
  const n = 100;
  const [A, H, x] = [general(n), general(n), general(n, 1)];

  it('shows in the plan, and holds on ordinary data', () => {
    const build = () => A.sub(H.T.matmul(H)).matmul(x);
    expect(build().explain()).toMatch(/checkRounding.*a guess that little cancels/);
    expect(failuresOf(build())).toBeUndefined();
  });

  it('holds for a centred sparse matrix, which stays sparse', () => {
    const S = fromFunction(3000, 400, (i, j) => Number((i * 7 + j * 3) % 97 === 0), {
      format: 'csr',
    });
    const V = general(400, 8);
    for (const means of [S.mean({ axis: 0 }), ones(3000, 1).matmul(S.mean({ axis: 0 }))]) {
      const { flops, failedGuesses } = S.sub(means).matmul(V).plan({ analyze: true });
      expect(failedGuesses).toBeUndefined();
      expect(flops).toBeLessThan(4e5);
    }
  });

  it.each([
    ['by default', {}],
    ['without WebAssembly', { wasm: false }],
  ])('falls back from centred data far from zero, %s', async (_, settings) => {
    configure(settings);
    onTestFinished(() => void configure({ wasm: true }));
    const [X, Y] = [1, 2].map((seed) => randn(300, 60, { seed, mean: 1e8 }).eval());
    const v = general(60, 1);
    const build = () => centred(X).T.matmul(centred(Y)).matmul(v);
    expectClose(build);
    expect((await build().evalAsync()).toArray()).toEqual(build().toArray());
    const planned = { optimize: true };
    expect((await build().evalAsync(planned)).toArray()).toEqual(build().eval(planned).toArray());
  });

  it('keeps a sum of squares positive', () => {
    const [X, W] = [randn(2000, 4, { seed: 1, mean: 1e8 }).eval(), general(4, 60)];
    const means = X.matmul(W).mean({ axis: 0 }).eval();
    expectClose((Z = X.matmul(W).sub(ones(2000, 1).matmul(means))) => Z.T.matmul(Z));
  });

  it('falls back when a product cancels, and analyze says so', () => {
    const [D, B] = [differences(n), A.add(1e9).eval()];
    const build = () => D.matmul(B).matmul(x);
    expect(build().explain({ analyze: true })).toContain(
      'failed guess: Another order loses digits',
    );
    expectClose(build);
  });

  it.each([1, 5])('falls back when only every %ith row of ten cancels', (every) => {
    const D = differences(n, (row) => row < 10 && row % every === 0);
    const [B, V] = [A.add(1e11).eval(), general(n, 4)];
    const [actual, expected] = [undefined, asWritten].map((options) =>
      D.matmul(B).matmul(V).eval(options).row(0),
    );
    expect(actual.sub(expected).norm('fro')).toBeLessThan(1e-13 * expected.norm('fro'));
  });

  it.each([1e30, 1e-30])('falls back when float32 would leave its range at %d', (scale) => {
    const single = (M, factor) => M.scale(factor).astype('float32').eval();
    const [F, G, y] = [single(A, 1 / scale), single(H, scale), single(x, scale)];
    expectClose(() => F.matmul(G).matmul(y), 1e-5);
    expectClose(() => G.scale(1 / scale).matmul(single(A, scale)), 1e-5);
  });

  it('keeps the iterates of a float32 loop finite', () => {
    const F = rand(80, 80, { seed: 1, dtype: 'float32' }).scale(2.5).eval();
    let y = ones(80, 1, { dtype: 'float32' });
    for (let pass = 0; pass < 20; pass++) y = F.matmul(y).div(100);
    expect(Math.abs(Math.log(y.max()))).toBeLessThan(1);
  });

  it('is not made where it saves nothing', () => {
    const L = general(200).lower().eval();
    const product = L.scale(1 + 1e-12)
      .eval()
      .sub(L)
      .matmul(general(200, 1));
    expect(product.plan().rules).toEqual([]);
    expect(checksOf(A.matmul(H.matmul(x)))).toEqual([]);
  });

  it('stays quick when one number cancels by chance', () => {
    const rowSums = A.matmul(H).sum({ axis: 1 });
    const balanced = A.sub(A.mean({ axis: 0 })).eval();
    const { failedGuesses, flops } = balanced.matmul(H).sum({ lazy: true }).plan({ analyze: true });
    expect(failedGuesses).toHaveLength(1);
    expect(flops).toBeLessThan(1.1 * rowSums.plan().flops);
  });

  it('holds for a zero vector, and for fitted values whose coefficients cancel', () => {
    expect(failuresOf(A.matmul(H).matmul(x.scale(0).eval()))).toBeUndefined();
    const X = fromFunction(2000, 2, (i, j) => (j === 0 ? 1 : 2000 + i / 100)).eval();
    const y = X.col(1).sub(2010).eval();
    expect(failuresOf(X.matmul(X.T.matmul(X).inverse()).matmul(X.T).matmul(y))).toBeUndefined();
  });
});

describe('a loop', () => {
  const n = 90;
  const D = differences(n);
  const operands = (offset) => [general(n).add(offset).eval(), general(n, 1).add(1).eval()];
  const formula = (B, x) => D.matmul(B).matmul(x);

  it('pays for a failed guess once, and gets it back on good data with the same bits', () => {
    const good = operands(0);
    const before = formula(...good)
      .eval({})
      .toArray();
    const passes = Array.from({ length: 6 }, () => failuresOf(formula(...operands(1e9))).join());
    expect(passes.map((failure) => /skipped/.test(failure))).toEqual([
      false,
      ...Array(5).fill(true),
    ]);
    const after = formula(...good);
    expect(after.plan({ analyze: true }).rules).toContain('reorder-chain');
    expect(after.toArray()).toEqual(before);
  });

  it('does so when compiled', () => {
    let steps = 0;
    const compiled = compile(formula, { onProgress: () => void steps++ });
    const stepsOf = (given) => ((steps = 0), compiled(...given), steps);
    const good = operands(0);
    const before = compiled(...good).toArray();
    const [first, ...later] = Array.from({ length: 4 }, () => stepsOf(operands(1e9)));
    expect(Math.max(...later)).toBeLessThan(first);
    expect(compiled(...good).toArray()).toEqual(before);
  });
});

describe('a residual is the true one', () => {
  const n = 50;
  const W = fromFunction(n, n, (i, j) => (i === j || j === n - 1 ? 1 : -Number(j < i))).eval();
  const [G, B] = [general(n), general(n, 200)];

  it.each([
    ['of a solve', () => W.solve(B), (X) => B.sub(W.matmul(X))],
    ['of a transposed solve', () => G.T.solve(B), (X) => X.T.matmul(G).sub(B.T)],
    ['of an inverse', () => G.inverse(), (X) => G.matmul(X).sub(eye(n))],
    ['of a product with an inverse', () => G.inverse().matmul(B), (X) => G.matmul(X).sub(B)],
    ['of normal equations', () => G.T.matmul(G).solve(B), (X) => G.T.matmul(G).matmul(X).sub(B)],
    ['of orthogonality', () => G.qr().Q, (Q) => Q.T.matmul(Q).sub(eye(n))],
    ['of a projection', () => G.svd().U, (U) => U.T.matmul(U).matmul(B).sub(B)],
  ])('%s, pending or evaluated', (_, answer, residual) => {
    const pending = residual(answer()).norm('fro');
    const evaluated = residual(answer().eval()).eval(asWritten).norm('fro');
    expect(pending / evaluated).toBeGreaterThan(0.5);
    expect(pending / evaluated).toBeLessThan(2);
  });

  it('of a matrix that is only said to be orthogonal', () => {
    const claimed = G.clone().assume('orthogonal');
    expect(claimed.T.matmul(claimed).sub(eye(n)).norm('fro')).toBeGreaterThan(1);
    expect(claimed.T.matmul(claimed).matmul(B).sub(B).norm('fro')).toBeGreaterThan(1);
  });
});

describe('kept factors of an unexpected kind', () => {
  it('serve a quadratic form twice', () => {
    const [M, x] = [
      matrix([
        [1, 2],
        [2, 1],
      ]),
      matrix([[1], [3]]),
    ];
    for (let pass = 0; pass < 2; pass++)
      expect(x.T.matmul(M.solve(x)).get(0, 0)).toBeCloseTo(2 / 3);
  });

  it('serve a congruence after a determinant, without factoring again', () => {
    const n = 80;
    const K = fromFunction(
      n,
      n,
      (i, j) => Number(i === j) + 3 * Number((i ^ 1) === j) + 0.01,
    ).scale(2);
    const X = general(n);
    K.logDet();
    expect(X.T.matmul(K.solve(X)).explain()).toContain('factors of');
    expectClose(() => X.T.matmul(K.solve(X)));
  });
});

it.each([
  ['a product with the identity', (A) => eye(40).matmul(A)],
  ['a sum with zero', (A) => A.add(eye(40).scale(0).eval())],
  ['a clone', (A) => A.clone()],
  ['a double transpose', (A) => A.T.T],
  ['a reshape', (A) => A.reshape(20, 80)],
  ['a whole slice', (A) => A.slice([0, 40])],
  ['the same dtype', (A) => A.astype('float64')],
  ['the same format', (A) => A.toFormat('dense')],
  ['a diagonal matrix', (A) => diag(A.reshape(1600, 1))],
  ['an assignment', (A) => ones(1, 1).assign(A)],
  ['a compiled identity', compile((A) => A)],
])('%s does not alias a borrowed array', (_, derive) => {
  const values = new Float64Array(1600).fill(1);
  const result = derive(matrix(values, { shape: [40, 40], copy: false })).eval();
  values.fill(2);
  expect(result.max()).toBe(1);
});
