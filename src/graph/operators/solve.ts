// Square systems, inverses and determinants, which share one factorisation.
import { ShapeError } from '../../errors.js';
import { float64 } from '../../storage/builtin-types.js';
import { requireSquare } from '../checks.js';
import { describe } from '../formula.js';
import type { Node, Signature } from '../node.js';
import {
  always,
  ofFirst,
  signature,
  wholeOf,
  type Apply,
  type NoParams,
  type OperatorTable,
} from '../operator.js';
import { luFlops } from './lu.js';

/** The determinant itself, the logarithm of its magnitude, its sign, or m or e in m·2ᵉ. */
export type DeterminantPart = 'value' | 'log' | 'sign' | 'mantissa' | 'exponent';

export interface SolveParams {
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
  /** Of a product of powers of determinants. The inputs are each one's mantissa and exponent. */
  detOfPowers: { part: DeterminantPart; powers: readonly number[] };
  /** 1 if the factors can be solved with, and 0 if not. */
  isRegular: NoParams;
  adjugate: NoParams;
}

const SCALAR = { rows: 1, cols: 1 };

/** A solve with Aᵀ shares the factors of A. */
export function factorsOf(a: Node, apply: Apply): { factors: Node; transposed: boolean } {
  const transposed = a.op === 'transpose' && a.type.laws.commutative;
  return { factors: apply('factor', [transposed ? a.inputs[0] : a], {}), transposed };
}

function inverseOf(a: Signature): Signature {
  return signature(a, a, a.layout === 'diagonal' ? 'diagonal' : 'dense');
}

function determinantOf([a]: readonly Node[], { part }: SolveParams['det']): Signature {
  return { type: part === 'log' ? float64 : a.type, ...SCALAR, layout: 'dense' };
}

export const solveOperators: OperatorTable<SolveParams> = {
  inverse: {
    infer([a]) {
      requireSquare('inverse', a, 'Use pinv() for a pseudo-inverse.');
      return inverseOf(a);
    },
    flops: ({ rows }) => 2 * rows ** 3,
    expand: ({ inputs }, apply) => apply('invertFactored', [apply('factor', inputs, {})], {}),
    // The inverse of a triangular matrix is triangular; any other band fills in.
    bands: (_, [a]) => ({ lower: a.lower && Infinity, upper: a.upper && Infinity }),
    blocks: ofFirst,
    zerosNeedFinite: true,
    symmetric: ofFirst,
    definite: ofFirst,
    finite: always,
    factors: 'operandOrTranspose',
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
    finite: always,
    factors: 'operandOrTranspose',
    smallestBlock: ({ rows }, block) => ({ ...block, row: 0, rows }),
    operandBlocks: ({ inputs: [a, b] }, { col, cols }) => [
      wholeOf(a),
      { ...wholeOf(b), col, cols },
    ],
  },
  det: {
    infer: determinantOf,
    flops: ({ inputs: [{ rows }] }) => luFlops(rows, rows),
    // Integers have a kernel of their own, which never leaves them.
    expand: ({ inputs: [a], params }, apply) =>
      a.type.kind === 'integer'
        ? undefined
        : apply('detFactored', [factorsOf(a, apply).factors], params),
    factors: 'operandOrTranspose',
    notation: {
      call: ({ part }) => (part === 'log' ? 'logDet' : part === 'sign' ? 'detSign' : 'det'),
    },
  },
  factor: {
    infer: ([a]) => signature(a, a, 'factors'),
    flops: ({ rows }) => luFlops(rows, rows),
    remembered: true,
    finiteOnGpu: always,
    notation: 'silent',
  },
  solveFactored: {
    infer: ([, b]) => signature(b, b, 'dense'),
    finiteOnGpu: always,
  },
  halfSolveFactored: {
    infer: ([, b]) => signature(b, b, 'dense'),
    finiteOnGpu: always,
  },
  invertFactored: {
    infer: ([factors]) => inverseOf(factors.inputs[0]),
    finiteOnGpu: always,
    notation: { call: () => 'inv' },
  },
  detOfPowers: { infer: determinantOf, flops: () => 0 },
  detFactored: { infer: determinantOf, notation: { call: () => 'det' } },
  isRegular: { infer: () => ({ type: float64, ...SCALAR, layout: 'dense' }), flops: () => 0 },
  adjugate: {
    infer: ([a]) => signature(a, a, 'dense'),
    flops: ({ rows }) => 3 * rows ** 3,
    finiteOnGpu: always,
    notation: { call: () => 'adj' },
  },
};
