import { DTypeError } from '../../errors.js';
import { apply, cast, promoted } from '../../graph/build.js';
import { requireSquare } from '../../graph/checks.js';
import { NO_PARAMS } from '../../graph/node.js';
import { elementTypeOf } from '../../storage/builtin-types.js';
import type { DType, FieldOf, InputOf, Promoted } from '../../storage/dtype.js';
import { requireOperations } from '../../storage/element-type.js';
import { shown } from '../arguments.js';
import { identity, inField, sameShapePair, scalarPair } from '../operands.js';
import { extremeOf, powerOf, productOf, quotientOf, reciprocalOf } from '../entrywise.js';
import { MatrixCore, nodeOf } from './core.js';
import type { Matrix } from './matrix.js';

/**
 * Lazy arithmetic. Wherever a scalar is taken, a 1×1 matrix will do, pending or not. In the
 * entry-by-entry operations a row or a column stretches to fit the other operand, as in NumPy.
 */
export abstract class MatrixAlgebra<D extends DType> extends MatrixCore<D> {
  /**
   * The matrix product. The planner chooses the order in which a chain of them is multiplied.
   *
   * @example
   * matrix([[1, 2], [3, 4]]).matmul(vector([1, 1])).toArray(); // [[3], [7]]
   */
  matmul<E extends DType>(other: Matrix<E>): Matrix<Promoted<D, E>> {
    const pair = promoted(this.share(), nodeOf('matmul', other));
    requireOperations('matmul', pair[0].type, 'add', 'mul');
    return this.derive(apply('matmul', pair, NO_PARAMS));
  }

  /**
   * The entry-by-entry product. A row scales the columns, and a column the rows.
   *
   * @example
   * vector([1, 2]).hadamard(vector([3, 4])).toArray(); // [[3], [8]]
   */
  hadamard<E extends DType = D>(other: Matrix<E> | InputOf<D>): Matrix<Promoted<D, E>> {
    return this.derive(productOf(this.share(), other));
  }

  /**
   * Adds a matrix, a row to every row, a column to every column, or a scalar to every entry.
   *
   * @example
   * vector([1, 2]).add(10).toArray(); // [[11], [12]]
   */
  add<E extends DType = D>(other: Matrix<E> | InputOf<D>): Matrix<Promoted<D, E>> {
    return this.derive(apply('add', sameShapePair('add', this.share(), other), {}));
  }

  /**
   * Subtracts a matrix, a row from every row, a column from every column, or a scalar.
   *
   * @example
   * vector([1, 2]).sub(vector([1, 1])).toArray(); // [[0], [1]]
   */
  sub<E extends DType = D>(other: Matrix<E> | InputOf<D>): Matrix<Promoted<D, E>> {
    return this.derive(apply('sub', sameShapePair('sub', this.share(), other), {}));
  }

  /**
   * Divides entry by entry, by a matrix, a row, a column or a scalar. Integers give float64.
   * Unless the divisor has its full shape, a sparse matrix stays sparse.
   *
   * @example
   * vector([1, 2], { dtype: 'int32' }).div(4).toArray(); // [[0.25], [0.5]]
   */
  div<E extends DType = D>(other: Matrix<E> | InputOf<D>): Matrix<FieldOf<Promoted<D, E>>> {
    return this.derive(quotientOf(this.share(), other));
  }

  /**
   * Multiplies every entry by a scalar.
   *
   * @example
   * vector([1, 2]).scale(3).toArray(); // [[3], [6]]
   */
  scale<E extends DType = D>(factor: Matrix<E> | InputOf<D>): Matrix<Promoted<D, E>> {
    return this.derive(apply('scale', scalarPair('scale', this.share(), factor), {}));
  }

  /**
   * Each entry to a power, which may be a matrix, a row or a column. Integers give float64.
   * The matrix power is `power()`.
   *
   * @example
   * vector([2, 3]).pow(2).toArray(); // [[4], [9]]
   */
  pow<E extends DType = D>(exponent: Matrix<E> | InputOf<D>): Matrix<FieldOf<Promoted<D, E>>> {
    return this.derive(powerOf(this.share(), exponent));
  }

  /**
   * One over each entry. Integers give float64.
   *
   * @example
   * vector([2, 4]).reciprocal().toArray(); // [[0.5], [0.25]]
   */
  reciprocal(): Matrix<FieldOf<D>> {
    return this.derive(reciprocalOf(inField(this.share())));
  }

  /**
   * The larger of each entry and that of a matrix, a row, a column or a scalar. A NaN wins.
   *
   * @example
   * vector([-1, 2]).maximum(0).toArray(); // [[0], [2]]
   */
  maximum<E extends DType = D>(other: Matrix<E> | InputOf<D>): Matrix<Promoted<D, E>> {
    return this.derive(extremeOf('maximum', 'maximum', this.share(), other));
  }

  /**
   * The smaller of each entry and that of a matrix, a row, a column or a scalar. A NaN wins.
   *
   * @example
   * vector([-1, 2]).minimum(0).toArray(); // [[-1], [0]]
   */
  minimum<E extends DType = D>(other: Matrix<E> | InputOf<D>): Matrix<Promoted<D, E>> {
    return this.derive(extremeOf('minimum', 'minimum', this.share(), other));
  }

  /**
   * Each entry brought into a range: `maximum(low)`, then `minimum(high)`. An infinite bound leaves
   * that side open, in any dtype.
   *
   * @example
   * vector([-1, 0.5, 2]).clip(0, 1).toArray(); // [[0], [0.5], [1]]
   */
  clip<E extends DType = D, F extends DType = D>(
    low: Matrix<E> | InputOf<D>,
    high: Matrix<F> | InputOf<D>,
  ): Matrix<Promoted<Promoted<D, E>, F>> {
    const node = this.share();
    const raised = low === -Infinity ? node : extremeOf('clip', 'maximum', node, low);
    return this.derive(high === Infinity ? raised : extremeOf('clip', 'minimum', raised, high));
  }

  /**
   * The matrix power, for any integer. A negative one is a power of the inverse, which for an
   * integer matrix is float64.
   *
   * @example
   * matrix([[1, 1], [1, 0]]).power(10).get(0, 1); // 55
   */
  power<K extends number>(
    exponent: K,
  ): Matrix<`${K}` extends `-${string}` ? FieldOf<D> : number extends K ? D | FieldOf<D> : D> {
    if (!Number.isSafeInteger(exponent))
      throw new DTypeError(`power needs an integer, but got ${shown(exponent)}.`);
    const node = this.share();
    requireSquare('power', node);
    if (exponent === 0) return this.derive(identity(node.type, node));
    requireOperations('power', node.type, 'add', 'mul');
    const base = exponent < 0 ? apply('inverse', [inField(node)], {}) : node;
    return this.derive(
      Math.abs(exponent) === 1 ? base : apply('power', [base], { exponent: Math.abs(exponent) }),
    );
  }

  /**
   * The same values in another element type. A cast to an integer type truncates toward zero and
   * wraps around; one of NaN or Infinity throws a `DTypeError` when it is evaluated.
   *
   * @example
   * vector([Math.PI]).astype('int32').get(0, 0); // 3
   */
  astype<E extends DType>(dtype: E): Matrix<E> {
    return this.derive(cast(this.share(), elementTypeOf(dtype)));
  }
}

declare module './matrix.js' {
  interface Matrix<D> extends MatrixAlgebra<D> {}
}
