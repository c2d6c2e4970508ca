import { configure, randn, zeros } from 'matplan';
import { afterEach, describe, expect, it } from 'vitest';
import { cpuBackends } from '../../support/backends.js';

const defaults = configure();
afterEach(() => configure(defaults));

/** The row-major running sums, added in order and in float64. */
function plainSums(A, axis) {
  const sums = Float64Array.from(A.toTypedArray());
  const back = axis === 0 ? A.cols : 1;
  for (let i = 0; i < sums.length; i++) {
    const isFirst = axis === 1 ? i % A.cols === 0 : i < back;
    if (!isFirst) sums[i] += sums[i - back];
  }
  return A.dtype === 'float32' ? sums.map(Math.fround) : sums;
}

describe.each(['float64', 'float32'])('cumsum of %s', (dtype) => {
  const A = randn(301, 533, { seed: 1, dtype }).set(7, 9, NaN).set(200, 3, Infinity);
  const operands = {
    'a matrix': () => A,
    'a transpose': () => A.T,
    'a block': () => A.slice([10, 290], [11, 40]),
    'a column': () => A.col(5),
    'a row of a transpose': () => A.T.row(5),
    'a long column': () => randn(70001, 1, { seed: 2, dtype }),
    'a pending matrix': () => A.abs(),
    'no columns': () => zeros(3, 0, { dtype }),
  };

  it.each(Object.keys(operands))('has the bits of a plain loop on %s', async (name) => {
    for (const axis of [undefined, 0, 1]) {
      const expected = plainSums(operands[name](), axis);
      for (const native of [defaults.native, false]) {
        configure({ native });
        for (const evaluate of Object.values(cpuBackends)) {
          const sums = (await evaluate(operands[name]().cumsum({ axis }))).toTypedArray();
          expect(sums.length).toBe(expected.length);
          expect(expected.findIndex((sum, i) => !Object.is(sum, sums[i]))).toBe(-1);
        }
      }
    }
  });

  it('stays on the heap between entry-wise steps', () => {
    const { steps } = A.abs().cumsum({ axis: 1 }).exp().plan({ backend: 'workers' });
    expect(new Set(steps.map(({ backend }) => backend))).toEqual(new Set(['workers']));
  });
});
