import { evaluate, eye, full, matrix, randn, sparse, vector, zeros } from 'matplan';
import { describe, expect, it } from 'vitest';

describe('laziness', () => {
  it('copies data in and out', () => {
    const data = Float64Array.of(1, 2);
    const A = matrix(data, { shape: [1, 2] });
    const doubled = A.scale(2);
    data[0] = 9;
    A.toTypedArray()[1] = 9;
    expect(doubled.format).toBe('pending');
    expect(doubled.toArray()).toEqual([[2, 4]]);
    expect(doubled.format).toBe('dense');
  });

  it('never caches what it was only lent', () => {
    const data = new Float64Array(100 * 100).fill(1);
    const A = matrix(data, { shape: [100, 100], copy: false });
    for (let value = 1; value < 5; value++) {
      data.fill(value);
      expect(A.matmul(A).eval().get(0, 0)).toBe(100 * value ** 2);
    }
  });

  it('gives an unseeded random matrix one value', () => {
    const A = randn(3, 3);
    expect(A.sub(A).nnz()).toBe(0);
    expect(A.toArray()).toEqual(A.toArray());
  });

  it.each([
    ['a norm', (x) => x.norm('fro')],
    ['a norm of another expression', (x) => x.sub(1).norm(1)],
    ['one entry', (x) => x.get(0, 0)],
  ])('keeps a loop that reads %s at a constant cost', (_, read) => {
    const A = randn(60, 60, { seed: 1 }).scale(0.1).eval();
    let x = randn(60, 1, { seed: 2 });
    for (let pass = 0; pass < 200; pass++) {
      x = A.matmul(x);
      read(x);
      expect(x.plan().steps.length).toBeLessThanOrEqual(4);
    }
  });

  it('evaluates a matrix whose entries are read one by one', () => {
    const C = randn(50, 50).matmul(randn(50, 50));
    C.get(0, 0);
    expect(C.format).toBe('pending');
    C.get(0, 1);
    expect(C.format).toBe('dense');
  });

  it('does not form a low-rank operator that is used again and again', () => {
    const u = randn(3000, 1);
    const P = u.matmul(u.T);
    for (let pass = 0; pass < 500; pass++) P.matmul(u).eval();
    expect(P.format).toBe('pending');
  });

  it('evaluates several results in one plan', () => {
    const A = matrix([
      [1, 2],
      [3, 4],
    ]);
    const [sum, square] = evaluate([A.add(A), A.matmul(A)]);
    expect([sum.format, square.format]).toEqual(['dense', 'dense']);
    expect(square.toArray()).toEqual([
      [7, 10],
      [15, 22],
    ]);
  });
});

describe('any graph', () => {
  it('takes a depth of 100,000', () => {
    let x = vector([0, 1]);
    for (let i = 0; i < 100_000; i++) x = x.add(1);
    expect(x.explain()).toContain('2×1');
    expect(x.toArray()).toEqual([[100_000], [100_001]]);
  });

  it('takes 100,000 products in a row', () => {
    const swap = matrix([
      [0, 1],
      [1, 0],
    ]);
    let x = vector([1, 2]);
    for (let i = 0; i <= 100_000; i++) x = swap.matmul(x);
    expect(x.toArray()).toEqual([[2], [1]]);
  });

  it('does not walk shared nodes as a tree', () => {
    let c = matrix([[1]]);
    for (let i = 0; i < 60; i++) c = c.add(c);
    expect(c.explain()).toContain('1×1');
    expect(c.get(0, 0)).toBe(2 ** 60);
  });
});

describe('known answers', () => {
  it('multiplies through an empty dimension', () => {
    expect(zeros(2, 0).matmul(zeros(0, 3)).toArray()).toEqual([
      [0, 0, 0],
      [0, 0, 0],
    ]);
  });

  it.each([1e200, 1e-200])('takes the Frobenius norm at %d', (value) => {
    expect(full(2, 2, value).norm('fro')).toBe(2 * value);
  });

  it.each([2, 500])('spreads a NaN across dense zeros at order %i', (order) => {
    const padded = (corner) =>
      matrix(
        Array.from({ length: order }, (_, i) =>
          Array.from({ length: order }, (_, j) => corner[i]?.[j] ?? 0),
        ),
      );
    const [first, second] = padded([
      [NaN, 1],
      [2, 3],
    ])
      .matmul(
        padded([
          [0, 0],
          [0, 1],
        ]),
      )
      .toArray();
    expect(first.every(Number.isNaN)).toBe(true);
    expect(second.slice(0, 2)).toEqual([0, 3]);
  });

  it('treats absent entries as true zeros', () => {
    const A = matrix([
      [NaN, 1],
      [2, 3],
    ]);
    const S = sparse({ shape: [2, 2], rows: [1], cols: [1], values: [1] });
    expect(A.matmul(S).toArray()).toEqual([
      [0, 1],
      [0, 3],
    ]);
    expect(eye(2).matmul(A).toArray()).toEqual(A.toArray());
  });

  it('sums repeated triplets', () => {
    const S = sparse({
      shape: [2, 3],
      rows: [0, 0, 0, 1, 1],
      cols: [1, 1, 1, 2, 2],
      values: [1, 1, 1, 1, 1],
    });
    expect(S.toArray()).toEqual([
      [0, 3, 0],
      [0, 0, 2],
    ]);
    expect(S.nnz()).toBe(2);
  });

  it('takes typed arrays as rows', () => {
    expect(matrix([Float64Array.of(1, 2), Float64Array.of(3, 4)]).toArray()).toEqual([
      [1, 2],
      [3, 4],
    ]);
  });
});
