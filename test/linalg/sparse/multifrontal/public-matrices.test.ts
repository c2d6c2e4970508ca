import { readFileSync } from 'node:fs';
import { SingularMatrixError, vector } from 'matplan';
import { readMatrix } from 'matplan/node';
import { describe, expect, it } from 'vitest';
import { cpuBackends } from '../../../support/backends.js';
import { backwardError, kernelsOf } from '../../../support/expect.js';
import { dataPath, describeWithData } from '../../../support/needs.js';
import { relativeDifference } from './matrices.js';

/** No choice of values could make these two regular. */
const SINGULAR = ['ca-GrQc.mtx', 'karate.mtx'];

describeWithData('solving with the public matrices', () => {
  const read = (name) => readMatrix(dataPath(`matrices/${name}`));
  const known = JSON.parse(readFileSync(dataPath('matrices/expected.json'), 'utf8'));
  const square = Object.keys(known).filter((name) => known[name].rows === known[name].cols);
  const rightSide = (A) => vector(Array.from({ length: A.rows }, (_, i) => 1 + (i % 7)));

  describe.each(['generic', 'workers'] as const)('on %s', (backend) => {
    const run = cpuBackends[backend];

    it.each(square.filter((name) => !SINGULAR.includes(name)))('%s solves', async (name) => {
      const A = await read(name);
      const b = rightSide(A);
      expect(backwardError(A, run(A.solve(b)), b)).toBeLessThan(1e-14);
    });

    it.each(SINGULAR)('%s is refused', async (name) => {
      const A = await read(name);
      expect(() => run(A.solve(rightSide(A)))).toThrow(SingularMatrixError);
    });

    it('illc1033 agrees with dense QR', async () => {
      const [A, b] = await Promise.all(['illc1033.mtx', 'illc1033_rhs1.mtx'].map(read));
      expect(kernelsOf(A.solve(b))).toContain('sparseQr');
      const expected = A.toFormat('dense').eval().solve(b);
      expect(relativeDifference(run(A.solve(b)), expected)).toBeLessThan(1e-11);
    });
  });
});
