import { apply, transpose } from '../../graph/build.js';
import type { Node } from '../../graph/node.js';
import type { DType, ElementOf, FieldOf } from '../../storage/dtype.js';
import { requireOperations } from '../../storage/element-type.js';
import { determinant, eliminable, exactly, requireCommutative } from '../linear-systems.js';
import type { DeterminantOf } from '../linear-systems.js';
import { readScalar } from '../read-scalar.js';
import { MatrixEditing } from './editing.js';
import type { Matrix } from './matrix.js';

const adjugateOf = (a: Node): Node => apply('adjugate', [a], {});

/** Determinants and cofactors. None of them minds a singular matrix. */
export abstract class MatrixDeterminants<D extends DType> extends MatrixEditing<D> {
  /**
   * The determinant. That of an integer matrix is exact: a bigint if the elements are bigints, and
   * otherwise the nearest number.
   *
   * @example
   * matrix([[1, 2], [3, 4]], { dtype: 'int32' }).det(); // -2
   */
  det(options?: { lazy?: false }): ElementOf<DeterminantOf<D>>;
  /** The determinant, as a pending 1×1 matrix. */
  det(options: { lazy: true }): Matrix<DeterminantOf<D>>;
  det(options?: { lazy?: boolean }): unknown {
    return this.scalarOrLazy(exactly('det', this.share(), determinant), options);
  }

  /**
   * The natural logarithm of |det|, which is right even where the determinant would overflow.
   *
   * @example
   * eye(1000).scale(10).logDet(); // 2302.585…
   */
  logDet(options?: { lazy?: false }): number;
  /** The logarithm of |det|, as a pending 1×1 matrix. */
  logDet(options: { lazy: true }): Matrix<'float64'>;
  logDet(options?: { lazy?: boolean }): unknown {
    return this.scalarOrLazy(this.determinantPart('logDet', 'log'), options);
  }

  /** det / |det|, or 0: the sign that `logDet()` leaves out. */
  detSign(options?: { lazy?: false }): ElementOf<FieldOf<D>>;
  /** The determinant's sign, as a pending 1×1 matrix. */
  detSign(options: { lazy: true }): Matrix<FieldOf<D>>;
  detSign(options?: { lazy?: boolean }): unknown {
    return this.scalarOrLazy(this.determinantPart('detSign', 'sign'), options);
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

  private scalarOrLazy(node: Node, options: { lazy?: boolean } | undefined): unknown {
    return options?.lazy ? this.derive(node) : readScalar(node);
  }
}
