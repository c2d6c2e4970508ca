// Dense eigendecompositions.
import { DTypeError } from '../../errors.js';
import { requireSquare } from '../checks.js';
import { describe } from '../formula.js';
import type { Node } from '../node.js';
import type { OperatorTable } from '../operator.js';
import { factorisation } from './factorisation.js';

export interface EigenParams {
  eigh: { vectors: boolean };
  eig: { vectors: boolean };
}

function requireRealSquare(a: Node): void {
  requireSquare('eig', a, 'Use svd() for any other shape.');
  if (a.type.kind !== 'complex') return;
  throw new DTypeError(
    `eig needs real entries, but ${describe(a)} holds ${a.type.name}. Use eigh() if it is Hermitian.`,
  );
}

export const eigenOperators: OperatorTable<EigenParams> = {
  eigh: factorisation(
    'eigh',
    ({ rows }, { vectors }) => (vectors ? 14 / 3 : 4 / 3) * rows ** 3,
    (a) => requireSquare('eigh', a, 'Use svd() for any other shape.'),
  ),
  eig: factorisation(
    'eig',
    ({ rows }, { vectors }) => (vectors ? 25 : 10) * rows ** 3,
    requireRealSquare,
  ),
};
