import { DTypeError, OptionError } from '../../errors.js';
import { apply, cast, matmul } from '../../graph/build.js';
import { requireSquare } from '../../graph/checks.js';
import { describe } from '../../graph/formula.js';
import type { Node } from '../../graph/node.js';
import type { FactorName } from '../../graph/operators/lu.js';
import type { DType, FieldOf, Promoted } from '../../storage/dtype.js';
import { requireOperations } from '../../storage/element-type.js';
import { fieldOf, promote } from '../../storage/promotion.js';
import { shown } from '../arguments.js';
import { eliminable, requireCommutative } from '../linear-systems.js';
import type { LdlDecomposition, LuDecomposition, RrefOptions } from '../linear-systems.js';
import { inField } from '../operands.js';
import { readScalar } from '../read-scalar.js';
import { MatrixCore, nodeOf } from './core.js';
import type { Matrix } from './matrix.js';

/** Linear systems. A matrix keeps its factorisation until it is edited. */
export abstract class MatrixSolving<D extends DType> extends MatrixCore<D> {
  /**
   * The X for which this matrix times X is B; the least-squares solution if it is not square.
   * The method follows the structure: diagonal, triangular, banded, block diagonal, positive
   * definite, symmetric or general. Evaluating throws a `SingularMatrixError` if there is no answer.
   *
   * @example
   * matrix([[2, 1], [0, 4]]).solve(vector([3, 4])); // [[1], [1]]
   * @see {@link Matrix.inverse}
   */
  solve<E extends DType>(rightSide: Matrix<E>): Matrix<FieldOf<Promoted<D, E>>> {
    const [a, b] = [this.share(), nodeOf('solve', rightSide)];
    const type = fieldOf(promote(a.type, b.type));
    const operands = [eliminable('solve', a, type), cast(b, type)];
    const solution = apply(a.rows === a.cols ? 'solve' : 'leastSquares', operands, {});
    // A diagonal matrix only scales the rows, so a sparse right side stays sparse.
    const isScaling = solution.op === 'solve' && a.layout === 'diagonal' && b.layout !== 'dense';
    return this.derive(
      isScaling ? matmul(apply('inverse', [operands[0]], {}), operands[1]) : solution,
    );
  }

  /**
   * The inverse. A product with it is planned as a solve.
   *
   * @example
   * matrix([[1, 1], [0, 2]]).inverse(); // [[1, -0.5], [0, 0.5]]
   */
  inverse(): Matrix<FieldOf<D>> {
    return this.derive(apply('inverse', [eliminable('inverse', this.share())], {}));
  }

  /** Whether `inverse()` would succeed: the matrix is square, finite, and regular to working precision. */
  isInvertible(): boolean {
    if (this.rows !== this.cols) return false;
    const factors = apply('factor', [eliminable('isInvertible', this.share())], {});
    return readScalar(apply('isRegular', [factors], {})) === 1;
  }

  /**
   * The factors of P·A = L·U, by partial pivoting. The matrix may be singular, and of any shape.
   *
   * @example
   * const { L, U, P } = matrix([[1, 2], [3, 4]]).lu();
   * P.T.matmul(L).matmul(U); // the matrix again
   */
  lu(): LuDecomposition<FieldOf<D>> {
    const factors = apply('decompose', [eliminable('lu', this.share())], { method: 'lu' });
    return this.factorsNamed(factors, ['L', 'U', 'P']);
  }

  /**
   * The lower triangular L for which A = L·Lᴴ. Evaluating throws a `NotPositiveDefiniteError`
   * unless the matrix is symmetric (Hermitian) and positive definite. It is sparse if A is.
   *
   * @example
   * matrix([[4, 2], [2, 10]]).cholesky(); // [[2, 0], [1, 3]]
   */
  cholesky(): Matrix<FieldOf<D>> {
    const a = eliminable('cholesky', this.share());
    requireCommutative('cholesky', a);
    if (a.type.kind === 'custom') requireOperations('cholesky', a.type, 'compare', 'sqrt');
    return this.derive(apply('cholesky', [a], {}));
  }

  /**
   * The factors of P·A·Pᵀ = L·D·Lᴴ, for a symmetric (Hermitian) matrix that may be indefinite or singular.
   *
   * @example
   * const { L, D, P } = matrix([[0, 1], [1, 0]]).ldl();
   * P.T.matmul(L).matmul(D).matmul(L.T).matmul(P); // the matrix again
   */
  ldl(): LdlDecomposition<FieldOf<D>> {
    const a = eliminable('ldl', this.share());
    requireCommutative('ldl', a);
    requireOperations('ldl', a.type, 'magnitude');
    return this.factorsNamed(apply('decompose', [a], { method: 'ldl' }), ['L', 'D', 'P']);
  }

  /**
   * The reduced row echelon form. It is exact for an exact element type such as `rational`.
   *
   * @example
   * matrix([[1, 2, 3], [2, 4, 7]]).rref(); // [[1, 2, 0], [0, 0, 1]]
   */
  rref(options?: RrefOptions): Matrix<FieldOf<D>> {
    const tolerance = options?.tolerance;
    if (tolerance !== undefined && !(typeof tolerance === 'number' && tolerance >= 0)) {
      throw new OptionError(
        `rref: the tolerance must be a number from 0 up, not ${shown(tolerance)}.`,
      );
    }
    return this.derive(apply('rref', [eliminable('rref', this.share())], { tolerance }));
  }

  /**
   * The matrix exponential, I + A + A²/2! + …; `exp()` is the exponential of each entry.
   *
   * @example
   * matrix([[0, 1], [0, 0]]).expm(); // [[1, 1], [0, 1]]
   */
  expm(): Matrix<FieldOf<D>> {
    const a = inField(this.share());
    requireSquare('expm', a, 'Use exp() for the exponential of each entry.');
    if (a.type.kind === 'custom') {
      throw new DTypeError(
        `expm needs a built-in dtype, but ${describe(a)} holds ${a.type.name}. Convert it with astype('float64').`,
      );
    }
    return this.derive(apply('expm', [a], {}));
  }

  private factorsNamed<Name extends FactorName>(
    factors: Node,
    names: Name[],
  ): Record<Name, Matrix<FieldOf<D>>> {
    const entries = names.map((name) => [
      name,
      this.derive(apply('decomposed', [factors], { name })),
    ]);
    return Object.fromEntries(entries) as Record<Name, Matrix<FieldOf<D>>>;
  }
}

declare module './matrix.js' {
  interface Matrix<D> extends MatrixSolving<D> {}
}
