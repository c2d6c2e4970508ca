import { diag, matrix, rational } from 'matplan';
import { describe, expect, it } from 'vitest';
import { expectWithin } from '../../../support/expect.js';
import * as oracle from '../../../support/oracle.js';
import { seededRandom } from '../../../support/random.js';
import { wholeNumbers } from '../../../linalg/solve/families.js';

describe('rref', () => {
  it('finds in floats the pivots that it finds in rationals', () => {
    const random = seededRandom(8);
    for (let trial = 0; trial < 60; trial++) {
      const { data } = wholeNumbers(
        random,
        1 + random.below(9),
        1 + random.below(9),
        random.below(7),
      );
      const A = matrix(data, { dtype: rational });
      const exact = A.rref().eval();
      const pivots = exact
        .astype('float64')
        .toArray()
        .map((row) => row.findIndex((x) => x !== 0));
      const picks = oracle.build(A.cols, A.rows, (i, j) => Number(pivots[j] === i));
      // The pivot columns, combined as the echelon form says, give the matrix back.
      expect(
        A.matmul(matrix(picks.data, { dtype: rational }))
          .matmul(exact)
          .sub(A)
          .nnz(),
      ).toBe(0);
      const rowSizes = diag(data.map(() => 10 ** (random.below(200) - 100)));
      expectWithin(rowSizes.matmul(matrix(data)).rref(), oracle.of(exact.astype('float64')), 1e-9);
    }
  });

  it('has no absolute tolerance, and takes a relative one', () => {
    expect(
      matrix([
        [1e-200, 1],
        [0, 1],
      ])
        .rref()
        .toArray(),
    ).toEqual([
      [1, 0],
      [0, 1],
    ]);
    const A = matrix([
      [1, 2],
      [1, 2 + 1e-9],
    ]);
    expect(A.rref().toArray()).toEqual([
      [1, 0],
      [0, 1],
    ]);
    expect(A.rref({ tolerance: 1e-6 }).toArray()).toEqual([
      [1, 2],
      [0, 0],
    ]);
  });
});
