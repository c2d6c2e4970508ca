import { configure, eye, LimitError, matrix, ones, randn, vector, zeros } from 'matplan';
import { describe, expect, it, onTestFinished } from 'vitest';
import { float64 } from '../../src/storage/builtin-types.js';
import { expectWithin } from '../support/expect.js';
import * as oracle from '../support/oracle.js';
import { seededRandom } from '../support/random.js';
import { below, beside, count, over, pick } from './oracle/plain.js';

/** The lengths of the float64 arrays that are made from now on. */
function watchAllocations() {
  const lengths = [];
  const allocate = float64.allocate;
  float64.allocate = (length) => (lengths.push(length), allocate(length));
  onTestFinished(() => void (float64.allocate = allocate));
  return { lengths, total: () => lengths.reduce((sum, length) => sum + length, 0) };
}

describe('an edit', () => {
  it('leaves earlier expressions, clones and arrays alone', () => {
    const A = zeros(2, 2).set(0, 0, 1);
    const readers = [
      () => A.T,
      () => A.row(0),
      () => A.diagonal(),
      () => A.clone(),
      () => A.reshape(4, 1),
      () => A.named('A').on('cpu').assume('diagonal').scale(1),
      () => A.get(0, 0, { lazy: true }),
    ];
    const seen = readers.map((read, i) => {
      A.set(0, 0, i);
      return read();
    });
    const lent = A.set(0, 0, 50).toTypedArray({ copy: false });
    A.set(0, 0, 99);
    expect(seen.map((earlier) => earlier.get(0, 0))).toEqual(count(readers.length));
    expect(lent[0]).toBe(50);
  });

  it('does not reach the matrix that was cloned, reshaped or assigned', () => {
    const A = matrix([[1, 2]]);
    for (const other of [A.clone(), A.reshape(2, 1), zeros(1, 2).assign(A), A.slice([0, 1])]) {
      other.set(0, 0, 9).named('other');
    }
    expect(A.toArray()).toEqual([[1, 2]]);
    expect(A.T.explain()).not.toContain('other');
  });

  it('is what the next read sees, whatever came between', () => {
    const A = matrix([[1, 2]]);
    const changes = [
      [() => A.set(0, 0, 3), 3],
      [() => A.insertCols(0, [4]), 4],
      [() => A.resize(9, 9).swapCols(0, 1), 3],
      [() => A.assign(A.neg()), -3],
      [() => A.fill(7), 7],
    ];
    for (const [change, expected] of changes) {
      A.get(0, 0);
      expect(change().get(0, 0)).toBe(expected);
    }
    expect(() => A.set(8, 8, 1).removeRows(0).set(8, 8, 1)).toThrow(/no row 8/);
  });

  it('does not write to an array that was lent', () => {
    const data = Float64Array.of(1, 2);
    const A = matrix(data, { shape: [1, 2], copy: false }).set(0, 0, 5);
    data[1] = 7;
    expect([[...data], A.toArray()]).toEqual([[1, 7], [[5, 2]]]);
  });

  it('is seen past kept factors, scans and heap copies', () => {
    const A = eye(80, { format: 'dense' });
    const b = ones(80, 1);
    for (let value = 1; value < 5; value++) {
      A.set(0, 79, value);
      for (let visit = 0; visit < 3; visit++) {
        expect(A.solve(b).eval().get(0, 0)).toBeCloseTo(1 - value, 12);
        expect(A.matmul(A).eval({ backend: 'workers' }).get(0, 79)).toBe(2 * value);
      }
    }
  });

  it('ends an assumption, but keeps the name', () => {
    const A = eye(40, { format: 'dense' }).named('A').assume('diagonal').set(0, 1, 5);
    expect(A.matmul(ones(40, 40)).eval().get(0, 0)).toBe(6);
    expect(() => A.matmul(ones(2, 2))).toThrow(/A \(40×40\)/);
  });

  it('does not disturb a run in flight', async () => {
    const A = ones(200, 200).set(0, 0, 1);
    const product = A.matmul(A);
    const running = product.evalAsync();
    A.fill(3, { rows: [0, 100] });
    const edited = A.matmul(A);
    const alsoRunning = edited.evalAsync();
    edited.set(0, 0, -1);
    await Promise.all([running, alsoRunning]);
    expect([product.min(), product.max()]).toEqual([200, 200]);
    expect([edited.get(0, 0), edited.get(0, 1)]).toEqual([-1, 1200]);
  });

  it.each(['coo', 'csr', 'csc', 'msr', 'msc'])('keeps the format %s', (format) => {
    const A = eye(3, { format }).set(0, 2, 4).swapRows(0, 1);
    expect([A.format, A.eval().format, A.transposeInPlace().format]).toEqual([
      format,
      format,
      format,
    ]);
  });

  it('moves to CSR only when the format cannot hold the result', () => {
    expect(eye(3).set(1, 1, 5).set(0, 1, 0).eval().format).toBe('diagonal');
    expect(eye(3).set(0, 1, 5).eval().format).toBe('csr');
    expect(eye(3, { format: 'msr' }).removeRows(0).eval().format).toBe('csr');
  });

  it('that would pass the size limit changes nothing', () => {
    const A = ones(10, 10).set(0, 0, 2);
    const before = configure();
    configure({ sizeLimit: 1000 });
    onTestFinished(() => void configure(before));
    A.appendRows(ones(2, 10));
    expect(() => A.appendRows(ones(1, 10))).toThrow(LimitError);
    expect(() => A.resize(1, 1000)).toThrow(LimitError);
    expect([A.shape, A.sum()]).toEqual([[12, 10], 121]);
  });
});

describe('edits in any order', () => {
  it.each(['dense', 'diagonal', 'csr', 'csc', 'msr'])('match a plain model in %s', (format) => {
    const random = seededRandom(7);
    const fresh = (rows, cols) => oracle.build(rows, cols, () => [random.pick([0, 0, 1, 2, 3]), 0]);
    const numbers = (a) => oracle.map(a, ([re]) => re).data;
    const asMatrix = (a) =>
      matrix(numbers(a).flat(), { shape: [a.rows, a.cols], format: random.pick(['dense', 'csc']) });
    const range = (length) => [0, 0].map(() => random.below(length + 1)).sort((a, b) => a - b);
    const outside = (length, [start, end]) => count(length).filter((i) => i < start || i >= end);
    const spliced = (length, at, added) =>
      count(length).toSpliced(at, 0, ...count(added).map((i) => length + i));
    let A;
    let a;
    const steps = [
      () => {
        const [[top, bottom], [left, right]] = [range(a.rows), range(a.cols)];
        const block = fresh(bottom - top, right - left);
        return [A.setBlock(top, left, asMatrix(block)), over(a, top, left, block)];
      },
      () => {
        const [at, block] = [random.pick([a.rows, random.below(a.rows)]), fresh(2, a.cols)];
        return [A.insertRows(at, asMatrix(block)), pick(below(a, block), spliced(a.rows, at, 2))];
      },
      () => {
        const [at, block] = [random.pick([a.cols, random.below(a.cols)]), fresh(a.rows, 2)];
        return [
          A.insertCols(at, asMatrix(block)),
          pick(beside(a, block), undefined, spliced(a.cols, at, 2)),
        ];
      },
      (rows = range(a.rows)) => [A.removeRows(rows), pick(a, outside(a.rows, rows))],
      (cols = range(a.cols)) => [A.removeCols(cols), pick(a, undefined, outside(a.cols, cols))],
      ([rows, cols] = [random.below(7), random.below(7)]) => [
        A.resize(rows, cols),
        pick(a, count(rows), count(cols)),
      ],
      () => {
        if (a.rows * a.cols === 0) return [A, a];
        const [row, col, entry] = [random.below(a.rows), random.below(a.cols), fresh(1, 1)];
        return [A.set(row, col, numbers(entry)[0][0]), over(a, row, col, entry)];
      },
      () => [A.clone(), a],
    ];
    for (let step = 0; step < 600; step++) {
      if (step % 12 === 0)
        [A, a] = [eye(4, { format }), oracle.map(oracle.identity(4), (x) => [x, 0])];
      [A, a] = random.pick(steps)();
      expect(A.shape).toEqual([a.rows, a.cols]);
      expect(oracle.map(a, (_, i, j) => A.get(i, j)).data).toEqual(numbers(a));
      if (step % 12 === 11) expect(A.toArray()).toEqual(numbers(a));
    }
  });
});

describe('no cliffs', () => {
  it.each(['dense', 'csr'])('appending 100,000 rows to a %s matrix is linear', (format) => {
    const A = zeros(0, 3, { format });
    const watched = watchAllocations();
    for (let i = 0; i < 100_000; i++) {
      A.appendRows([i, 0, 1]);
      if (A.get(i, 0) !== i) expect.unreachable();
    }
    expect(A.sum({ axis: 0 }).toArray()).toEqual([[4_999_950_000, 0, 100_000]]);
    expect(watched.total()).toBeLessThan(7 * A.size);
  });

  it('appending columns, and taking rows off the end, is linear', () => {
    const A = matrix([]);
    const watched = watchAllocations();
    for (let j = 0; j < 5000; j++) A.appendCols([j, 1]);
    A.transposeInPlace();
    while (A.rows > 1) A.cutRows(A.rows - 1);
    expect(A.toArray()).toEqual([[0, 1]]);
    expect(watched.total()).toBeLessThan(10 * 10_000);
  });

  it('Gaussian elimination by hand copies the matrix once', () => {
    const n = 300;
    const given = randn(n, n, { seed: 1 });
    const A = given.clone();
    const watched = watchAllocations();
    let logDeterminant = 0;
    for (let k = 0; k < n; k++) {
      A.swapRows(k, k + A.slice([k, n], [k, k + 1]).argmax({ abs: true }));
      const pivotRow = A.row(k);
      const pivot = A.get(k, k);
      logDeterminant += Math.log(Math.abs(pivot));
      for (let i = k + 1; i < n; i++) {
        const factor = A.get(i, k) / pivot;
        // Both ways that a user would write it, in turns.
        if (i === k + 1) A.setRow(i, A.row(i).sub(pivotRow.scale(factor)));
        else for (let j = k; j < n; j++) A.set(i, j, A.get(i, j) - factor * A.get(k, j));
      }
    }
    expect(watched.lengths.filter((length) => length > n)).toEqual([n * n]);
    expect(A.lower(-1).max({ abs: true })).toBeLessThan(1e-12);
    expect(logDeterminant).toBeCloseTo(
      Math.log(Math.abs(given.scale(0.1).det())) + n * Math.LN10,
      8,
    );
  });

  it('filling a huge sparse matrix entry by entry never rebuilds it', () => {
    const A = zeros(1e5, 1e9, { format: 'coo' });
    const watched = watchAllocations();
    for (let i = 0; i < 20_000; i++) A.set((i * 7919) % 1e5, i * 49_999, A.get(0, 0) + 1);
    expect(watched.total()).toBe(0);
    expect([A.nnz(), A.format]).toEqual([20_000, 'coo']);
  });

  it('reshaping a dense matrix copies nothing', () => {
    const A = randn(30, 20);
    expect(A.reshape(6, -1).toTypedArray({ copy: false })).toBe(A.toTypedArray({ copy: false }));
  });

  it('assigning in a loop leaves no chain behind', () => {
    const x = vector([1, 2]);
    const turn = matrix([
      [0, -1],
      [1, 0],
    ]);
    for (let i = 0; i < 4; i++) expect(x.assign(turn.matmul(x)).plan().steps).toEqual([]);
    expectWithin(x, oracle.of(vector([1, 2])), 0);
  });
});

describe('iteration', () => {
  it('sees the matrix as it was when it began', () => {
    const A = matrix([
      [1, 2],
      [3, 4],
    ]);
    const [rows, entries] = [A.eachRow(), A.entries()];
    A.forEach((value, i, j) => A.set(j, i, value));
    expect(A.toArray()).toEqual([
      [1, 3],
      [2, 4],
    ]);
    expect([...rows].map((row) => row.toArray())).toEqual([[[1, 2]], [[3, 4]]]);
    expect([...entries][1]).toEqual([0, 1, 2]);
  });

  it('maps to another dtype', () => {
    const signs = vector([-2, 3]).map((x) => BigInt(Math.sign(x)), { dtype: 'int64' });
    expect(signs.toArray()).toEqual([[-1n], [1n]]);
  });
});
