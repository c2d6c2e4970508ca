import type { NoParams, OperatorTable } from '../operator.js';

export interface SparseParams {
  /** S ∘ (U·V) for a sparse S and dense U and V, computed only at S's entries. */
  sampledProduct: NoParams;
}

export const sparseOperators: OperatorTable<SparseParams> = {
  sampledProduct: {
    infer: ([pattern]) => pattern,
    flops: ({ inputs }, [stored]) => stored * (2 * inputs[1].cols + 1),
    entries: (_, [entries]) => entries,
    bound: ({ inputs }, [pattern, u, v]) => pattern * u * v * inputs[1].cols,
    multipliesZeros: true,
  },
};
