import { randn } from 'matplan';
import { describe, expect, it } from 'vitest';
import { EPSILON, expectWithin } from '../../support/expect.js';
import * as oracle from '../../support/oracle.js';

const operand = (rows, cols, isTransposed, options) =>
  isTransposed ? randn(cols, rows, options).T : randn(rows, cols, options);

function checkProduct(rows, depth, cols, dtype) {
  for (const transposes of [0, 1, 2, 3]) {
    const a = () => operand(rows, depth, transposes & 1, { dtype, seed: 1 });
    const b = () => operand(depth, cols, transposes & 2, { dtype, seed: 2 });
    const expected = oracle.multiply(oracle.of(a()), oracle.of(b()));
    expectWithin(
      a().matmul(b()).eval({ backend: 'workers' }),
      expected,
      8 * depth * EPSILON[dtype],
    );
  }
}

describe.each(['float64', 'float32'])('the %s product', (dtype) => {
  it('is right at every remainder of the register tile', () => {
    for (let rows = 0; rows <= 9; rows++) {
      for (let cols = 0; cols <= 17; cols++) checkProduct(rows, (rows + cols) % 6, cols, dtype);
    }
  });

  it.each([
    [63, 255, 65],
    [64, 256, 256],
    [65, 257, 257],
    [130, 515, 7],
    [2049, 3, 9],
    [9, 3, 2051],
    [1, 700, 300],
    [13, 2500, 11],
    [300, 700, 1],
  ])('is right across block edges at %i×%i×%i', (rows, depth, cols) =>
    checkProduct(rows, depth, cols, dtype),
  );

  it('is right for the Gram matrix of a tall one', () => {
    const X = randn(40_000, 6, { dtype, seed: 1 });
    const expected = oracle.multiply(oracle.transpose(oracle.of(X)), oracle.of(X));
    expectWithin(X.T.matmul(X).eval(), expected, 100 * 40_000 * EPSILON[dtype]);
  });

  it('gives the same bits on every run and any number of threads', () => {
    const [a, b] = [1, 2].map((seed) => randn(300, 300, { dtype, seed }));
    const bytes = (backend) => Buffer.from(a.matmul(b).eval({ backend }).toTypedArray().buffer);
    const first = bytes('cpu');
    for (let run = 0; run < 20; run++) expect(bytes('workers').equals(first)).toBe(true);
  });
});
