import { where } from 'matplan';
import { expect, it } from 'vitest';
import { describeOnGpu, FORCED, onGpu, random32 } from './support.js';

describeOnGpu('broadcasts and masks on WebGPU', () => {
  const [X, row, col] = [random32(70, 33, 1), random32(1, 33, 2), random32(70, 1, 3)];

  it.each([
    ['a row and a column', () => X.sub(row).hadamard(col)],
    ['extremes', () => X.maximum(row).minimum(col).clip(-0.5, 0.5)],
    ['where', () => where(X.gt(row), col, X.add(X.le(0)))],
    ['equality', () => X.floor().hadamard(X.floor().ne(1)).add(X.floor().eq(col.floor()))],
    ['a reduction', () => X.hadamard(X.ge(col)).max({ axis: 1 })],
  ])('run a chain with %s', async (_, formula) => {
    const expected = formula().eval({ backend: 'cpu' });
    expect((await onGpu(formula())).distance(expected)).toBeLessThan(1e-5);
  });

  it('give a stored mask', async () => {
    expect((await X.gt(row).evalAsync(FORCED)).toArray()).toEqual(X.gt(row).toArray());
  });
});
