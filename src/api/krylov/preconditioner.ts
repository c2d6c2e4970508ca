// The named preconditioners: Jacobi, and ILU(0) or IC(0).
import { incompleteLu } from '../../backends/js/krylov/incomplete-lu.js';
import { NonFiniteError, NotPositiveDefiniteError } from '../../errors.js';
import { apply } from '../../graph/build.js';
import type { Node } from '../../graph/node.js';
import type { Iteration } from '../../linalg/krylov/iteration.js';
import { toCompressed } from '../../storage/convert.js';
import { diagonalOf, type Modified, type Storage } from '../../storage/storage.js';
import type { Task } from '../../task.js';
import { valueOf } from '../run.js';
import type { Binder } from './operator.js';

export type PreconditionerName = 'jacobi' | 'incomplete';

/** The part of the matrix that a preconditioner is made from. */
export function sourceOf(name: PreconditionerName, a: Node): Node {
  return name === 'jacobi' ? apply('diagonal', [a], {}) : apply('toFormat', [a], { format: 'msr' });
}

/** Where the diagonal has a zero, its largest magnitude stands in. */
function invertedDiagonal({ type, rows, values }: Storage, takesMagnitudes: boolean): Storage {
  let largest = 0;
  for (let i = 0; i < rows; i++) largest = Math.max(largest, type.magnitude(type.read(values, i)));
  const inverted = type.allocate(rows);
  for (let i = 0; i < rows; i++) {
    const given = type.read(values, i);
    const entry = takesMagnitudes ? type.accept(type.magnitude(given)) : given;
    type.write(
      inverted,
      i,
      type.div(type.one, type.isZero(entry) ? type.accept(largest || 1) : entry),
    );
  }
  return diagonalOf({ type, rows, cols: rows }, inverted);
}

/** `source` must have been evaluated. */
export function* preconditionerFrom(
  source: Node,
  method: string,
  { subject }: Iteration,
): Task<Binder> {
  const value = valueOf(source);
  const isDefinite = method !== 'gmres' && method !== 'bicgstab';
  if (value.format === 'dense') {
    const inverse = toCompressed(invertedDiagonal(value, method === 'minres'), 'csr');
    return (space) => space.productWith(inverse);
  }
  const factors = yield* incompleteLu(value as Modified, isDefinite);
  if (factors) return (space) => space.solveWith(factors);
  if (isDefinite && (value.values as Float64Array).every(Number.isFinite)) {
    throw new NotPositiveDefiniteError(
      `${subject} has no incomplete Cholesky factor, as the matrix is not positive definite. Use gmres() or solve().`,
    );
  }
  throw new NonFiniteError(
    `${subject} met NaN or Infinity in the incomplete factors. Check the matrix for such values.`,
  );
}
