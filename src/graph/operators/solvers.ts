import { ShapeError } from '../../errors.js';
import { requireSquare } from '../checks.js';
import { describe } from '../formula.js';
import type { Node } from '../node.js';
import { signature, type Apply, type NoParams, type OperatorTable } from '../operator.js';

export interface SolverParams {
  inverse: NoParams;
  solve: NoParams;
  /** A factorisation to solve with. The kernel that the planner picks decides which. */
  factor: NoParams;
  /** inv(A)·B, or inv(Aᵀ)·B, from the factors of A. */
  solveFactored: { transposed: boolean };
  invertFactored: NoParams;
}

/** A solve with Aᵀ shares the factors of A. */
function expandSolve([a, b]: readonly Node[], apply: Apply): Node {
  const transposed = a.op === 'transpose';
  const factors = apply('factor', [transposed ? a.inputs[0] : a], {});
  return apply('solveFactored', [factors, b], { transposed });
}

export const solverOperators: OperatorTable<SolverParams> = {
  inverse: {
    infer([a]) {
      requireSquare('inverse', a);
      return signature(a, a, a.layout === 'diagonal' ? 'diagonal' : 'dense');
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
      return signature(a, { rows: a.cols, cols: b.cols }, 'dense');
    },
    flops: ({ rows, cols }) => (2 * rows ** 3) / 3 + 2 * rows ** 2 * cols,
    expand: ({ inputs }, apply) => expandSolve(inputs, apply),
  },
  factor: {
    infer: ([a]) => signature(a, a, 'factors'),
    remembered: true,
    notation: 'silent',
  },
  solveFactored: { infer: ([, b]) => signature(b, b, 'dense') },
  invertFactored: {
    infer: ([factors]) =>
      signature(factors, factors, factors.inputs[0].layout === 'diagonal' ? 'diagonal' : 'dense'),
    notation: { call: () => 'inv' },
  },
};
