// Gaussian elimination as a caller asks for it: LU, LDLᵀ, Cholesky and the row echelon form.
import {
  always,
  LOWER_TRIANGULAR,
  signature,
  UPPER_TRIANGULAR,
  type Bands,
  type NoParams,
  type OperatorTable,
} from '../operator.js';

export type Decomposition = 'lu' | 'ldl';

export type FactorName = 'L' | 'U' | 'D' | 'P';

export interface LuParams {
  /** The textbook factors that a caller asked for: unscaled, and never of another kind. */
  decompose: { method: Decomposition };
  decomposed: { name: FactorName };
  cholesky: NoParams;
  rref: { tolerance: number | undefined };
}

const FACTOR_BANDS: Record<FactorName, Bands | undefined> = {
  L: LOWER_TRIANGULAR,
  U: UPPER_TRIANGULAR,
  // The pivots of LDLᵀ are 1×1 or 2×2.
  D: { lower: 1, upper: 1 },
  P: undefined,
};

/** The LAPACK count for the LU of any shape. */
export function luFlops(rows: number, cols: number): number {
  const steps = Math.min(rows, cols);
  return steps ** 2 * (Math.max(rows, cols) - steps / 3);
}

export const luOperators: OperatorTable<LuParams> = {
  decompose: {
    infer: ([a]) => signature(a, a, 'factors'),
    flops: ({ rows, cols, params }) => luFlops(rows, cols) / (params.method === 'lu' ? 1 : 2),
    remembered: true,
    notation: { call: ({ method }) => method },
  },
  decomposed: {
    infer([factors], { name }) {
      const { rows, cols } = factors;
      const steps = Math.min(rows, cols);
      if (name === 'L') return signature(factors, { rows, cols: steps }, 'dense');
      if (name === 'U') return signature(factors, { rows: steps, cols }, 'dense');
      return signature(factors, { rows, cols: rows }, 'sparse');
    },
    flops: () => 0,
    entries: ({ rows, cols, params: { name } }) =>
      ({ L: rows * cols, U: rows * cols, D: 2 * rows, P: rows })[name],
    bands: ({ params }) => FACTOR_BANDS[params.name],
    notation: { postfix: ({ name }) => `.${name}` },
  },
  cholesky: {
    infer: ([a]) =>
      signature(a, a, a.layout === 'dense' || a.type.kind === 'custom' ? 'dense' : 'sparse'),
    flops: ({ rows }) => rows ** 3 / 3,
    // The fill is known only once it runs. A low guess cannot get the plan refused.
    entries: ({ layout, rows }, [entries]) => (layout === 'dense' ? rows * rows : 4 * entries),
    bands: () => LOWER_TRIANGULAR,
    finite: always,
  },
  rref: {
    infer: ([a]) => signature(a, a, 'dense'),
    flops: ({ rows, cols }) => 2 * luFlops(rows, cols),
  },
};
