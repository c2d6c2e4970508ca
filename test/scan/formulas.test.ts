// A formula on scanned files gives what it gives in memory, in the stated number of passes.
import {
  compile,
  configure,
  evaluate,
  evaluateAsync,
  eye,
  hstack,
  LimitError,
  linspace,
  matrix,
  NonFiniteError,
  ones,
  plan,
  zeros,
} from 'matplan';
import { beforeAll, describe, expect, it } from 'vitest';
import { scratchFolder } from '../support/folder.js';
import { A, across, b, down, formulas, gram, lazy, n, W } from './formulas.js';
import { expectAlike, rowsOf, sharded, withSizeLimit } from './support.js';

const inFolder = scratchFolder();
// Some of these would not fit under the limit.
const inMemory = {};
beforeAll(() => {
  for (const [name, [, formula]] of Object.entries(formulas)) inMemory[name] = formula(A, b).eval();
});
withSizeLimit(400_000);

let files = 0;
const scanOf = async (data, ends = [700, 700, 701, 2500]) => {
  const name = files++;
  return (await sharded((i) => inFolder(`${name}-${i}.npy`), data, ends))();
};
let scanA, scanB;
beforeAll(async () => {
  scanA = await sharded((i) => inFolder(`a-${i}.npy`), A, [700, 700, 701, 2500]);
  scanB = await sharded((i) => inFolder(`b-${i}.npy`), b, [1, 1999]);
});

describe.each(Object.entries(formulas))('%s', (name, [passes, formula]) => {
  it(`takes ${passes}, and agrees with memory`, async () => {
    const result = formula(await scanA(), await scanB());
    const planned = result.plan();
    expect(planned.passes).toHaveLength(passes);
    expect(planned.passes[0].blocks).toBeGreaterThan(1);
    expect(planned.steps.map(({ kernel }) => kernel)).not.toContain('load');
    expectAlike(result.eval(), inMemory[name]);
  });
});

describe('rows that are loaded', () => {
  it.each(
    Object.entries({
      all: (X) => X,
      'a row': (X) => X.row(700),
      'the last rows': (X) => rowsOf(X, 2990, n),
      'no rows': (X) => rowsOf(X, 5, 5),
      'listed rows': (X) => X.take({ rows: [2999, 0, 700, 0], cols: [3, 1] }),
      'the row of the largest entry': (X) => X.take({ rows: X.col(0).argmax(lazy) }),
      'a transpose': (X) => X.T.scale(2),
      'the diagonal': (X) => X.diagonal(),
      'less the first row': (X) => X.sub(X.row(0)),
      medians: (X) => X.median(down),
      'a running sum': (X) => X.col(0).cumsum().div(X.col(0).sum(lazy)),
    }),
  )('%s', async (_, formula) => {
    expectAlike(await formula(await scanA()).evalAsync(), formula(A));
  });

  it('are only those that are asked for', async () => {
    const X = await scanA();
    expect(X.row(701).plan().passes).toMatchObject([{ files: 1, blocks: 1 }]);
    expect(X.get(2999, 4)).toBe(A.get(2999, 4));
    expect(X.toString({ header: false })).toBe(A.toString({ header: false }));
    expect(X.format).toBe('pending');
  });

  it('serve compile()', async () => {
    const X = await scanA();
    expectAlike(compile((M) => X.matmul(M))(W), A.matmul(W));
  });

  it('give a LimitError that names the operation if they do not fit', async () => {
    const X = (await scanA()).named('X');
    const wide = hstack([X, X, X, X]).named('Z');
    expect(() => wide.median(down).eval()).toThrow(LimitError);
    expect(() => wide.sort(down).eval()).toThrow(/^sort needs all the rows of Z \(3000×20\)/);
    expect(() => wide.svd().U.eval()).toThrow(/factor of svd needs all the rows/);
    expect(() => wide.eval()).toThrow(/writeMatrix/);
    expect(wide.matmul(ones(20, 30)).max()).toBeCloseTo(4 * A.sum(across).max(), 10);
  });
});

describe('factors that are evaluated one by one', () => {
  const deficient = hstack([A.col(0), A.col(0).scale(1e9), A.col(1), zeros(n, 1)]).eval();

  it.each([A, deficient])('make up the matrix', async (data) => {
    const X = await scanOf(data);
    const { U, S, V } = X.svd();
    const { Q, R } = X.qr();
    const pivoted = X.qr({ pivoting: true });
    for (const factor of [V, R, S, U, pivoted.R, pivoted.P, pivoted.Q, X, Q]) factor.eval();
    expectAlike(U.matmul(S).matmul(V.T), data);
    expectAlike(Q.matmul(R), data);
    expectAlike(Q.matmul(R).col(2), data.col(2));
    expectAlike(pivoted.Q.matmul(pivoted.R), data.matmul(pivoted.P));
    for (const factor of [U, Q]) expectAlike(gram(factor), eye(data.cols));
  });
});

describe('accuracy', () => {
  it('keeps the spread under a huge, drifting mean', async () => {
    // Each entry is exact with the mean added, so the small matrix is an oracle.
    const small = A.add(linspace(0, 8, n))
      .scale(1024)
      .round()
      .div(1024)
      .eval();
    const X = await scanOf(small.add(2 ** 40));
    expectAlike(X.cov(), small.cov(), 1e-14);
    expectAlike(X.variance(down), small.variance(down), 1e-14);
    expect(X.variance() / small.variance()).toBeCloseTo(1, 13);
  });

  it('gives a constant column no variance', async () => {
    const X = await scanOf(ones(n, 5).scale(0.1));
    expect(X.variance(down).toArray()).toEqual([[0, 0, 0, 0, 0]]);
  });

  it.each([1e200, 1e-200])('neither overflows nor underflows at %d', async (unit) => {
    const X = await scanOf(A.scale(unit));
    expectAlike(X.std(down).div(unit), A.std(down));
    expectAlike(X.norm(2, down).div(unit), A.norm(2, down));
    expectAlike(X.corr(), A.corr());
    expectAlike(X.solve(b).scale(unit), A.solve(b));
  });

  it('solves whatever the units of the columns', async () => {
    const units = matrix([[1e-12, 1, 1e12, 1e6, 1e-6]]);
    const X = await scanOf(A.hadamard(units));
    expectAlike(X.solve(b).hadamard(units.T), A.solve(b));
  });

  it('fits slopes under a huge mean to all digits once it is subtracted', async () => {
    const small = A.scale(1024).round().div(1024).eval();
    const X = await scanOf(small.add(2 ** 30));
    const slopes = (M) =>
      hstack([ones(n, 1), M])
        .solve(b)
        .slice([1, 6]);
    expectAlike(slopes(X), slopes(small), 1e-6);
    expectAlike(slopes(X.sub(X.mean(down))), slopes(small), 1e-13);
  });

  it('leaves a NaN where it is in memory', async () => {
    const spoilt = hstack([b, b]).eval().set(2000, 1, NaN);
    const [X, Y] = [await scanA(), await scanOf(spoilt)];
    const solution = X.solve(Y);
    expectAlike(solution.eval().col(0), A.solve(b));
    expect(solution.get(0, 1)).toBeNaN();
    expect([Y.max(), Y.argmax(), Y.variance()]).toEqual([NaN, 4001, NaN]);
    await expect(Y.solve(b).evalAsync()).rejects.toThrow(NonFiniteError);
  });

  it.each(['float32', 'int32', 'int64', 'uint8'])('keeps the dtypes of %s', async (dtype) => {
    const data = A.abs().scale(9).astype(dtype).eval();
    const X = await scanOf(data);
    const results = (M) => [M.sum(down), M.max(down), M.cov(), gram(M), M.solve(M.col(0))];
    const expected = results(data);
    evaluate(results(X)).forEach((result, i) => expectAlike(result, expected[i], 1e-5));
  });

  it('gives the same bits however the rows are filed, awaited or threaded', async () => {
    const fit = (X) => gram(X).inverse().matmul(X.T).matmul(b);
    const results = (X) => [X.solve(b), X.cov(), gram(X), X.sum(down), fit(X)];
    const expected = evaluate(results(await scanA())).map((M) => M.toArray());
    const { threads } = configure();
    configure({ threads: 1 });
    const actual = await evaluateAsync(results(await scanOf(A, [17])));
    configure({ threads });
    expect(actual.map((M) => M.toArray())).toEqual(expected);
  });
});

describe('passes', () => {
  it('are shared by results that are evaluated together', async () => {
    const [X, y] = [await scanA(), await scanB()];
    const { passes } = plan([X.solve(y), X.cov(), X.mean(down), y.max(lazy)]);
    expect(passes).toMatchObject([{ files: 7, bytesRead: 8 * 6 * n + 7 * 128 }]);
  });

  it('are not repeated by a loop that never calls eval()', async () => {
    const labels = b.gt(13).astype('float64').eval();
    const fit = (X, check) => {
      let beta = zeros(5, 1);
      for (let step = 0; step < 4; step++) {
        const p = X.matmul(beta).neg().exp().add(1).reciprocal();
        const gradient = X.T.matmul(labels.sub(p));
        beta = beta.add(X.T.matmul(X.hadamard(p.sub(p.pow(2)))).solve(gradient));
        check(beta);
        beta.norm();
      }
      return beta;
    };
    const scanned = fit(await scanA(), (beta) => expect(beta.plan().passes).toHaveLength(1));
    expectAlike(
      scanned,
      fit(A, () => {}),
    );
  });

  it('number one for each step of k-means', async () => {
    const kMeans = (X) => {
      let C = rowsOf(X, 0, 3);
      for (let step = 0; step < 3; step++) {
        const distances = C.pow(2).sum(across).T.sub(X.matmul(C.T).scale(2));
        const members = distances.argmin(across).eq(matrix([[0, 1, 2]]));
        C = members.T.matmul(X).div(members.sum(down).T);
      }
      return C;
    };
    const centres = kMeans(await scanA());
    expect(centres.plan().passes.filter(({ blocks }) => blocks > 1)).toHaveLength(3);
    expectAlike(await centres.evalAsync(), kMeans(A));
  });

  it('report their progress, and stop on a signal', async () => {
    const X = await scanA();
    const fractions = [];
    await X.corr().evalAsync({ onProgress: ({ fraction }) => fractions.push(fraction) });
    expect(fractions.length).toBeGreaterThan(8);
    expect(fractions).toEqual([...new Set(fractions)].sort((x, y) => x - y));
    expect(fractions.at(-1)).toBe(1);

    for (const method of ['eval', 'evalAsync']) {
      const controller = new AbortController();
      const onProgress = () => controller.abort(new Error('enough'));
      const result = X.cov();
      const run = async () => result[method]({ signal: controller.signal, onProgress });
      await expect(run()).rejects.toThrow('enough');
      expectAlike(result, A.cov());
    }
  });
});
