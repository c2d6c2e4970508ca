import { expect, it } from 'vitest';
import { conditionOf } from '../../../src/backends/webgpu/lu/condition.js';
import { runSync } from '../../../src/task.js';
import * as oracle from '../../support/oracle.js';

const oneNorm = (a) =>
  Math.max(...oracle.transpose(a).data.map((col) => col.reduce((sum, x) => sum + Math.abs(x), 0)));

it.each([1, 2, 9, 30])('the condition of packed factors of order %i is estimated', (order) => {
  // The last pivot is small, so that the full estimate is taken.
  const entry = (i, j) => (i !== j ? Math.sin(7 * i + j * j) / 2 : i === order - 1 ? 1e-6 : 2);
  const L = oracle.build(order, order, (i, j) => (i > j ? entry(i, j) : Number(i === j)));
  const U = oracle.build(order, order, (i, j) => (i <= j ? entry(i, j) : 0));
  const A = oracle.multiply(L, U);
  const exact = 1 / (oneNorm(A) * oneNorm(oracle.solve(A, oracle.identity(order))));
  const packed = Float64Array.from(oracle.build(order, order, entry).data.flat());
  expect(runSync(conditionOf(packed, order, oneNorm(A))) / exact).toBeCloseTo(1, 5);
  expect(runSync(conditionOf(packed.with(-1, 0), order, oneNorm(A)))).toBe(0);
});
