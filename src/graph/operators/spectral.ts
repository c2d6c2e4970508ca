import { ShapeError } from '../../errors.js';
import { float64 } from '../../storage/builtin-types.js';
import { describe } from '../formula.js';
import { signature, type NoParams, type OperatorTable } from '../operator.js';

export interface SpectralParams {
  /** solve(A, B) where A is not square. */
  leastSquares: NoParams;
  spectralNorm: NoParams;
}

export const spectralOperators: OperatorTable<SpectralParams> = {
  leastSquares: {
    infer([a, b]) {
      if (a.rows !== b.rows) {
        throw new ShapeError(
          `solve needs a right-hand side with ${a.rows} rows for ${describe(a)}, but got ${describe(b)}.`,
        );
      }
      return signature(a, { rows: a.cols, cols: b.cols }, 'dense');
    },
  },
  spectralNorm: { infer: () => ({ type: float64, rows: 1, cols: 1, layout: 'dense' }) },
};
