// A matrix where the language or a test runner expects a value.
import assert from 'node:assert';
import { DTypeError, ShapeError, eye, matrix, rational, vector, zeros } from 'matplan';
import { describe, expect, it } from 'vitest';

const v = vector([3, 4]);

describe('coercion', () => {
  it('gives the number of a 1×1 matrix', () => {
    expect(+v.T.matmul(v)).toBe(25);
    expect(v.norm({ lazy: true }) < 100).toBe(true);
    expect(1 + v.norm({ lazy: true })).toBe(6);
    expect(Math.sqrt(zeros(1, 1, { format: 'csr' }).set(0, 0, 4))).toBe(2);
    expect(+vector([7n], { dtype: 'int64' })).toBe(7);
    expect(+vector(['1/4'], { dtype: rational })).toBe(0.25);
  });

  it('refuses any other shape, and a complex number', () => {
    for (const M of [v, v.T, zeros(0, 0), zeros(1e6, 1e6)]) expect(() => +M).toThrow(ShapeError);
    expect(() => v < 100).toThrow(/1×1.*2×1/);
    expect(() => +vector([1], { dtype: 'complex128' })).toThrow(DTypeError);
  });

  it('gives the printout as text', () => {
    for (const M of [v, vector([2n ** 60n], { dtype: 'int64' })])
      expect([`${M}`, String(M), '' + M]).toEqual(Array(3).fill(M.toString()));
    expect(`${vector([1])}`).toBe(vector([1]).toString());
  });
});

describe('deep equality', () => {
  const rows = [
    [1, 0],
    [NaN, 4],
  ];

  it.each([
    [() => matrix(rows)],
    [() => matrix(rows).named('A').T.T.scale(2).div(2)],
    [() => matrix(rows, { format: 'csc' })],
    [() => matrix(rows, { format: 'coo' }).set(0, 1, 5).set(0, 1, 0)],
    [() => eye(2).set(1, 0, NaN).set(1, 1, 4)],
  ])('holds for %s', (build) => {
    expect(build()).toEqual(matrix(rows));
    expect({ list: [build()] }).toStrictEqual({ list: [matrix(rows)] });
    assert.deepStrictEqual(build(), matrix(rows));
  });

  it.each([
    [() => [v.add(1), v.add(2)]],
    [() => [v, v.T]],
    [() => [v, v.astype('float32')]],
    [() => [zeros(0, 2), zeros(0, 3)]],
    [() => [eye(1e5), eye(1e5).scale(2)]],
    [() => [{ re: 1, im: 1 }, 1].map((z) => vector([z], { dtype: 'complex128' }))],
    [() => ['1/3', '1/4'].map((q) => vector([q], { dtype: rational }))],
  ])('fails for %s', (build) => {
    expect(build()[0]).not.toEqual(build()[1]);
    assert.notDeepStrictEqual(...build());
  });

  it('follows later edits', () => {
    const M = v.clone();
    expect(M).toEqual(v);
    expect(M.set(0, 0, 1)).not.toEqual(v);
    expect(M).toEqual(vector([1, 4]));
  });
});
