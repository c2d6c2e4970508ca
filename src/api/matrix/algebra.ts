import { DTypeError } from '../../errors.js';
import { apply, cast, promoted } from '../../graph/build.js';
import { requireSquare } from '../../graph/checks.js';
import type { UnaryFunction } from '../../graph/operators/elementwise.js';
import { elementTypeOf } from '../../storage/builtin-types.js';
import type { DType, ElementOf, Promoted } from '../../storage/dtype.js';
import { shown } from '../arguments.js';
import {
  identity,
  inField,
  isScalar,
  operandPair,
  sameShapePair,
  scalarPair,
} from '../operands.js';
import { nodeOf } from './core.js';
import type { Matrix } from './matrix.js';
import { MatrixViews } from './views.js';

/** Lazy arithmetic. Wherever a scalar is taken, a 1×1 matrix will do, pending or not. */
export abstract class MatrixAlgebra<D extends DType> extends MatrixViews<D> {
  /** The matrix product. */
  matmul<E extends DType>(other: Matrix<E>): Matrix<Promoted<D, E>> {
    return this.derive(apply('matmul', promoted(this.share(), nodeOf('matmul', other)), {}));
  }

  /** The entry-by-entry product. */
  hadamard<E extends DType>(other: Matrix<E>): Matrix<Promoted<D, E>> {
    return this.derive(apply('hadamard', promoted(this.share(), nodeOf('hadamard', other)), {}));
  }

  /** Adds a matrix, or a scalar to every entry. */
  add<E extends DType = D>(other: Matrix<E> | ElementOf<D>): Matrix<Promoted<D, E>> {
    return this.derive(apply('add', sameShapePair('add', this.share(), other), {}));
  }

  /** Subtracts a matrix, or a scalar from every entry. */
  sub<E extends DType = D>(other: Matrix<E> | ElementOf<D>): Matrix<Promoted<D, E>> {
    return this.derive(apply('sub', sameShapePair('sub', this.share(), other), {}));
  }

  /** Divides entry by entry, by a matrix or a scalar. */
  div<E extends DType = D>(other: Matrix<E> | ElementOf<D>): Matrix<Promoted<D, E>> {
    const pair = operandPair('div', this.share(), other);
    return this.derive(apply(isScalar(pair[1]) ? 'divideBy' : 'div', pair, {}));
  }

  /** Multiplies every entry by a scalar. */
  scale<E extends DType = D>(factor: Matrix<E> | ElementOf<D>): Matrix<Promoted<D, E>> {
    return this.derive(apply('scale', scalarPair('scale', this.share(), factor), {}));
  }

  /** The matrix power, for any integer: a negative one is a power of the inverse. */
  power(exponent: number): Matrix<D> {
    if (!Number.isSafeInteger(exponent))
      throw new DTypeError(`power needs an integer, but got ${shown(exponent)}.`);
    const node = this.share();
    requireSquare('power', node);
    if (exponent === 0) return this.derive(identity(node.type, node));
    const base = exponent < 0 ? apply('inverse', [inField(node)], {}) : node;
    return this.derive(
      Math.abs(exponent) === 1 ? base : apply('power', [base], { exponent: Math.abs(exponent) }),
    );
  }

  /** The same values in another element type. */
  astype<E extends DType>(dtype: E): Matrix<E> {
    return this.derive(cast(this.share(), elementTypeOf(dtype)));
  }

  /** The negative. */
  neg(): Matrix<D> {
    return this.unary('neg');
  }

  /** The absolute value of each entry. */
  abs(): Matrix<D> {
    return this.unary('abs');
  }

  /** The square root of each entry. */
  sqrt(): Matrix<D> {
    return this.unary('sqrt');
  }

  /** e to the power of each entry. */
  exp(): Matrix<D> {
    return this.unary('exp');
  }

  /** The natural logarithm of each entry. */
  log(): Matrix<D> {
    return this.unary('log');
  }

  private unary(fn: UnaryFunction): Matrix<D> {
    return this.derive(apply('unary', [this.share()], { fn }));
  }
}
