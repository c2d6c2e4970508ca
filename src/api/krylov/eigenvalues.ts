// eigsh: a few extreme eigenpairs, by thick-restart Lanczos.
import { DTypeError, OptionError, ShapeError } from '../../errors.js';
import { requireSquare } from '../../graph/checks.js';
import { describe } from '../../graph/formula.js';
import { leaf } from '../../graph/node.js';
import { Lanczos } from '../../linalg/krylov/lanczos.js';
import { float64 } from '../../storage/builtin-types.js';
import type { BuiltinDType } from '../../storage/dtype.js';
import { denseOf } from '../../storage/storage.js';
import { runAsync, runSync, type Task } from '../../task.js';
import { matrix, vector } from '../builders/from-values.js';
import { nodeOf } from '../matrix/core.js';
import { Matrix } from '../matrix/matrix.js';
import { requireOneOf } from '../options.js';
import { Operators } from './operator.js';
import {
  checkedCount,
  evaluated,
  inSpace,
  iterationFor,
  type IterationOptions,
} from './session.js';

/** Options of `eigsh()`. */
export interface EigshOptions extends IterationOptions {
  /** The most positive, the most negative, or the furthest from zero. Default: `'largest'`. */
  which?: 'largest' | 'smallest' | 'magnitude';
}

/** What `eigsh()` finds. */
export interface ExtremeEigenpairs {
  /** The eigenvalues as a column, the most extreme first. */
  values: Matrix;
  /** Their orthonormal eigenvectors, as columns. */
  vectors: Matrix;
  /** The products with A that were taken. */
  steps: number;
  /** The largest ‖A·v − λ·v‖ / ‖A‖, computed afresh. It is within the tolerance. */
  residual: number;
}

const merits = {
  largest: (value: number) => value,
  smallest: (value: number) => -value,
  magnitude: Math.abs,
};

function diagonalize(rows: number[][]): { values: number[]; vectors: number[][] } {
  const { values, vectors } = matrix(rows).eigh();
  return { vectors: vectors.toArray(), values: values.toArray().flat() };
}

function* eigenpairs(
  A: unknown,
  count: number,
  options: EigshOptions,
  isAsync: boolean,
): Task<ExtremeEigenpairs> {
  const a = nodeOf('eigsh', A);
  const order = a.rows;
  requireSquare('eigsh', a);
  if (a.type.kind === 'complex' || a.type.kind === 'custom') {
    throw new DTypeError(
      `eigsh needs real entries, but ${describe(a)} is ${a.type.name}. Use eigh().`,
    );
  }
  if (checkedCount('eigsh', 'count', count, 1) > order) {
    throw new OptionError(
      `eigsh: ${describe(a)} has ${order} eigenvalues, but ${count} were asked for.`,
    );
  }
  const which = requireOneOf('eigsh: which', options.which ?? 'largest', [
    'largest',
    'smallest',
    'magnitude',
  ] as const);
  const iteration = iterationFor('eigsh', a, options);
  const operators = new Operators(float64);
  const operator = operators.of(a);
  yield* evaluated(operators.needed, isAsync, options);

  return yield* inSpace(isAsync, function* (space) {
    const multiply = yield* operator(space);
    const lanczos = new Lanczos({
      space,
      iteration,
      multiply,
      order,
      merit: merits[which],
      diagonalize,
    });
    if (!(yield* lanczos.isSymmetric())) {
      throw new ShapeError(
        `eigsh needs a symmetric matrix, and ${describe(a)} is not. Use eig(), or pass (A + Aᵀ) / 2.`,
      );
    }
    const { pairs, residual } = yield* lanczos.extremes(count);
    const columns = new Float64Array(order * count);
    for (const [col, pair] of pairs.entries()) {
      const entries = yield* space.read(pair.vector);
      for (let row = 0; row < order; row++) columns[row * count + col] = entries[row];
    }
    return {
      values: vector(pairs.map(({ value }) => value)),
      vectors: new Matrix(leaf(denseOf({ type: float64, rows: order, cols: count }, columns))),
      steps: iteration.steps,
      residual,
    };
  });
}

/**
 * `count` extreme eigenvalues of a real symmetric matrix, with their eigenvectors, by the Lanczos
 * method. A may be a lazy expression, which is not formed. A repeated eigenvalue is given as often as
 * it occurs. Throws `ConvergenceError` rather than miss the tolerance.
 *
 * @example
 * const { values } = eigsh(diag([1, 5, 2, 4]), 2); // 5 and 4
 */
export function eigsh(
  A: Matrix<BuiltinDType>,
  count: number,
  options: EigshOptions = {},
): ExtremeEigenpairs {
  return runSync(eigenpairs(A, count, options, false), options.signal);
}

/** Like `eigsh`, with the heavy work off the calling thread. */
export function eigshAsync(
  A: Matrix<BuiltinDType>,
  count: number,
  options: EigshOptions = {},
): Promise<ExtremeEigenpairs> {
  return runAsync(eigenpairs(A, count, options, true), options.signal);
}
