import { adjoint, apply, conj } from '../../graph/build.js';
import type { UnaryFunction } from '../../storage/entrywise-functions.js';
import type { DType, FieldOf, RealOf } from '../../storage/dtype.js';
import { inField } from '../operands.js';
import type { Matrix } from './matrix.js';
import { MatrixCore } from './core.js';

/** Functions of each entry. One that maps zero to zero keeps a sparse matrix sparse. */
export abstract class MatrixFunctions<D extends DType> extends MatrixCore<D> {
  /**
   * The conjugate transpose. For a real matrix it is the transpose.
   *
   * @example
   * const z = vector([{ re: 3, im: 4 }], { dtype: 'complex128' });
   * z.H.matmul(z).get(0, 0); // { re: 25, im: 0 }
   */
  get H(): Matrix<D> {
    return this.derive(adjoint(this.share()));
  }

  /** The complex conjugate of each entry. */
  conj(): Matrix<D> {
    return this.derive(conj(this.share()));
  }

  /** The real part of each entry. */
  real(): Matrix<RealOf<D>> {
    const node = this.share();
    return node.type.kind === 'complex' ? this.mapped('real') : this.derive(node);
  }

  /** The imaginary part of each entry, which is zero unless the dtype is `complex128`. */
  imag(): Matrix<RealOf<D>> {
    return this.mapped('imag');
  }

  /** The negative. */
  neg(): Matrix<D> {
    return this.mapped('neg');
  }

  /** The absolute value of each entry; for a complex one, its modulus. */
  abs(): Matrix<RealOf<D>> {
    return this.mapped('abs');
  }

  /** −1, 0 or 1 for each entry; for a complex one, z / |z|. */
  sign(): Matrix<D> {
    return this.mapped('sign');
  }

  /** Each entry rounded down. */
  floor(): Matrix<D> {
    return this.mapped('floor');
  }

  /** Each entry rounded up. */
  ceil(): Matrix<D> {
    return this.mapped('ceil');
  }

  /** Each entry rounded to the nearest integer, halves to the even one. */
  round(): Matrix<D> {
    return this.mapped('round');
  }

  /** Each entry rounded toward zero. */
  trunc(): Matrix<D> {
    return this.mapped('trunc');
  }

  /** The square root of each entry. */
  sqrt(): Matrix<FieldOf<D>> {
    return this.mappedInField('sqrt');
  }

  /** e to the power of each entry. */
  exp(): Matrix<FieldOf<D>> {
    return this.mappedInField('exp');
  }

  /** eˣ − 1 for each entry, accurate near zero. */
  expm1(): Matrix<FieldOf<D>> {
    return this.mappedInField('expm1');
  }

  /** The natural logarithm of each entry. */
  log(): Matrix<FieldOf<D>> {
    return this.mappedInField('log');
  }

  /** log(1 + x) for each entry, accurate near zero. */
  log1p(): Matrix<FieldOf<D>> {
    return this.mappedInField('log1p');
  }

  /** The base-2 logarithm of each entry. */
  log2(): Matrix<FieldOf<D>> {
    return this.mappedInField('log2');
  }

  /** The base-10 logarithm of each entry. */
  log10(): Matrix<FieldOf<D>> {
    return this.mappedInField('log10');
  }

  /** The sine of each entry. */
  sin(): Matrix<FieldOf<D>> {
    return this.mappedInField('sin');
  }

  /** The cosine of each entry. */
  cos(): Matrix<FieldOf<D>> {
    return this.mappedInField('cos');
  }

  /** The tangent of each entry. */
  tan(): Matrix<FieldOf<D>> {
    return this.mappedInField('tan');
  }

  /** The inverse sine of each entry. */
  asin(): Matrix<FieldOf<D>> {
    return this.mappedInField('asin');
  }

  /** The inverse cosine of each entry. */
  acos(): Matrix<FieldOf<D>> {
    return this.mappedInField('acos');
  }

  /** The inverse tangent of each entry. */
  atan(): Matrix<FieldOf<D>> {
    return this.mappedInField('atan');
  }

  /** The hyperbolic sine of each entry. */
  sinh(): Matrix<FieldOf<D>> {
    return this.mappedInField('sinh');
  }

  /** The hyperbolic cosine of each entry. */
  cosh(): Matrix<FieldOf<D>> {
    return this.mappedInField('cosh');
  }

  /** The hyperbolic tangent of each entry. */
  tanh(): Matrix<FieldOf<D>> {
    return this.mappedInField('tanh');
  }

  private mapped<E extends DType>(fn: UnaryFunction): Matrix<E> {
    return this.derive(apply('unary', [this.share()], { fn }));
  }

  private mappedInField(fn: UnaryFunction): Matrix<FieldOf<D>> {
    return this.derive(apply('unary', [inField(this.share())], { fn }));
  }
}

declare module './matrix.js' {
  interface Matrix<D> extends MatrixFunctions<D> {}
}
