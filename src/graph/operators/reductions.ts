import { float64 } from '../../storage/builtin-types.js';
import type { Signature } from '../node.js';
import type { NoParams, OperatorTable } from '../operator.js';

export interface ReductionParams {
  norm: { kind: 'fro' | 'columns' | 'rows' };
  nnz: NoParams;
}

const realScalar: Signature = { type: float64, rows: 1, cols: 1, layout: 'dense' };

export const reductionOperators: OperatorTable<ReductionParams> = {
  norm: { infer: () => realScalar },
  nnz: { infer: () => realScalar },
};
