// The iterative solvers: cg, minres, gmres, bicgstab and lsqr.
import { DTypeError, ShapeError } from '../../errors.js';
import { adjoint, apply, cast, matmul } from '../../graph/build.js';
import { requireSquare } from '../../graph/checks.js';
import { describe } from '../../graph/formula.js';
import { leaf, type Node } from '../../graph/node.js';
import { stabilizedBiconjugateGradients } from '../../linalg/krylov/bicgstab.js';
import { conjugateGradients } from '../../linalg/krylov/cg.js';
import { restartedGmres } from '../../linalg/krylov/gmres.js';
import { iterate, type Method } from '../../linalg/krylov/iteration.js';
import { leastSquares } from '../../linalg/krylov/lsqr.js';
import { minimalResiduals } from '../../linalg/krylov/minres.js';
import type { Space, Vector } from '../../linalg/krylov/space.js';
import { complex128, float64 } from '../../storage/builtin-types.js';
import type { BuiltinDType } from '../../storage/dtype.js';
import { widthOf } from '../../storage/element-type.js';
import { denseOf } from '../../storage/storage.js';
import { runAsync, runSync, type Task } from '../../task.js';
import { nodeOf } from '../matrix/core.js';
import { Matrix } from '../matrix/matrix.js';
import { requireOneOf } from '../options.js';
import { entriesOf } from './arrays.js';
import { operatorNode, requireEntries, type Operator } from './linear-operator.js';
import { lengthOf, Operators } from './operator.js';
import { preconditionerFrom, sourceOf } from './preconditioner.js';
import {
  checkedCount,
  evaluated,
  inSpace,
  iterationFor,
  type IterationOptions,
} from './session.js';

/** Options of the iterative solvers. */
export interface IterativeOptions extends IterationOptions {
  /** The first guess. Default: zeros. */
  x0?: Matrix<BuiltinDType>;
  /**
   * `'jacobi'` divides by the diagonal. `'incomplete'` is an LU or Cholesky factorisation without fill,
   * and forms the matrix. A matrix, a lazy expression or a `linearOperator()` is multiplied by, and
   * should be near A⁻¹. For `lsqr`, all stand for AᴴA in place of A. For `minres`, it must be positive
   * definite, and `'jacobi'` takes magnitudes.
   */
  preconditioner?: 'jacobi' | 'incomplete' | Operator;
}

/** Options of `gmres()`. */
export interface GmresOptions extends IterativeOptions {
  /** The steps between restarts, each of which keeps one vector. Default: 50. */
  restart?: number;
}

/** An iterative solver's answer, for operands of the dtypes `D`. */
export interface IterativeSolution<D extends BuiltinDType> {
  /** The solution: float64, or complex128 if an operand is. */
  x: Matrix<D & 'complex128' extends never ? 'float64' : 'complex128'>;
  /** The steps that were taken. */
  steps: number;
  /** The relative residual of `x`, computed afresh. It is within the tolerance. */
  residual: number;
}

/** The signature of `cg()`, `minres()`, `gmres()`, `bicgstab()` and `lsqr()`. */
export type IterativeSolver<Options = IterativeOptions> = <
  A extends BuiltinDType,
  B extends BuiltinDType,
>(
  A: Operator<A>,
  b: Matrix<B>,
  options?: Options,
) => IterativeSolution<A | B>;

/** The signature of their asynchronous forms. */
export type AsyncIterativeSolver<Options = IterativeOptions> = <
  A extends BuiltinDType,
  B extends BuiltinDType,
>(
  A: Operator<A>,
  b: Matrix<B>,
  options?: Options,
) => Promise<IterativeSolution<A | B>>;

type Name = 'cg' | 'minres' | 'gmres' | 'bicgstab' | 'lsqr';

function methodOf(name: Name, { restart = 50 }: GmresOptions): Method {
  if (name === 'cg') return conjugateGradients;
  if (name === 'minres') return minimalResiduals;
  if (name === 'lsqr') return leastSquares;
  if (name === 'bicgstab') return stabilizedBiconjugateGradients;
  checkedCount(name, 'restart', restart, 1);
  return (system) => restartedGmres(system, restart);
}

function checkedOperands(
  name: Name,
  A: unknown,
  given: unknown,
  { x0, preconditioner }: IterativeOptions,
) {
  const a = operatorNode(name, A);
  if (name !== 'lsqr') requireSquare(name, a, 'Use lsqr() for least squares.');
  const shaped = (
    what: string,
    operand: unknown,
    rows: number,
    cols: number,
    read = nodeOf,
  ): Node => {
    const node = read(`${name}: ${what}`, operand);
    if (node.rows === rows && node.cols === cols) return node;
    throw new ShapeError(
      `${name}: ${what} must be ${rows}×${cols} for ${describe(a)}, but is ${describe(node)}.`,
    );
  };
  const b = shaped('b', given, a.rows, 1);
  const guess = x0 === undefined ? undefined : shaped('x0', x0, a.cols, 1);
  const isNamed = preconditioner === undefined || typeof preconditioner === 'string';
  const inverse = isNamed
    ? undefined
    : shaped('the preconditioner', preconditioner, a.cols, a.cols, operatorNode);

  const isComplex = a.type.kind === 'complex' || b.type.kind === 'complex';
  for (const node of [a, b, guess, inverse]) {
    if (node && (node.type.kind === 'custom' || (node.type.kind === 'complex' && !isComplex))) {
      throw new DTypeError(
        `${name} cannot use ${describe(node)} of dtype ${node.type.name} in a ${isComplex ? 'complex' : 'real'} system. Convert an operand with astype().`,
      );
    }
  }
  return { a, b, guess, inverse, type: isComplex ? complex128 : float64 };
}

function* solution<D extends BuiltinDType>(
  name: Name,
  A: unknown,
  given: unknown,
  options: GmresOptions,
  isAsync: boolean,
): Task<IterativeSolution<D>> {
  // The older solvers have always let one object of options serve them all.
  const { a, b, guess, inverse, type } = checkedOperands(name, A, given, options);
  const method = methodOf(name, options);
  const iteration = iterationFor(name, a, options, name === 'lsqr' ? 20 : 10);
  const operators = new Operators(type);
  const need = (node: Node): Node => (operators.needed.add(node), node);
  const column = (node: Node): Node =>
    need(apply('toFormat', [cast(node, type)], { format: 'dense' }));
  const [right, start] = [column(b), guess && column(guess)];
  const forward = operators.of(a);
  const backward = name === 'lsqr' ? operators.of(a, true) : undefined;
  let preconditioner = inverse && operators.of(inverse);

  let source: Node | undefined;
  if (typeof options.preconditioner === 'string') {
    const kind = requireOneOf(`${name}: the preconditioner`, options.preconditioner, [
      'jacobi',
      'incomplete',
    ] as const);
    requireEntries(
      `${name}: the preconditioner '${kind}'`,
      a,
      'Pass a matrix or an operator near A⁻¹.',
    );
    const matrix = cast(a, type);
    source = need(sourceOf(kind, backward ? matmul(adjoint(matrix), matrix) : matrix));
  }
  yield* evaluated(operators.needed, isAsync, options);
  if (source) preconditioner = yield* preconditionerFrom(source, name, iteration);

  return yield* inSpace(isAsync, function* (space) {
    const x = loaded(space, lengthOf(type, a.cols), start);
    const system = {
      space,
      iteration,
      width: widthOf(type),
      x,
      multiply: yield* forward(space),
      multiplyAdjoint: backward && (yield* backward(space)),
      precondition: preconditioner && (yield* preconditioner(space)),
    };
    const residual = yield* iterate(
      system,
      loaded(space, lengthOf(type, a.rows), right),
      !start,
      method,
    );
    const values = yield* space.read(x);
    return {
      x: new Matrix(leaf(denseOf({ type, rows: a.cols, cols: 1 }, values))),
      steps: iteration.steps,
      residual,
    };
  });
}

function loaded(space: Space, length: number, node: Node | undefined): Vector {
  const vector = space.create(length);
  if (node) space.write(vector, entriesOf(node, node.type));
  return vector;
}

function solver(name: Name): IterativeSolver<GmresOptions> {
  return (A, b, options = {}) => runSync(solution(name, A, b, options, false), options?.signal);
}

function asyncSolver(name: Name): AsyncIterativeSolver<GmresOptions> {
  return (A, b, options = {}) => runAsync(solution(name, A, b, options, true), options?.signal);
}

/**
 * Solves A·x = b by conjugate gradients, for a symmetric or Hermitian positive definite A. A may be a
 * lazy expression, which is not formed. Throws `ConvergenceError` rather than miss the tolerance.
 *
 * @example
 * const X = randn(50, 10, { seed: 1 });
 * const { x, steps, residual } = cg(X.T.matmul(X).add(eye(10)), ones(10, 1));
 */
export const cg: IterativeSolver = /* @__PURE__ */ solver('cg');

/** Like `cg`, with the heavy work off the calling thread. */
export const cgAsync: AsyncIterativeSolver = /* @__PURE__ */ asyncSolver('cg');

/**
 * Solves A·x = b by MINRES, for a symmetric or Hermitian A that need not be definite. Otherwise like
 * `cg`.
 *
 * @example
 * const { x } = minres(matrix([[0, 2], [2, -1]]), vector([2, 1])); // 1 and 1
 */
export const minres: IterativeSolver = /* @__PURE__ */ solver('minres');

/** Like `minres`, with the heavy work off the calling thread. */
export const minresAsync: AsyncIterativeSolver = /* @__PURE__ */ asyncSolver('minres');

/**
 * Solves A·x = b by restarted GMRES, for any regular A. Otherwise like `cg`.
 *
 * @example
 * const { x } = gmres(matrix([[2, 1], [0, 3]]), vector([3, 3]), { preconditioner: 'incomplete' });
 */
export const gmres: IterativeSolver<GmresOptions> = /* @__PURE__ */ solver('gmres');

/** Like `gmres`, with the heavy work off the calling thread. */
export const gmresAsync: AsyncIterativeSolver<GmresOptions> = /* @__PURE__ */ asyncSolver('gmres');

/** Solves A·x = b by BiCGSTAB, which keeps fewer vectors than `gmres` but converges less surely. */
export const bicgstab: IterativeSolver = /* @__PURE__ */ solver('bicgstab');

/** Like `bicgstab`, with the heavy work off the calling thread. */
export const bicgstabAsync: AsyncIterativeSolver = /* @__PURE__ */ asyncSolver('bicgstab');

/**
 * Minimises ‖A·x − b‖ by LSQR, for an A of any shape. With r = b − A·x, the residual is the smaller
 * of ‖r‖ / ‖b‖ and ‖Aᴴr‖ / (σ‖r‖), where σ estimates A's smallest singular value. Otherwise like `cg`.
 *
 * @example
 * const { x } = lsqr(randn(50, 10, { seed: 1 }), ones(50, 1));
 */
export const lsqr: IterativeSolver = /* @__PURE__ */ solver('lsqr');

/** Like `lsqr`, with the heavy work off the calling thread. */
export const lsqrAsync: AsyncIterativeSolver = /* @__PURE__ */ asyncSolver('lsqr');
