import { describe, expect, test } from 'vitest';
import { matrix, rand, randn, ShapeError, vector, zeros, type Matrix } from 'matplan';

function filled(rows: number, cols: number, seed: number): Matrix {
  return matrix(
    Array.from({ length: rows }, (_, i) =>
      Array.from({ length: cols }, (_, j) => 1 + ((seed + 7 * i + 3 * j) % 11)),
    ),
  );
}

function zipped(a: Matrix, b: Matrix, fn: (x: number, y: number) => number): number[][] {
  const [left, right] = [a.toArray(), b.toArray()];
  return Array.from({ length: Math.max(a.rows, b.rows) }, (_, i) =>
    Array.from({ length: Math.max(a.cols, b.cols) }, (_, j) =>
      fn(left[i % a.rows][j % a.cols], right[i % b.rows][j % b.cols]),
    ),
  );
}

const operations = {
  add: (x: number, y: number) => x + y,
  sub: (x: number, y: number) => x - y,
  hadamard: (x: number, y: number) => x * y,
  div: (x: number, y: number) => x / y,
};

describe.each([
  [3, 4],
  [700, 10],
  [9, 700],
])('%i×%i', (rows, cols) => {
  const shapes = [
    filled(rows, cols, 0),
    filled(cols, rows, 1).T,
    filled(1, cols, 2),
    filled(rows, 1, 3),
    filled(rows, 3, 4).col(1),
    filled(1, 1, 5),
  ];

  test.each(Object.keys(operations) as (keyof typeof operations)[])('%s stretches', (name) => {
    for (const a of shapes) {
      for (const b of shapes)
        expect(a[name](b).toArray().join()).toBe(zipped(a, b, operations[name]).join());
    }
  });

  test('a stretched line is an operand like any other', () => {
    for (const line of [shapes[2], shapes[3]]) {
      const stretched = () => zeros(rows, cols).add(line);
      const stored = stretched().eval();
      const V = filled(cols, 5, 6);
      expect(stretched().matmul(V).toArray()).toEqual(stored.matmul(V).toArray());
      expect(stretched().T.sum({ axis: 1 }).toArray()).toEqual(stored.sum({ axis: 0 }).T.toArray());
      expect(stretched().row(2).toArray()).toEqual(stored.row(2).toArray());
      expect(stretched().col(2).toArray()).toEqual(stored.col(2).toArray());
      expect(stretched().get(2, 3)).toBe(stored.get(2, 3));
    }
  });
});

test('a sparse line stretches', () => {
  const row = matrix([[0, 2]]).toFormat('csr');
  expect(filled(2, 2, 0).add(row).toArray()).toEqual(
    filled(2, 2, 0)
      .add(matrix([[0, 2]]))
      .toArray(),
  );
});

test('a line stretches to nothing', () => {
  expect(
    zeros(0, 3)
      .sub(filled(1, 3, 0))
      .eval().shape,
  ).toEqual([0, 3]);
});

test('shapes that do not fit are refused', () => {
  expect(() => filled(4, 3, 0).sub(vector([1, 2, 3]))).toThrow(/sub needs .* Transpose one/);
  expect(() => filled(4, 3, 0).div(filled(2, 3, 0))).toThrow(ShapeError);
});

describe('in a product', () => {
  const [rows, cols] = [2000, 500];
  const S = rand(rows, cols, { seed: 1 }).sub(0.99).maximum(0).toFormat('csr').eval();
  const V = randn(cols, 3, { seed: 2 });
  const w = rand(rows, 1, { seed: 3 });
  const mean = () => S.mean({ axis: 0 });
  const spread = S.norm({ axis: 0 }).eval();

  test.each([
    ['centred', () => S.sub(mean()).matmul(V)],
    ['centred, transposed', () => S.sub(mean().eval()).T.matmul(w)],
    ['shifted by a column', () => w.add(S).matmul(V)],
    ['standardised', () => S.sub(mean()).div(spread).matmul(V)],
    ['weighted and centred', () => S.hadamard(w).sub(mean()).scale(2).matmul(V)],
  ])('a sparse matrix that is %s is never made dense', (_, formula) => {
    expect(formula().plan().peakBytes).toBeLessThan(rows * cols);
    const written = formula().eval({ optimize: false });
    expect(formula().distance(written)).toBeLessThan(1e-13 * written.norm());
  });

  test('a stretched factor scales the smaller side', () => {
    const X = S.toFormat('dense').add(1).eval();
    const formula = () => X.hadamard(w).matmul(V);
    expect(formula().plan().peakBytes).toBeLessThan(rows * cols);
    expect(formula().allClose(formula().eval({ optimize: false }))).toBe(true);
  });

  test('a zero divisor gives the NaNs that were written', () => {
    const formula = () =>
      S.sub(mean())
        .div(spread.hadamard(spread.gt(0.02)))
        .matmul(V);
    const finite = (A: Matrix) => A.toArray().flat().map(Number.isFinite);
    expect(finite(formula())).toEqual(finite(formula().eval({ optimize: false })));
  });
});
