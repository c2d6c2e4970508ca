import { ShapeError } from '../../errors.js';
import { float64 } from '../../storage/builtin-types.js';
import { requireSquare } from '../checks.js';
import { describe } from '../formula.js';
import type { Node, Signature } from '../node.js';
import { signature, type Apply, type NoParams, type OperatorTable } from '../operator.js';

/** The determinant itself, the logarithm of its magnitude, or its sign. */
export type DeterminantPart = 'value' | 'log' | 'sign';

export type Decomposition = 'lu' | 'ldl';

export type FactorName = 'L' | 'U' | 'D' | 'P';

export interface SolverParams {
  inverse: NoParams;
  solve: NoParams;
  det: { part: DeterminantPart };
  /** A factorisation to solve with. The kernel that the planner picks decides which. */
  factor: NoParams;
  /** inv(A)·B, or inv(Aᵀ)·B, from the factors of A. */
  solveFactored: { transposed: boolean };
  /** inv(L)·B, where A = L·Lᴴ. */
  halfSolveFactored: NoParams;
  invertFactored: NoParams;
  detFactored: { part: DeterminantPart };
  /** 1 if the factors can be solved with, and 0 if not. */
  isRegular: NoParams;
  /** The textbook factors that a caller asked for: unscaled, and never of another kind. */
  decompose: { method: Decomposition };
  decomposed: { name: FactorName };
  cholesky: NoParams;
  adjugate: NoParams;
  rref: { tolerance: number | undefined };
  expm: NoParams;
}

const SCALAR = { rows: 1, cols: 1 };

/** A solve with Aᵀ shares the factors of A. */
function factorsOf(a: Node, apply: Apply): { factors: Node; transposed: boolean } {
  const transposed = a.op === 'transpose' && a.type.laws.commutative;
  return { factors: apply('factor', [transposed ? a.inputs[0] : a], {}), transposed };
}

function inverseOf(a: Signature): Signature {
  return signature(a, a, a.layout === 'diagonal' ? 'diagonal' : 'dense');
}

function determinantOf([a]: readonly Node[], { part }: SolverParams['det']): Signature {
  return { type: part === 'log' ? float64 : a.type, ...SCALAR, layout: 'dense' };
}

/** The LAPACK count for the LU of any shape. */
export function luFlops(rows: number, cols: number): number {
  const steps = Math.min(rows, cols);
  return steps ** 2 * (Math.max(rows, cols) - steps / 3);
}

export const solverOperators: OperatorTable<SolverParams> = {
  inverse: {
    infer([a]) {
      requireSquare('inverse', a, 'Use pinv() for a pseudo-inverse.');
      return inverseOf(a);
    },
    flops: ({ rows }) => 2 * rows ** 3,
    expand: ({ inputs }, apply) => apply('invertFactored', [apply('factor', inputs, {})], {}),
    notation: { call: () => 'inv' },
  },
  solve: {
    infer([a, b]) {
      requireSquare('solve', a);
      if (a.rows !== b.rows) {
        throw new ShapeError(
          `solve needs a right-hand side with ${a.rows} rows for ${describe(a)}, ` +
            `but got ${describe(b)}. A vector is an n×1 matrix.`,
        );
      }
      return signature(a, b, 'dense');
    },
    flops: ({ rows, cols }) => luFlops(rows, rows) + 2 * rows ** 2 * cols,
    expand({ inputs: [a, b] }, apply) {
      const { factors, transposed } = factorsOf(a, apply);
      return apply('solveFactored', [factors, b], { transposed });
    },
  },
  det: {
    infer: determinantOf,
    flops: ({ inputs: [{ rows }] }) => luFlops(rows, rows),
    // Integers have a kernel of their own, which never leaves them.
    expand: ({ inputs: [a], params }, apply) =>
      a.type.kind === 'integer'
        ? undefined
        : apply('detFactored', [factorsOf(a, apply).factors], params),
    notation: { call: ({ part }) => ({ value: 'det', log: 'logDet', sign: 'detSign' })[part] },
  },
  factor: {
    infer: ([a]) => signature(a, a, 'factors'),
    flops: ({ rows }) => luFlops(rows, rows),
    remembered: true,
    notation: 'silent',
  },
  solveFactored: { infer: ([, b]) => signature(b, b, 'dense') },
  halfSolveFactored: { infer: ([, b]) => signature(b, b, 'dense') },
  invertFactored: {
    infer: ([factors]) => inverseOf(factors.inputs[0]),
    notation: { call: () => 'inv' },
  },
  detFactored: { infer: determinantOf, notation: { call: () => 'det' } },
  isRegular: { infer: () => ({ type: float64, ...SCALAR, layout: 'dense' }), flops: () => 0 },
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
    notation: { postfix: ({ name }) => `.${name}` },
  },
  cholesky: {
    infer: ([a]) => signature(a, a, 'dense'),
    flops: ({ rows }) => rows ** 3 / 3,
  },
  adjugate: {
    infer: ([a]) => signature(a, a, 'dense'),
    flops: ({ rows }) => 3 * rows ** 3,
    notation: { call: () => 'adj' },
  },
  rref: {
    infer: ([a]) => signature(a, a, 'dense'),
    flops: ({ rows, cols }) => 2 * luFlops(rows, cols),
  },
  expm: {
    infer: ([a]) => inverseOf(a),
    flops: ({ rows, layout }) => (layout === 'diagonal' ? rows : 20 * rows ** 3),
  },
};
