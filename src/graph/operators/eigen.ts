// Dense eigendecompositions.
import { requireSquare } from '../checks.js';
import type { NoParams, Operator, OperatorTable } from '../operator.js';
import { factorisation, type Selection } from './factorisation.js';

export interface EigenParams {
  eigh: Selection & { vectors: boolean };
  eig: { vectors: boolean };
  schur: NoParams;
}

function spectrum<Params>(
  name: string,
  cubes: (params: Params, order: number) => number,
): Operator<Params> {
  return factorisation(
    name,
    ({ rows }, params) => cubes(params, rows) * rows ** 3,
    (a) => requireSquare(name, a, 'Use svd() for any other shape.'),
  );
}

export const eigenOperators: OperatorTable<EigenParams> = {
  eigh: spectrum('eigh', ({ vectors, columns }, order) =>
    columns ? 4 / 3 + (2 * columns[1]) / order : vectors ? 14 / 3 : 4 / 3,
  ),
  eig: spectrum('eig', ({ vectors }) => (vectors ? 25 : 10)),
  schur: spectrum('schur', () => 25),
};
