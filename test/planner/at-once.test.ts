// Formulas on mid-sized matrices, which the addon's loops compute without a plan.
import {
  BackendError,
  compile,
  configure,
  eye,
  full,
  hstack,
  LimitError,
  matrix,
  where,
} from 'matplan';
import { afterEach, expect, it, vi } from 'vitest';
import { computeNatively } from '../../src/backends/js/eager/native.js';
import { currentNative } from '../../src/backends/native/addon.js';
import { uninitialisedArray } from '../../src/backends/wasm/runtime/host-block.js';
import { execute } from '../../src/scheduler/execute.js';
import { describeIf } from '../support/needs.js';
import { general } from '../support/planned.js';
import { seededRandom } from '../support/random.js';

vi.mock('../../src/scheduler/execute.js', { spy: true });
vi.mock('../../src/backends/js/eager/native.js', { spy: true });
vi.mock('../../src/backends/wasm/runtime/host-block.js', { spy: true });

const defaults = configure();
afterEach(() => configure(defaults));

/** The plans run, the products computed at once, and the large arrays made. */
function counted(work) {
  vi.clearAllMocks();
  work();
  return {
    runs: vi.mocked(execute).mock.calls.length,
    products: vi
      .mocked(computeNatively)
      .mock.calls.filter(([, , a, b]) => a.cols === b.rows && a.rows !== b.rows).length,
    arrays: vi.mocked(uninitialisedArray).mock.calls.filter(([, length]) => length > 4096).length,
  };
}

function expectClose(actual, expected, tolerance) {
  expect([actual.dtype, actual.shape]).toEqual([expected.dtype, expected.shape]);
  const [values, wanted] = [actual.toTypedArray(), expected.toTypedArray()];
  const scale = wanted.reduce((most, value) => Math.max(most, Math.abs(value) || 0), 0);
  const isOff = (value, i) =>
    !Object.is(value, wanted[i]) && !(Math.abs(value - wanted[i]) <= tolerance * scale);
  expect(values.findIndex(isOff)).toBe(-1);
}

function onJavaScript(build) {
  configure({ wasm: false });
  const result = build().eval({ optimize: false });
  configure(defaults);
  return result;
}

const n = 72;
const turn = Array.from({ length: n }, (_, i) => (i + 1) % n);
const STEPS = [
  (A, B) => A.add(B),
  (A, B) => A.sub(B.T),
  (A, B) => A.hadamard(B).tanh(),
  (A, B) => A.matmul(B).div(4),
  (A, B) => A.T.matmul(B.T).tanh(),
  (A, B) => A.sub(B.mean({ axis: 0 })),
  (A, B) => A.div(B.norm({ axis: 1 }).add(1)),
  (A, B) => A.maximum(B.col(3)).minimum(B.max({ axis: 0 })),
  (A, B) => where(A.row(0).ne(7), B, A.scale(2)),
  (A, B) => A.take({ rows: turn }).sub(B.take({ cols: turn })),
  (A, B) => hstack([A.slice([0, n], [0, 30]), B.slice([0, n], [30, n])]),
  (A, B) =>
    A.reshape(n / 2, 2 * n)
      .abs()
      .reshape(n, n)
      .sub(B.T.reshape(n * n, 1).reshape(n, n)),
  (A, B) => A.add(A).sub(B.matmul(A.col(1)).T),
  (A) => A.T,
];

/** Any earlier value may be read again, as it is or through a view. */
function randomFormula(seed, operands) {
  const random = seededRandom(seed);
  const values = [...operands];
  for (let step = 0; step < 7; step++)
    values.push(random.pick(STEPS)(random.pick(values.slice(-2)), random.pick(values)));
  return values;
}

describeIf(currentNative() !== undefined, 'the addon', 'a mid-sized formula', () => {
  it.each([
    ['float64', 1e-12],
    ['float32', 2e-5],
  ])('agrees with plain JavaScript in %s, in every value read', (dtype, tolerance) => {
    const operands = [general(n, n, { dtype }), general(n, n, { dtype })];
    let runs = 0;
    for (let seed = 0; seed < 40; seed++) {
      const values = randomFormula(seed, operands);
      for (const place of [8, 4, 7]) {
        runs += counted(() => values[place].eval()).runs;
        expectClose(
          values[place],
          onJavaScript(() => randomFormula(seed, operands)[place]),
          tolerance,
        );
      }
    }
    expect(runs).toBeLessThan(20);
  });

  it('has the same bits from evalAsync(), and a product has those of its plan', async () => {
    const [A, B] = [general(40, 300), general(300, 50)];
    expect(counted(() => A.matmul(B).eval()).runs).toBe(0);
    expect(A.matmul(B).toArray()).toEqual(A.matmul(B).eval({}).toArray());
    const build = () => A.matmul(B).exp().sum({ axis: 0 });
    expect((await build().evalAsync()).toArray()).toEqual(build().toArray());
  });

  it.each(['float64', 'float32'])('finds the first extreme or NaN of each line in %s', (dtype) => {
    const tied = (rows, cols) => general(rows, cols, { dtype }).scale(3).round().set(2, 1, NaN);
    for (const A of [tied(50, 37), tied(37, 50).T, tied(7000, 3), tied(3, 7000)]) {
      for (const options of [{ axis: 0 }, { axis: 1 }, { axis: 1, abs: true }]) {
        for (const build of [() => A.argmax(options), () => A.argmin(options)]) {
          expect(counted(() => build().eval()).runs).toBe(0);
          expectClose(build(), onJavaScript(build), 0);
        }
      }
    }
  });

  it('takes the covariance of a window at once, symmetric and whatever its mean', () => {
    const returns = general(200, 10).eval();
    const shifted = returns.add(1e6).eval();
    for (const name of ['cov', 'corr']) {
      const build = () => shifted.slice([40, 100])[name]();
      expect(counted(() => build().eval()).runs).toBe(0);
      expect(build().toArray()).toEqual(build().eval().T.toArray());
      expectClose(
        build(),
        onJavaScript(() => returns.slice([40, 100])[name]()),
        1e-8,
      );
    }
  });

  it.each([1e-200, 1e200])('keeps sums and norms of entries of %d in range', (size) => {
    const A = full(100, 100, size).eval();
    expect(A.norm() / size).toBeCloseTo(100, 9);
    expect(A.norm({ axis: 0 }).eval().get(0, 5) / size).toBeCloseTo(10, 9);
    expect(full(100, 100, 1e308).eval().mean() / 1e308).toBeCloseTo(1, 9);
    expect(full(100, 100, 0).eval().norm({ axis: 1 }).max()).toBe(0);
  });

  it('leaves the absent entries of an identity unspoilt by a NaN', () => {
    const A = general(50).set(0, 0, NaN);
    expect(eye(50).matmul(A).eval().get(1, 0)).toBe(A.get(1, 0));
  });

  it('is still right when compiled, after the addon is turned off', () => {
    const outer = compile((A) => A.matmul(A.T).tanh());
    const A = general(150, 3);
    const expected = outer(A);
    configure({ native: false });
    expectClose(outer(A), expected, 1e-14);
  });

  it('keeps to the size limit', () => {
    const x = general(200, 1);
    configure({ sizeLimit: 1e5 });
    expect(() => x.matmul(x.T).eval()).toThrow(LimitError);
  });

  it('is planned if a plan could save much', () => {
    const [A, x] = [general(250), general(250, 1)];
    expect(counted(() => A.matmul(A).matmul(x).eval()).runs).toBe(1);
    expect(counted(() => A.matmul(A).get(3, 4)).products).toBe(0);
  });

  it('computes each pass of a training loop once, and keeps only what the next one needs', () => {
    const [X, V] = [general(4000, 90), general(80, 70)];
    let W = general(90, 80);
    const { runs, products, arrays } = counted(() => {
      for (let i = 0; i < 40; i++) {
        const x = X.take({ rows: Array.from({ length: 100 }, (_, j) => 40 * j + i) });
        const H = x.matmul(W).maximum(0);
        H.matmul(V).tanh().sum();
        W = W.sub(x.T.matmul(H).scale(1e-4));
      }
    });
    expect(runs).toBe(0);
    expect(products).toBeGreaterThan(100);
    expect(products).toBeLessThan(130);
    expect(arrays).toBeLessThan(85);
  });

  it.each([100, 400])(
    'makes only its result in a loop over compile() or assign(), at order %d',
    (order) => {
      const step = (A, B) =>
        A.matmul(B)
          .tanh()
          .add(A.T.scale(0.5))
          .sub(B.abs().mean({ axis: 0 }));
      const compiled = compile(step);
      const B = general(order);
      const C = B.clone();
      let A = B;
      const first = compiled(A, B);
      const before = first.toTypedArray();
      const { arrays } = counted(() => {
        for (let i = 0; i < 10; i++) {
          A = compiled(A, B);
          C.assign(step(C, B));
        }
      });
      expect(arrays).toBe(20);
      expect(first.toTypedArray()).toEqual(before);
      expectClose(A, C, 1e-12);
    },
  );
});

it.each([30, 100, 400])('refuses a lent array of order %d that was given away', (order) => {
  const values = new Float64Array(order * order).fill(1);
  const A = matrix(values, { shape: [order, order], copy: false });
  const pending = [
    A.add(1),
    A.matmul(A),
    A.row(1).abs(),
    A.take({ rows: [1, 2] }).sum({ axis: 0 }),
  ];
  structuredClone(values.buffer, { transfer: [values.buffer] });
  for (const B of [...pending, A]) expect(() => B.toArray()).toThrow(BackendError);
});
