// Matrix equations. Each brings its own algorithm, so a bundle that does not call it leaves it out.
import { ShapeError } from '../errors.js';
import { requireSquare } from '../graph/checks.js';
import { describe } from '../graph/formula.js';
import type { Node } from '../graph/node.js';
import {
  continuousLyapunov,
  discreteLyapunov,
  sylvesterRoutine,
} from '../linalg/matfun/equations.js';
import { continuousRiccati, discreteRiccati } from '../linalg/matfun/riccati.js';
import type { DType, IntegerName } from '../storage/dtype.js';
import { nodeOf } from './matrix/core.js';
import { Matrix } from './matrix/matrix.js';
import { requireOneOf } from './options.js';
import { floatingOperands, runRoutine } from './routines.js';

/** Options of `lyapunov()` and `riccati()`. */
export interface EquationOptions {
  /** The equation of a system in discrete time, x ← A·x, instead of ẋ = A·x. */
  discrete?: boolean;
}

/** The dtype of an equation's solution, from the union of its operands' dtypes. */
export type SolutionOf<D extends DType> = Solution<D, D & IntegerName>;

/** The first test is for one inexact dtype, which may be a type parameter; `Promoted` does likewise. */
type Solution<D extends DType, Exact> = [Exact, (D & string)[]][] extends [
  never,
  { [K in D & string]: K[] }[D & string],
][]
  ? D
  : DType extends D
    ? DType
    : 'complex128' extends D
      ? 'complex128'
      : [D, 'float32'] extends ['float32' | 'int8' | 'uint8', D]
        ? 'float32'
        : 'float64';

function operandsOf(operation: string, ...matrices: unknown[]): Node[] {
  const nodes = floatingOperands(operation, ...matrices.map((each) => nodeOf(operation, each)));
  requireSquare(operation, nodes[0]);
  return nodes;
}

function requireShape(
  operation: string,
  name: string,
  node: Node,
  rows: number,
  cols: number,
): void {
  if (node.rows === rows && node.cols === cols) return;
  throw new ShapeError(
    `${operation} needs ${name} to be ${rows}×${cols}, to fit the matrices before it, but got ${describe(node)}.`,
  );
}

function isDiscrete(operation: string, options?: EquationOptions): boolean {
  return requireOneOf(`${operation}: discrete`, options?.discrete ?? false, [true, false]);
}

/**
 * The X for which A·X + X·B = C. Evaluating throws a `SingularMatrixError` if it is not unique,
 * which is when A and −B share an eigenvalue.
 *
 * @example
 * sylvester(diag([1, 2]), matrix([[3]]), vector([8, 5])); // [[2], [1]]
 * @see {@link lyapunov}
 */
export function sylvester<D extends DType, E extends DType, F extends DType>(
  A: Matrix<D>,
  B: Matrix<E>,
  C: Matrix<F>,
): Matrix<SolutionOf<D | E | F>> {
  const [a, b, c] = operandsOf('sylvester', A, B, C);
  requireSquare('sylvester', b);
  requireShape('sylvester', 'C', c, a.rows, b.rows);
  return new Matrix(runRoutine(sylvesterRoutine, [a, b, c]));
}

/**
 * The X for which A·X + X·Aᴴ + Q = 0, or A·X·Aᴴ − X + Q = 0 if `discrete`. It is Hermitian if Q
 * is. Evaluating throws a `SingularMatrixError` if it is not unique, which a stable A rules out.
 *
 * @example
 * lyapunov(diag([-1, -2]), eye(2)); // [[0.5, 0], [0, 0.25]]
 * lyapunov(matrix([[0.5]]), matrix([[3]]), { discrete: true }); // [[4]]
 * @see {@link riccati}
 */
export function lyapunov<D extends DType, E extends DType>(
  A: Matrix<D>,
  Q: Matrix<E>,
  options?: EquationOptions,
): Matrix<SolutionOf<D | E>> {
  const [a, q] = operandsOf('lyapunov', A, Q);
  requireShape('lyapunov', 'Q', q, a.rows, a.rows);
  const routine = isDiscrete('lyapunov', options) ? discreteLyapunov : continuousLyapunov;
  return new Matrix(runRoutine(routine, [a, q]));
}

/**
 * The stabilising solution X of Aᴴ·X + X·A − X·B·inv(R)·Bᴴ·X + Q = 0 or, if `discrete`, of
 * Aᴴ·X·A − X − Aᴴ·X·B·inv(R + Bᴴ·X·B)·Bᴴ·X·A + Q = 0. Q and R are symmetric (Hermitian).
 * Evaluating throws a `SingularMatrixError` that says why if there is none.
 *
 * @example
 * const [A, B, R] = [matrix([[0, 1], [0, 0]]), vector([0, 1]), eye(1)];
 * const X = riccati(A, B, diag([1, 2]), R); // [[2, 1], [1, 2]]
 * R.solve(B.T.matmul(X)); // the gain of the optimal controller, [[1, 2]]
 * @see {@link lyapunov}
 */
export function riccati<D extends DType, E extends DType, F extends DType, G extends DType>(
  A: Matrix<D>,
  B: Matrix<E>,
  Q: Matrix<F>,
  R: Matrix<G>,
  options?: EquationOptions,
): Matrix<SolutionOf<D | E | F | G>> {
  const [a, b, q, r] = operandsOf('riccati', A, B, Q, R);
  requireShape('riccati', 'B', b, a.rows, b.cols);
  requireShape('riccati', 'Q', q, a.rows, a.rows);
  requireShape('riccati', 'R', r, b.cols, b.cols);
  const routine = isDiscrete('riccati', options) ? discreteRiccati : continuousRiccati;
  return new Matrix(runRoutine(routine, [a, b, q, r]));
}
