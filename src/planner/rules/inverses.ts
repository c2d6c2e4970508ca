import { solve, transpose } from '../../graph/build.js';
import { FINITE } from '../../graph/properties/bound.js';
import { rule } from '../rewrite.js';

export const inverseRules = [
  rule('inverse-to-solve', 'inv(A)·B → solve(A, B)', 'matmul', ([left, right], _, facts) =>
    left.op === 'inverse' && facts.of(FINITE, right) ? solve(left.inputs[0], right) : undefined,
  ),

  rule('inverse-to-solve', 'B·inv(A) → solve(Aᵀ, Bᵀ)ᵀ', 'matmul', ([left, right], _, facts) =>
    right.op === 'inverse' && facts.of(FINITE, left)
      ? transpose(solve(transpose(right.inputs[0]), transpose(left)))
      : undefined,
  ),
];
