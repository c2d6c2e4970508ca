import { apply, transpose } from '../../graph/build.js';
import type { Node } from '../../graph/node.js';
import type { DType, FieldOf } from '../../storage/dtype.js';
import { requireOperations } from '../../storage/element-type.js';
import { checkedIndex } from '../arguments.js';
import { determinant, eliminable, exactly, requireCommutative } from '../linear-systems.js';
import type { DeterminantOf } from '../linear-systems.js';
import type { LazyOptions, Reduced } from '../reductions.js';
import { MatrixCore } from './core.js';
import type { Matrix } from './matrix.js';

const adjugateOf = (a: Node): Node => apply('adjugate', [a], {});

/** Determinants and cofactors. None of them minds a singular matrix. */
export abstract class MatrixDeterminants<D extends DType> extends MatrixCore<D> {
  /**
   * The determinant. That of an integer matrix is exact: a bigint if the elements are bigints, and
   * otherwise the nearest number.
   *
   * @example
   * matrix([[1, 2], [3, 4]], { dtype: 'int32' }).det(); // -2
   */
  det<const O extends LazyOptions = object>(options?: O): Reduced<DeterminantOf<D>, O> {
    return this.scalarOrLazy(exactly('det', this.share(), determinant), options);
  }

  /**
   * The natural logarithm of |det|, which is right even where the determinant would overflow.
   *
   * @example
   * eye(1000).scale(10).logDet(); // 2302.585…
   */
  logDet<const O extends LazyOptions = object>(options?: O): Reduced<'float64', O> {
    return this.scalarOrLazy(this.determinantPart('logDet', 'log'), options);
  }

  /** det / |det|, or 0: the sign that `logDet()` leaves out. */
  detSign<const O extends LazyOptions = object>(options?: O): Reduced<FieldOf<D>, O> {
    return this.scalarOrLazy(this.determinantPart('detSign', 'sign'), options);
  }

  /**
   * The determinant of the matrix without one row and one column, negated if `row + col` is odd.
   *
   * @example
   * matrix([[1, 2], [3, 4]]).cofactor(0, 1); // -3
   */
  cofactor<const O extends LazyOptions = object>(
    row: number,
    col: number,
    options?: O,
  ): Reduced<DeterminantOf<D>, O> {
    requireCommutative('cofactor', this.share());
    checkedIndex('cofactor', 'row', row, this.rows);
    checkedIndex('cofactor', 'column', col, this.cols);
    const rest = this.derive(this.share()).removeRows(row).removeCols(col).share();
    const signed = (a: Node): Node =>
      (row + col) % 2 ? apply('unary', [determinant(a)], { fn: 'neg' }) : determinant(a);
    return this.scalarOrLazy(exactly('cofactor', rest, signed), options);
  }

  /** The matrix of all the cofactors, which is the transpose of the adjugate. */
  cofactorMatrix(): Matrix<DeterminantOf<D>> {
    return this.derive(transpose(exactly('cofactorMatrix', this.share(), adjugateOf)));
  }

  /**
   * The matrix for which A·adj(A) = det(A)·I. It takes O(n³) operations even if A is singular, and
   * is exact for integers.
   *
   * @example
   * matrix([[1, 2], [2, 4]]).adjugate(); // [[4, -2], [-2, 1]]
   */
  adjugate(): Matrix<DeterminantOf<D>> {
    return this.derive(exactly('adjugate', this.share(), adjugateOf));
  }

  private determinantPart(operation: string, part: 'log' | 'sign'): Node {
    const a = eliminable(operation, this.share());
    requireCommutative(operation, a);
    if (a.type.kind === 'custom')
      requireOperations(operation, a.type, part === 'log' ? 'magnitude' : 'compare');
    return apply('det', [a], { part });
  }
}

declare module './matrix.js' {
  interface Matrix<D> extends MatrixDeterminants<D> {}
}
