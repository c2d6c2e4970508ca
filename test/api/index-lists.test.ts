import { compile, eye, matrix, ones, randn, toeplitz, vector, zeros } from 'matplan';
import { DTypeError, IndexError, OptionError, ShapeError } from 'matplan';
import { expect, it } from 'vitest';
import { seededRandom } from '../support/random.js';

it('names a bad index, and changes nothing', () => {
  const A = ones(3, 2);
  for (const bad of [3, -1, 0.5, NaN]) {
    const named = `rows[1] is ${bad}`;
    expect(() => A.take({ rows: [0, bad] })).toThrow(named);
    expect(() => A.take({ rows: vector([0, bad]) })).toThrow(IndexError);
    expect(() => A.take({ rows: vector([0, bad]).abs().neg().sub(1) }).eval()).toThrow(IndexError);
    expect(() => A.addAt({ rows: [0, bad] }, 1)).toThrow(named);
  }
  expect(() => A.put({ rows: [0, 1] }, ones(3, 2))).toThrow(ShapeError);
  expect(() => A.take({ rows: ones(2, 2) })).toThrow(ShapeError);
  expect(() => A.take({ row: [0] } as object)).toThrow(OptionError);
  expect(() => A.take([0] as object)).toThrow(OptionError);
  expect(() => A.cross(A)).toThrow(ShapeError);
  expect(A.sum()).toBe(6);
});

it('tells a mask from small indices', () => {
  expect(() => eye(3).take({ rows: vector([1, 0, 1], { dtype: 'uint8' }) })).toThrow(DTypeError);
  const labels = vector([2, 0, 1], { dtype: 'uint8' });
  expect(eye(3).take({ rows: labels }).argmax({ axis: 1 }).equals(labels)).toBe(true);
});

it('sees a list and a matrix as they were', () => {
  const x = vector([1, 2, 3]);
  const rows = Float64Array.of(2, 0);
  const taken = x.take({ rows });
  rows[0] = 1;
  x.put({ rows: [2, 1, 0] }, x);
  expect([taken.T.toArray(), x.T.toArray()]).toEqual([[[3, 1]], [[3, 2, 1]]]);
});

it('takes the list as an operand of one plan', () => {
  const X = randn(50, 4, { seed: 1 });
  const batch = compile((rows) => X.take({ rows }));
  for (const first of [3, 7]) {
    expect(batch(vector([first, first + 1])).equals(X.slice([first, first + 2]))).toBe(true);
  }
});

it.each(['csr', 'csc', 'diagonal'] as const)('edits %s as it does a dense matrix', (format) => {
  const random = seededRandom(2);
  const order = 40;
  const list = () => Array.from({ length: 3 }, () => Math.floor(order * random.unit()));
  const [S, D] = [zeros(order, order, { format }), zeros(order, order)];
  for (let step = 0; step < 1500; step++) {
    const lists = { rows: list(), cols: list() };
    const block = randn(3, 3, { seed: step });
    const [i, j] = list();
    const seldom = [
      (A) => A.put(lists, block),
      (A) => A.put({ rows: lists.rows }, 0),
      (A) => A.take(lists).toArray(),
      (A) => A.get(i, j),
      (A) => A.swapRows(i, j),
      (A) => A.clone().toArray(),
    ];
    const isSeldom = random.unit() < (step < 700 ? 0.01 : 0.3);
    const edit = isSeldom ? random.pick(seldom) : (A) => A.addAt(lists, block);
    const [fromSparse, fromDense] = [edit(S), edit(D)];
    if (fromSparse !== S) expect(fromSparse).toEqual(fromDense);
  }
  expect(S.toArray()).toEqual(D.toArray());
  expect(S.format).not.toBe('dense');
});

it('takes vectors either way round', () => {
  expect(
    zeros(3, 1)
      .addAt({ rows: [2, 2] }, [1, 5])
      .get(2, 0),
  ).toBe(6);
  expect(
    zeros(2, 2)
      .put({ rows: [1] }, vector([1, 5]))
      .get(1, 1),
  ).toBe(5);
  expect(
    matrix([[1, 0, 0]])
      .cross(vector([0, 1, 0]))
      .toArray(),
  ).toEqual([[0, 0, 1]]);
  expect(toeplitz([1, 2], [9, 3, 4], { format: 'csr' }).toArray()).toEqual([
    [1, 3, 4],
    [2, 1, 3],
  ]);
});
