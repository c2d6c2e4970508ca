// The definite pencil A·v = λ·M·v (LAPACK sygvd). With M = Rᴴ·R, its eigenvalues are those of the
// Hermitian inv(Rᴴ)·A·inv(R), and inv(R) takes that matrix's vectors to the pencil's.
import { NotPositiveDefiniteError } from '../../errors.js';
import { describe } from '../../graph/formula.js';
import type { Node } from '../../graph/node.js';
import type { Task } from '../../task.js';
import { fixSigns } from '../householder/back-transform.js';
import { entry, indices, type Columns } from '../householder/columns.js';
import type { DenseRoutine } from '../householder/driver.js';
import { adjointOf, type Workspace } from '../householder/workspace.js';
import { requireHermitian, symmetrize } from './hermitian.js';

/** R, in the upper triangle. Overwrites M. A pivot that is all rounding error counts as zero. */
function* factorMass(space: Workspace, m: Columns, operand: Node): Task<Columns> {
  yield* requireHermitian(m, operand, 'eigh');
  const diagonal = indices(m.rows).map((i) => entry(m, i, i).re);
  const positive = yield* space.factorCholesky(m);
  const noise = 4 * m.rows * Number.EPSILON;
  const row = diagonal.findIndex(
    (size, i) => i === positive || entry(m, i, i).re ** 2 <= noise * size,
  );
  if (row < 0) return yield* adjointOf(space, m);
  throw new NotPositiveDefiniteError(
    `eigh needs a positive definite M, but ${describe(operand)} has no positive pivot in row ${row}. ` +
      'If the other matrix, A, is definite, M.eigh({ M: A }) gives the reciprocal values.',
  );
}

/** From A and M, the Hermitian matrix with the pencil's eigenvalues (LAPACK sygst). */
export const standardForm: DenseRoutine = {
  name: 'standardForm',
  cubes: 7 / 3,
  *compute(space, [a, m], { inputs }) {
    yield* requireHermitian(a, inputs[0], 'eigh');
    const r = yield* factorMass(space, m, inputs[1]);
    yield* space.solveTriangular(r, a, true);
    const c = yield* adjointOf(space, a, m);
    yield* space.solveTriangular(r, c, true);
    yield* symmetrize(c, Infinity);
    return c;
  },
};

/** From the standard form's eigenvectors and M, those of the pencil. */
export const pencilVectors: DenseRoutine = {
  name: 'pencilVectors',
  cubes: 4 / 3,
  *compute(space, [vectors, m], { inputs }) {
    yield* space.solveTriangular(yield* factorMass(space, m, inputs[1]), vectors, false);
    yield* fixSigns(vectors);
    return vectors;
  },
};
