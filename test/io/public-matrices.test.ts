import { readFileSync } from 'node:fs';
import { ones, vector } from 'matplan';
import { readMatrix } from 'matplan/node';
import { expect, it } from 'vitest';
import { backwardError } from '../support/expect.js';
import { dataPath, describeWithData } from '../support/needs.js';
import { formatsFor } from '../support/sparse.js';

describeWithData('the public matrices', () => {
  const path = (name) => dataPath(`matrices/${name}`);
  const known = Object.entries(JSON.parse(readFileSync(path('expected.json'), 'utf8')));

  it.each(known)('%s has the values that SciPy gives, in each format', async (name, expected) => {
    const read = await readMatrix(path(name));
    const x = vector(Array.from({ length: read.cols }, (_, j) => 1 + (j % 7)));
    for (const format of [...formatsFor(read), ...(read.size < 1e6 ? ['dense'] : [])]) {
      const A = read.toFormat(format).eval();
      expect([A.format, A.rows, A.cols, A.nnz()]).toEqual([
        format,
        expected.rows,
        expected.cols,
        expected.nonzeros,
      ]);
      const norms = {
        normOne: A.norm(1),
        normInf: A.norm(Infinity),
        normFro: A.norm('fro'),
        normOfAx: A.matmul(x).norm('fro'),
        normFroOfAtA: A.T.matmul(A).norm('fro'),
      };
      for (const [key, norm] of Object.entries(norms)) {
        expect(Math.abs(norm / expected[key] - 1), `${key} as ${format}`).toBeLessThan(1e-11);
      }
    }
  });

  it.each(['e20r0000.mtx', 'lnsp_131.mtx'])('%s solves', async (name) => {
    const A = await readMatrix(path(name));
    const b = ones(A.rows, 1);
    expect(backwardError(A, A.solve(b), b)).toBeLessThan(1e-14);
  });
});
