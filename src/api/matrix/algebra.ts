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
} from '../operands.js';
import { nodeOf } from './core.js';
import type { Matrix } from './matrix.js';
import { MatrixFunctions } from './functions.js';

/** Lazy arithmetic. Wherever a scalar is taken, a 1×1 matrix will do, pending or not. */
export abstract class MatrixAlgebra<D extends DType> extends MatrixFunctions<D> {
  /** The matrix product. */
  matmul<E extends DType>(other: Matrix<E>): Matrix<Promoted<D, E>> {
    const pair = promoted(this.share(), nodeOf('matmul', other));
    requireOperations('matmul', pair[0].type, 'add', 'mul');
    return this.derive(apply('matmul', pair, {}));
  }

  /** The entry-by-entry product. */
  hadamard<E extends DType>(other: Matrix<E>): Matrix<Promoted<D, E>> {
    return this.derive(apply('hadamard', promoted(this.share(), nodeOf('hadamard', other)), {}));
  }

  /** Adds a matrix, or a scalar to every entry. */
  add<E extends DType = D>(other: Matrix<E> | InputOf<D>): Matrix<Promoted<D, E>> {
    return this.derive(apply('add', sameShapePair('add', this.share(), other), {}));
  }

  /** Subtracts a matrix, or a scalar from every entry. */
  sub<E extends DType = D>(other: Matrix<E> | InputOf<D>): Matrix<Promoted<D, E>> {
    return this.derive(apply('sub', sameShapePair('sub', this.share(), other), {}));
  }

  /** Divides entry by entry, by a matrix or a scalar. Integers give float64. */
  div<E extends DType = D>(other: Matrix<E> | InputOf<D>): Matrix<FieldOf<Promoted<D, E>>> {
    const pair = quotientPair(this.share(), other);
    return this.derive(apply(isScalar(pair[1]) ? 'divideBy' : 'div', pair, {}));
  }

  /** Multiplies every entry by a scalar. */
  scale<E extends DType = D>(factor: Matrix<E> | InputOf<D>): Matrix<Promoted<D, E>> {
    return this.derive(apply('scale', scalarPair('scale', this.share(), factor), {}));
  }

  /** The matrix power, for any integer: a negative one is a power of the inverse. */
  power(exponent: number): Matrix<D> {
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

  /** The same values in another element type. */
  astype<E extends DType>(dtype: E): Matrix<E> {
    return this.derive(cast(this.share(), elementTypeOf(dtype)));
  }
}
