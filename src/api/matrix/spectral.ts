// QR, the SVD and eigenvalues, and what follows from them.
import { DTypeError, OptionError } from '../../errors.js';
import { adjoint, apply, cast, matmul, slice } from '../../graph/build.js';
import { requireSameShape, requireSquare } from '../../graph/checks.js';
import { describe } from '../../graph/formula.js';
import type { Node } from '../../graph/node.js';
import type { SpectralPart } from '../../graph/operators/factorisation.js';
import type { Routine } from '../../graph/operators/matfun.js';
import { rankTolerance, singularValues } from '../../graph/operators/svd.js';
import { pencilVectors, standardForm } from '../../linalg/eigen/pencil.js';
import { logarithm, squareRoot } from '../../linalg/matfun/principal.js';
import { float64 } from '../../storage/builtin-types.js';
import type { DType, FieldOf, RealOf } from '../../storage/dtype.js';
import { promote, realTypeOf } from '../../storage/promotion.js';
import { shown } from '../arguments.js';
import { identity } from '../operands.js';
import { requireOneOf } from '../options.js';
import { readScalar } from '../read-scalar.js';
import type { LazyOptions, Reduced } from '../reductions.js';
import { floatingOperands, runRoutine } from '../routines.js';
import { evaluateNodes } from '../run.js';
import { MatrixCore, nodeOf } from './core.js';
import type { Matrix } from './matrix.js';

/** Options of `qr()`. */
export interface QrOptions {
  /** Takes the longest remaining column first, so that R's diagonal descends and shows the rank. */
  pivoting?: boolean;
  /** Makes Q square, and gives R the matrix's own shape. */
  full?: boolean;
}

/** A·P = Q·R for an m×n matrix, with k = min(m, n). */
export interface QrDecomposition<D extends DType = 'float64'> {
  /** m×k, or m×m if full, with orthonormal columns. */
  Q: Matrix<D>;
  /** k×n, or m×n if full; upper triangular, with a real diagonal that is never negative. */
  R: Matrix<D>;
  /** The n×n permutation of the columns; without pivoting, the identity. */
  P: Matrix<D>;
}

/** Options of `svd()`. */
export interface SvdOptions {
  /** Makes U and V square, and gives S the matrix's own shape. */
  full?: boolean;
}

/** A = U·S·Vᴴ for an m×n matrix, with k = min(m, n). */
export interface SingularValueDecomposition<D extends DType = 'float64'> {
  /** m×k, or m×m if full, with orthonormal columns. */
  U: Matrix<D>;
  /** k×k, or m×n if full; diagonal, with the singular values in descending order. */
  S: Matrix<RealOf<D>>;
  /** n×k, or n×n if full, with orthonormal columns. */
  V: Matrix<D>;
}

/** A·vectors = vectors·diag(values) */
export interface EigenDecomposition<Value extends DType = 'float64', Vector extends DType = Value> {
  /** n×1, in ascending order: of the real part, and then of the imaginary part. */
  values: Matrix<Value>;
  /** Column j has unit length and belongs to value j. */
  vectors: Matrix<Vector>;
}

/** Options of `eigh()` and `eigvalsh()`. */
export interface EighOptions {
  /**
   * The mass matrix of A·v = λ·M·v. Evaluation throws a `NotPositiveDefiniteError` unless it is
   * positive definite. It is complex only if A is, and the results have A's dtype. Default: the
   * identity.
   */
  M?: Matrix<DType>;
}

/** A = Q·T·Qᴴ */
export interface SchurDecomposition<D extends DType = 'float64'> {
  /** Orthogonal, or unitary. */
  Q: Matrix<D>;
  /**
   * Upper triangular, with the eigenvalues on its diagonal. If it is real, each complex pair
   * a ± i·√(−b·c) has a diagonal block [[a, b], [c, a]].
   */
  T: Matrix<D>;
}

/** Options of `rank()`, `pinv()` and `nullSpace()`. */
export interface RankOptions {
  /**
   * Singular values up to this share of the largest count as zero. Default: max(m, n)·2⁻⁵², and
   * for float32 at least min(m, n)·2⁻²³.
   */
  tolerance?: number;
}

function part(factors: Node, name: SpectralPart): Node {
  return apply('spectralPart', [factors], { part: name });
}

function checkedFlag(what: string, flag = false): boolean {
  return requireOneOf(what, flag, [true, false]);
}

function cutoff(operation: string, a: Node, options: RankOptions = {}): { tolerance: number } {
  const { tolerance = rankTolerance(a) } = options;
  if (typeof tolerance === 'number' && tolerance >= 0) return { tolerance };
  throw new OptionError(
    `${operation}: the tolerance must be a number from 0 up, not ${shown(tolerance)}.`,
  );
}

function hermitianPairs(
  operation: 'eigh' | 'eigvalsh',
  operand: Node,
  options?: EighOptions,
): [values: Node, vectors: Node] {
  const [a] = floatingOperands(operation, operand);
  requireSquare(operation, a, 'Use svd() for any other shape.');
  const m =
    options?.M === undefined
      ? undefined
      : floatingOperands(operation, nodeOf(`${operation}: M`, options.M), a)[0];
  if (m) requireSameShape(operation, a, m);
  if (m && m.type.kind !== a.type.kind) {
    throw new DTypeError(
      `${operation}: M is complex, so convert ${describe(a)} with astype('complex128').`,
    );
  }
  // The standard form is not rounded to float32.
  const standard = m ? runRoutine(standardForm, [a, m], promote(a.type, float64)) : a;
  const factors = apply('eigh', [standard], { vectors: operation === 'eigh' });
  const vectors = part(factors, 'eigenvectors');
  return [
    cast(part(factors, 'values'), realTypeOf(a.type)),
    m ? runRoutine(pencilVectors, [vectors, m], a.type) : vectors,
  ];
}

/** Orthogonal factorisations. They are lazy, and a matrix keeps them until it is edited. */
export abstract class MatrixSpectral<D extends DType> extends MatrixCore<D> {
  /**
   * The QR factorisation A·P = Q·R, by Householder reflections. Q is formed only if it is used.
   *
   * @example
   * const { Q, R } = matrix([[3, 0], [4, 5]]).qr();
   * R.toArray(); // [[5, 4], [0, 3]]
   */
  qr(options: QrOptions = {}): QrDecomposition<FieldOf<D>> {
    const a = this.floating('qr');
    const pivoting = checkedFlag('qr: pivoting', options.pivoting);
    const full = checkedFlag('qr: full', options.full);
    const factors = apply('qr', [a], { pivoting });
    const order = { rows: a.cols, cols: a.cols };
    return {
      Q: this.derive(apply('qrQ', [factors], { full })),
      R: this.derive(apply('qrR', [factors], { full })),
      P: this.derive(pivoting ? apply('qrP', [factors], {}) : identity(a.type, order)),
    };
  }

  /**
   * The singular value decomposition A = U·S·Vᴴ.
   *
   * @example
   * const { U, S, V } = randn(5, 3).svd();
   * U.matmul(S).matmul(V.H); // the matrix again
   */
  svd(options: SvdOptions = {}): SingularValueDecomposition<FieldOf<D>> {
    const vectors = checkedFlag('svd: full', options.full) ? 'full' : 'thin';
    const factors = apply('svd', [this.floating('svd')], { vectors });
    return {
      U: this.derive(part(factors, 'U')),
      S: this.derive(part(factors, 'S')),
      V: this.derive(part(factors, 'V')),
    };
  }

  /** The singular values alone, as a column in descending order. It costs less than `svd()`. */
  svdvals(): Matrix<RealOf<FieldOf<D>>> {
    return this.derive(singularValues(this.floating('svdvals'), apply));
  }

  /**
   * The real eigenvalues and orthonormal eigenvectors of a symmetric or Hermitian matrix.
   * Evaluation throws a `ShapeError` if the matrix is further from that than rounding explains.
   * With `M` it solves A·v = λ·M·v, and the vectors are orthonormal in M: Vᴴ·M·V = I.
   *
   * @example
   * matrix([[2, 1], [1, 2]]).eigh().values.toArray(); // [[1], [3]]
   * diag([2, 12]).eigh({ M: diag([2, 4]) }).values.toArray(); // [[1], [3]]
   */
  eigh(options?: EighOptions): EigenDecomposition<RealOf<FieldOf<D>>, FieldOf<D>> {
    const [values, vectors] = hermitianPairs('eigh', this.share(), options);
    return { values: this.derive(values), vectors: this.derive(vectors) };
  }

  /** The values of `eigh()` alone, which cost less. */
  eigvalsh(options?: EighOptions): Matrix<RealOf<FieldOf<D>>> {
    return this.derive(hermitianPairs('eigvalsh', this.share(), options)[0]);
  }

  /**
   * The Schur decomposition A = Q·T·Qᴴ of a square matrix. A real matrix has real factors.
   *
   * @example
   * const { Q, T } = matrix([[1, 2], [3, 2]]).schur();
   * T.diagonal(); // the eigenvalues, −1 and 4
   */
  schur(): SchurDecomposition<FieldOf<D>> {
    const factors = apply('schur', [this.floating('schur')], {});
    return { Q: this.derive(part(factors, 'Q')), T: this.derive(part(factors, 'T')) };
  }

  /**
   * The eigenvalues and right eigenvectors of any square matrix. Both are complex.
   *
   * @example
   * matrix([[0, -1], [1, 0]]).eig().values.get(1, 0); // { re: 0, im: 1 }
   */
  eig(): EigenDecomposition<'complex128'> {
    const factors = apply('eig', [this.floating('eig')], { vectors: true });
    return {
      values: this.derive(part(factors, 'values')),
      vectors: this.derive(part(factors, 'generalEigenvectors')),
    };
  }

  /** The values of `eig()` alone, which cost less. */
  eigvals(): Matrix<'complex128'> {
    const factors = apply('eig', [this.floating('eigvals')], { vectors: false });
    return this.derive(part(factors, 'values'));
  }

  /**
   * The principal square root: the X with X·X = A whose eigenvalues have no negative real part.
   * Evaluating throws a `DTypeError` if the matrix is real and that X is not. `sqrt()` is the root
   * of each entry.
   *
   * @example
   * matrix([[4, 5], [0, 9]]).sqrtm(); // [[2, 1], [0, 3]]
   */
  sqrtm(): Matrix<FieldOf<D>> {
    return this.principal(squareRoot, 'sqrt');
  }

  /**
   * The principal logarithm: the X with `X.expm()` = A whose eigenvalues have imaginary parts in
   * (−π, π]. Evaluating throws a `DTypeError` if the matrix is real and that X is not, and a
   * `SingularMatrixError` if there is none. `log()` is the logarithm of each entry.
   *
   * @example
   * matrix([[1, 1], [0, 1]]).logm(); // [[0, 1], [0, 0]]
   */
  logm(): Matrix<FieldOf<D>> {
    return this.principal(logarithm, 'log');
  }

  /**
   * The Moore-Penrose pseudo-inverse. A product with it is planned without forming it.
   *
   * @example
   * matrix([[1, 1], [1, 1]]).pinv().toArray(); // 0.25 throughout
   */
  pinv(options?: RankOptions): Matrix<FieldOf<D>> {
    const a = this.floating('pinv');
    const factors = apply('svd', [a], { vectors: 'thin' });
    const inverted = apply('invertSpectrum', [part(factors, 'values')], cutoff('pinv', a, options));
    const scaled = matmul(part(factors, 'V'), cast(inverted, a.type));
    return this.derive(matmul(scaled, adjoint(part(factors, 'U'))));
  }

  /**
   * How many singular values are above the tolerance.
   *
   * @example
   * matrix([[1, 2], [2, 4]]).rank(); // 1
   */
  rank<const O extends RankOptions & LazyOptions = object>(options?: O): Reduced<'float64', O> {
    const a = this.floating('rank');
    const rank = apply('rank', [singularValues(a, apply)], cutoff('rank', a, options));
    return this.scalarOrLazy(rank, options);
  }

  /** The condition number in the 2-norm: the largest singular value over the smallest. */
  cond<const O extends LazyOptions = object>(options?: O): Reduced<'float64', O> {
    return this.scalarOrLazy(
      apply('cond', [singularValues(this.floating('cond'), apply)], {}),
      options,
    );
  }

  /**
   * Orthonormal columns that span the vectors which this matrix maps to zero. The result's shape
   * depends on the rank, so the call itself runs the SVD.
   */
  nullSpace(options?: RankOptions): Matrix<FieldOf<D>> {
    const a = this.floating('nullSpace');
    const factors = apply('svd', [a], { vectors: a.rows < a.cols ? 'full' : 'thin' });
    const rankNode = apply('rank', [part(factors, 'values')], cutoff('nullSpace', a, options));
    const v = part(factors, 'V');
    evaluateNodes([rankNode, v]);
    const rank = readScalar(rankNode) as number;
    return this.derive(slice(v, 0, rank, a.cols, a.cols - rank));
  }

  private principal(routine: Routine, entrywise: string): Matrix<FieldOf<D>> {
    const a = this.floating(routine.name);
    requireSquare(routine.name, a, `Use ${entrywise}() for that of each entry.`);
    return this.derive(runRoutine(routine, [a]));
  }

  private floating(operation: string): Node {
    return floatingOperands(operation, this.share())[0];
  }
}

declare module './matrix.js' {
  interface Matrix<D> extends MatrixSpectral<D> {}
}
