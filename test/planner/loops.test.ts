import {
  compile,
  configure,
  diag,
  evaluate,
  eye,
  hstack,
  matrix,
  NonFiniteError,
  ones,
  rand,
  SingularMatrixError,
  sparse,
  vector,
  zeros,
} from 'matplan';
import { afterAll, beforeAll, describe, expect, it, vi } from 'vitest';
import { evaluateEagerly } from '../../src/backends/js/eager/evaluate.js';
import { postOrder } from '../../src/graph/traverse.js';
import { stagesOf } from '../../src/planner/physical/stages.js';
import { planProgram } from '../../src/planner/planner.js';
import { execute } from '../../src/scheduler/execute.js';
import { general } from '../support/planned.js';

vi.mock('../../src/planner/planner.js', { spy: true });
vi.mock('../../src/scheduler/execute.js', { spy: true });
vi.mock('../../src/backends/js/eager/evaluate.js', { spy: true });

/** The plans made and run, their steps, and the nodes computed eagerly. */
function counted(work) {
  vi.clearAllMocks();
  work();
  const runs = vi.mocked(execute).mock.calls;
  return {
    plans: vi.mocked(planProgram).mock.calls.length,
    runs: runs.length,
    steps: runs.reduce((sum, [{ steps }]) => sum + steps.length, 0),
    nodes: vi.mocked(evaluateEagerly).mock.calls.reduce((sum, [order]) => sum + order.length, 0),
  };
}

function repeat(passes, pass) {
  return counted(() => {
    for (let i = 0; i < passes; i++) pass(i);
  });
}

/** The same value and format without options as with a plan of the written form. */
function expectSame(build, tolerance = 1e-11) {
  const [actual, expected] = [build().eval(), build().eval({ optimize: false })];
  expect([actual.format, actual.dtype]).toEqual([expected.format, expected.dtype]);
  const [values, wanted] = [actual, expected].map((result) => [...result.toTypedArray()]);
  const scale = Math.max(0, ...wanted.filter(Number.isFinite).map(Math.abs));
  const isOff = (value, i) =>
    !Object.is(value, wanted[i]) && !(Math.abs(value - wanted[i]) <= tolerance * scale);
  expect(values.findIndex(isOff)).toBe(-1);
}

function scattered(rows, cols, count) {
  const list = (limit, step) => Array.from({ length: count }, (_, i) => (i * step) % limit);
  const values = list(11, 3).map((value) => value + 1);
  return sparse({ shape: [rows, cols], rows: list(rows, 7), cols: list(cols, 13), values });
}

function kalman(passes, isRead) {
  const [F, H, Z] = [general(4).scale(0.5).eval(), general(2, 4), general(passes, 2)];
  const [Q, R] = [eye(4).scale(0.01), eye(2).scale(0.5)];
  let [x, P] = [zeros(4, 1), eye(4)];
  const counts = repeat(passes, (i) => {
    x = F.matmul(x);
    P = F.matmul(P).matmul(F.T).add(Q);
    const K = P.matmul(H.T).matmul(H.matmul(P).matmul(H.T).add(R).inverse());
    x = x.add(K.matmul(Z.row(i).T.sub(H.matmul(x))));
    if (isRead || i === passes - 1) x.get(0, 0);
    P = eye(4).sub(K.matmul(H)).matmul(P);
  });
  return counts;
}

describe.each(['float64', 'float32'])('a small %s formula', (dtype) => {
  const small = (rows, cols = rows) => general(rows, cols, { dtype });
  const A = small(5).add(eye(5, { dtype }).scale(3)).eval();
  const [B, b, big] = [small(5), small(5, 1), small(300, 200)];
  const D = diag(b.abs().add(1)).eval();
  const S = scattered(300, 200, 900).astype(dtype).eval();
  const formulas = {
    solve: () => A.solve(B),
    'transposed solve': () => A.T.solve(b),
    'inverses as factors': () => A.inverse().matmul(B).matmul(A.T.inverse()),
    'two inverses': () => A.inverse().matmul(D.inverse()),
    inverse: () => A.inverse(),
    'diagonal inverse': () => D.inverse(),
    determinants: () => hstack(['det', 'detSign'].map((name) => B[name]({ lazy: true }))),
    'log of a determinant': () => B.logDet({ lazy: true }),
    'diagonal operands': () => D.scale(-2).matmul(B).add(eye(5, { dtype })),
    'views of a large matrix': () =>
      big.T.col(7)
        .slice([3, 8])
        .add(big.diagonal().slice([0, 5])),
    reductions: () => B.sub(B.mean({ axis: 0 })).div(B.norm(2, { axis: 1 })),
    statistics: () =>
      B.sort({ axis: 1 })
        .cumsum({ axis: 0 })
        .div(B.T.std({ axis: 0 })),
    'order statistics': () => B.T.topK(2, { axis: 1 }).values.sub(B.median({ axis: 1 })),
    positions: () => B.T.argmax({ axis: 0 }),
    masks: () => B.hadamard(B.gt(0)).maximum(b).exp(),
    casts: () => B.scale(9).astype('int32').astype('float64').upper(),
    'a sparse row': () => S.row(7),
    'a sparse column': () => S.col(13),
    'listed rows': () => big.take({ rows: [5, 299, 5] }).matmul(S.row(7).T),
    'listed sparse entries': () => S.row(7).take({ cols: [13, 0, 13] }),
    'an empty system': () => zeros(0, 0, { dtype }).solve(zeros(0, 2, { dtype })),
    'sharing 40 deep': () => {
      let x = b;
      for (let i = 0; i < 40; i++) x = x.T.add(x.T).T.scale(0.5);
      return x;
    },
  };

  it.each(Object.keys(formulas))('needs no plan for %s', (name) => {
    expect(counted(() => formulas[name]().eval()).runs).toBe(0);
    expectSame(formulas[name], dtype === 'float32' ? 1e-5 : 1e-13);
  });

  it('gives up on a matrix that is not clearly regular', () => {
    const nearly = (gap) =>
      matrix(
        [
          [1, 1],
          [1, 1 + gap],
        ],
        { dtype },
      );
    const epsilon = dtype === 'float32' ? 2 ** -23 : 2 ** -52;
    expect(() => nearly(0).inverse().eval()).toThrow(SingularMatrixError);
    expect(() => nearly(epsilon).inverse().matmul(small(2)).eval()).toThrow(SingularMatrixError);
    expect(() => nearly(NaN).solve(small(2)).eval()).toThrow(NonFiniteError);
    expect(nearly(0).det()).toBe(0);
    expectSame(() => nearly(1024 * epsilon).solve(b.slice([0, 2])), 0);
    const solve = compile((M) => M.inverse());
    expect(solve(nearly(1)).get(0, 0)).toBe(2);
    expect(() => solve(nearly(0))).toThrow(SingularMatrixError);
  });

  it('keeps absent entries as true zeros', () => {
    const spoilt = B.clone().set(1, 2, NaN).set(3, 0, Infinity);
    expectSame(() => D.matmul(spoilt), 1e-6);
    expectSame(() => D.div(0).add(B));
    expectSame(() => ones(5, 5, { dtype }).div(D.scale(-1)), 1e-6);
  });

  it('keeps the structure of an inverse', () => {
    const inverse = A.matmul(A.T).eval().inverse().eval();
    expect(inverse.toArray()).toEqual(inverse.T.toArray());
    expect(
      A.lower()
        .scale(ones(1, 1, { dtype }))
        .inverse()
        .upper(1)
        .nnz(),
    ).toBe(0);
  });
});

describe('a loop', () => {
  it('solves rows of very different sizes to full accuracy', () => {
    const A = matrix([
      [1e3, 1e20],
      [1, 1],
    ]);
    expect(A.solve(vector([1e20 + 1e3, 2])).allClose(ones(2, 1))).toBe(true);
  });

  it('filters with no plan, and the same work in each pass', () => {
    const { runs, nodes } = kalman(300, true);
    expect(runs).toBe(0);
    expect(nodes).toBeLessThan(300 * 40);
  });

  it('reads every column of a sparse matrix, and of its transpose', () => {
    const S = scattered(300, 200, 900);
    const dense = S.toArray();
    const { runs } = repeat(200, (j) => {
      const wanted = dense.map((row) => row[j]);
      expect([...S.col(j).toTypedArray()]).toEqual(wanted);
      expect([...S.T.row(j).toTypedArray()]).toEqual(wanted);
      expect(S.col(j).eval().format).toBe('csr');
    });
    expect(runs).toBe(0);
  });

  const [X, W, S] = [general(400, 150), general(150), scattered(400, 150, 60000)];
  const lent = matrix(X.toTypedArray(), { shape: [400, 150], copy: false });
  const complex = X.astype('complex128').eval();
  it.each([
    ['rows', (i) => X.slice([i, i + 100]).matmul(W)],
    ['columns', (i) => X.slice([0, 400], [i, i + 100]).T.matmul(X)],
    ['rows of a pending product', (i) => X.matmul(W).add(X).row(i).matmul(W)],
    ['two windows', (i) => X.slice([i, i + 99]).sub(X.slice([2 * i + 1, 2 * i + 100]))],
    ['sparse rows', (i) => S.slice([i, i + 100]).matmul(W)],
    ['borrowed rows', (i) => lent.slice([i, i + 100]).matmul(W)],
    ['complex rows', (i) => complex.row(i).matmul(W).abs()],
    ['lists', (i) => X.take({ rows: Array.from({ length: 99 }, (_, k) => k + i) }).matmul(W)],
    ['scalars', (i) => X.scale(i % 3).add(X.exp().scale(i % 2))],
  ])('over %s plans at most twice', (_, build) => {
    expect(repeat(12, (i) => build(i).eval()).plans).toBeLessThanOrEqual(2);
    for (const i of [0, 1, 7]) expectSame(() => build(i));
  });

  it('uses the structure of a block only where the block has it', () => {
    const L = general(300).lower().add(eye(300).scale(9)).eval();
    for (const col of [100, 0, 100, 99, 101])
      expectSame(() => L.slice([100, 250], [col, col + 150]).matmul(W));
  });

  it('follows a borrowed array from slice to slice', () => {
    const values = new Float64Array(400 * 150);
    const part = () => matrix(values, { shape: [400, 150], copy: false });
    const rows = part().slice([5, 105]);
    for (const value of [1, 2, 3]) {
      values.fill(value);
      expect(rows.exp().log().sum()).toBeCloseTo(15000 * value, 6);
    }
  });
});

/** The bytes of the distinct arrays that a matrix keeps alive. */
function bytesHeld(result) {
  const arrays = new Set(postOrder([result.share()]).map(({ value }) => value?.values));
  return [...arrays].reduce((sum, values) => sum + (values?.byteLength ?? 0), 0);
}

describe('a loop that reads nothing', () => {
  const [X, y] = [general(90, 80), general(90, 70)];
  function descend(passes, finish = (W) => W) {
    let W = zeros(80, 70);
    for (let i = 0; i < passes; i++)
      W = finish(W.sub(X.T.matmul(X.matmul(W).tanh().sub(y)).scale(0.1 / (i + 1))));
    return W;
  }

  it('shares a few plans among its passes, with or without waiting', async () => {
    const expected = descend(200, (W) => W.eval());
    const W = descend(200);
    expect(W.explain()).toMatch(/in up to \d+ stages/);
    const { plans, steps } = counted(() => W.eval());
    expect(plans).toBeLessThanOrEqual(10);
    expect(steps).toBeLessThanOrEqual(200 * 6);
    expect(W.allClose(expected)).toBe(true);
    expect((await descend(200).evalAsync()).allClose(expected)).toBe(true);
  });

  it('filters with no plan', () => {
    const { runs, nodes } = kalman(300, false);
    expect(runs).toBe(0);
    expect(nodes).toBeLessThan(300 * 40);
  });

  it('cuts no stage inside a low-rank sum that is only applied to a vector', () => {
    let [H, wanted] = [zeros(600, 600), 0];
    for (let i = 0; i < 100; i++) {
      const u = general(600, 1);
      H = H.add(u.matmul(u.T));
      wanted += u.sum() ** 2;
    }
    const product = H.matmul(ones(600, 1));
    expect(stagesOf([product.share()])).toEqual([]);
    expect(product.sum() / wanted).toBeCloseTo(1, 10);
    expect(H.format).toBe('pending');
  });

  const fresh = () => matrix(new Float64Array(250_000).fill(1), { shape: [500, 500] });
  it.each([
    ['a sum', (total) => total.add(fresh())],
    ['a sum of pending terms', (total) => fresh().T.scale(2).sub(1).add(total)],
    [
      'a sum with lazy side results',
      (total) => (total.sum({ lazy: true }), total.add(fresh().abs())),
    ],
    ['a sum that is read twice', (total) => total.add(total).scale(0.5).add(fresh())],
  ])('holds little memory in %s', (_, step) => {
    let total = zeros(500, 500);
    for (let i = 0; i < 50; i++) {
      total = step(total);
      expect(bytesHeld(total)).toBeLessThan(36e6);
    }
    expect(total.sum()).toBe(50 * 250_000);
  });

  it('keeps an error for the read, and leaves a pinned chain pending', () => {
    let [failing, pinned] = [ones(500, 500).inverse(), fresh().on('cpu')];
    const { runs } = repeat(40, () => {
      const term = fresh();
      [failing, pinned] = [failing.add(term), pinned.add(term)];
    });
    expect(runs).toBeLessThanOrEqual(1);
    expect(() => failing.sum()).toThrow(SingularMatrixError);
    expect(pinned.sum()).toBe(41 * 250_000);
  });

  it('does not hold a node for every pass', () => {
    let x = vector([0, 1]);
    for (let i = 0; i < 60_000; i++) x = x.add(1);
    expect(postOrder([x.share()]).length).toBeLessThan(40_000);
    expect(x.toArray()).toEqual([[60_000], [60_001]]);
  });
});

describe('explain', () => {
  it('says when no plan runs', () => {
    expect(general(3).inverse().explain()).toContain('runs at once');
    expect(general(3).inverse().explain({ backend: 'cpu' })).not.toContain('runs at once');
    expect(general(99).inverse().explain()).not.toContain('runs at once');
  });

  it('letters only an identity I', () => {
    const sum = Array.from({ length: 12 }, () => general(70)).reduce((a, b) => a.add(b));
    expect(sum.explain()).toContain('G + H + J + K');
    expect(general(70).add(eye(70)).explain()).toContain('A + I');
  });

  it('shows the top of a long formula in one short line', () => {
    const A = general(70).named('A');
    let P = general(70);
    for (let i = 0; i < 30; i++) P = A.T.matmul(P).matmul(A).sub(P);
    const [first] = P.explain().split('\n');
    expect(first).toMatch(/^Aᵀ·\(.*\)·A − \(/);
    expect(first.length).toBeLessThan(300);
    expect(hstack(Array.from({ length: 99 }, () => general(70, 1))).explain()).toContain('95 more');
  });
});

it('solves with a diagonal matrix and a sparse right side sparsely', () => {
  const S = scattered(20000, 20000, 50);
  const norms = rand(20000, 1, { seed: 1 }).add(1);
  const [solution] = evaluate([diag(norms).solve(S)]);
  expect([solution.format, solution.nnz()]).toEqual(['csr', 50]);
  expect(solution.get(7, 13)).toBeCloseTo(S.get(7, 13) / norms.get(7, 0), 14);
  expect(() => diag(zeros(20000, 1)).solve(S).eval()).toThrow(SingularMatrixError);
});

describe('whole programs', () => {
  // With the addon these sizes need no plan, and at-once.test.ts has their like.
  const { native } = configure();
  beforeAll(() => void configure({ native: false }));
  afterAll(() => void configure({ native }));

  it('computes each pass of a training loop once, with one plan', () => {
    const [X, V] = [general(4000, 90), general(80, 70)];
    function train(passes, keep = (A) => A) {
      let W = general(90, 80);
      return repeat(passes, (i) => {
        const x = keep(X.take({ rows: Array.from({ length: 100 }, (_, j) => 40 * j + i) }));
        const H = keep(x.matmul(W).maximum(0));
        H.matmul(V).tanh().sum();
        W = keep(W.sub(x.T.matmul(H).scale(1e-4)));
      });
    }
    const lazy = train(40);
    expect(lazy.plans).toBeLessThan(12);
    expect(lazy.steps).toBeLessThan(1.2 * train(40, (A) => A.eval()).steps);
  });

  it.each([(Y) => Y.sum(), (Y) => Y.toArray()])(
    'reads a history backwards in linear time',
    (read) => {
      const A = general(80);
      const history = [A];
      for (let i = 0; i < 60; i++) history.push(history[i].matmul(A).tanh());
      expect(counted(() => history.reverse().forEach(read)).steps).toBeLessThan(5 * 120);
    },
  );

  it('needs no new plan for the mean of a group of another size', () => {
    const X = general(3000, 20);
    const { plans } = repeat(10, (i) => {
      const rows = Array.from({ length: 1000 + i }, (_, j) => (7 * j) % 3000);
      X.sub(X.take({ rows }).mean({ axis: 0 })).eval();
    });
    expect(plans).toBe(1);
  });

  it.each(['float64', 'float32'])('adds up listed rows of %s where they lie', (dtype) => {
    const X = general(3000, 20).astype(dtype).eval();
    for (const length of [0, 1, 2, 777, 5000]) {
      const rows = Array.from({ length }, (_, j) => (7 * j) % 3000);
      expectSame(() => X.take({ rows }).sum({ axis: 0 }), dtype === 'float32' ? 1e-4 : 1e-12);
    }
  });

  it('finds labels once, however many masks are made of them', () => {
    const labels = general(3000, 20).abs().argmin({ axis: 1 });
    labels.eq(0).find();
    expect(labels.format).toBe('dense');
  });

  it.each(['float64', 'float32'])('gathers %s between other steps', (dtype) => {
    const A = general(200, 150).astype(dtype).eval();
    const list = (length) => Array.from({ length }, (_, i) => (7 * i + 3) % 150);
    for (const lists of [
      { rows: list(170) },
      { cols: list(90) },
      { rows: list(99), cols: list(180) },
    ]) {
      const taken = A.abs().T.take(lists).neg();
      expect(taken.plan().steps.every(({ instructions }) => instructions !== 'js')).toBe(true);
      const [row, col] = [lists.rows?.[5] ?? 5, lists.cols?.[8] ?? 8];
      expect(taken.eval().get(5, 8)).toBe(-Math.abs(A.get(col, row)));
      expect(taken.equals(A.T.eval().take(lists).eval().abs().neg())).toBe(true);
    }
    const rows = list(170);
    expectSame(() => A.abs().take({ rows }).neg(), 0);
    expect(A.abs().take({ rows }).neg().eval().get(169, 149)).toBe(
      -Math.abs(A.get(rows[169], 149)),
    );
    const beyond = A.abs().take({ rows: vector(list(170)).add(100) });
    expect(() => beyond.neg().eval()).toThrow(/not an index/);
  });
});

it('does not form a sum of many rank-one terms to apply it', () => {
  const x = general(2000, 1);
  const pairs = Array.from({ length: 300 }, () => [general(2000, 1), general(2000, 1)]);
  const sum = pairs.map(([u, v]) => u.matmul(v.T)).reduce((a, b) => a.add(b));
  const product = sum.matmul(x);
  expect(product.plan().flops).toBeLessThan(2000 * 2000);
  const wanted = pairs.reduce((total, [u, v]) => total + u.get(7, 0) * v.dot(x), 0);
  expect(product.eval().get(7, 0) / wanted).toBeCloseTo(1, 9);
});
