import { DTypeError } from '../../errors.js';
import { apply, cast, promoted } from '../../graph/build.js';
import { requireSquare } from '../../graph/checks.js';
import { elementTypeOf } from '../../storage/builtin-types.js';
import type { DType, FieldOf, InputOf, Promoted } from '../../storage/dtype.js';
import { requireOperations } from '../../storage/element-type.js';
import { shown } from '../arguments.js';
import {
  identity,
  inField,
  isScalar,
  quotientPair,
  sameShapePair,
  scalarPair,
  stretched,
} from '../operands.js';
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
    return this.derive(apply('matmul', pair, {}));
  }

  /**
   * The entry-by-entry product. A row scales the columns, and a column the rows.
   *
   * @example
   * vector([1, 2]).hadamard(vector([3, 4])).toArray(); // [[3], [8]]
   */
  hadamard<E extends DType = D>(other: Matrix<E> | InputOf<D>): Matrix<Promoted<D, E>> {
    return this.derive(apply('hadamard', sameShapePair('hadamard', this.share(), other), {}));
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
   *
   * @example
   * vector([1, 2], { dtype: 'int32' }).div(4).toArray(); // [[0.25], [0.5]]
   */
  div<E extends DType = D>(other: Matrix<E> | InputOf<D>): Matrix<FieldOf<Promoted<D, E>>> {
    const pair = quotientPair(this.share(), other);
    if (isScalar(pair[1])) return this.derive(apply('divideBy', pair, {}));
    return this.derive(apply('div', stretched('div', pair), {}));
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
