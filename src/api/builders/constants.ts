import { apply } from '../../graph/build.js';
import { leaf } from '../../graph/node.js';
import type { DType, ElementOf } from '../../storage/dtype.js';
import { scalarDense } from '../../storage/storage.js';
import { checkedElement, checkedShape } from '../arguments.js';
import type { Matrix } from '../matrix/matrix.js';
import { identity } from '../operands.js';
import { built, typeFrom, type BuildOptions } from './options.js';

function constant<D extends DType>(
  operation: string,
  rows: number,
  cols: number,
  value: unknown,
  options: BuildOptions<D>,
): Matrix<D> {
  const type = typeFrom(options);
  const scalar = leaf(scalarDense(type, checkedElement(operation, type, value)));
  return built(apply('broadcast', [scalar], checkedShape(operation, rows, cols)), options);
}

/** A matrix with one value everywhere. It takes no storage until it is read. */
export function full<D extends DType = 'float64'>(
  rows: number,
  cols: number,
  value: ElementOf<NoInfer<D>>,
  options: BuildOptions<D> = {},
): Matrix<D> {
  return constant('full', rows, cols, value, options);
}

/** A matrix of zeros. */
export function zeros<D extends DType = 'float64'>(
  rows: number,
  cols: number,
  options: BuildOptions<D> = {},
): Matrix<D> {
  return constant('zeros', rows, cols, typeFrom(options).zero, options);
}

/** A matrix of ones. */
export function ones<D extends DType = 'float64'>(
  rows: number,
  cols: number,
  options: BuildOptions<D> = {},
): Matrix<D> {
  return constant('ones', rows, cols, typeFrom(options).one, options);
}

/** The identity, stored as its diagonal. */
export function eye<D extends DType = 'float64'>(
  rows: number,
  cols: number = rows,
  options: BuildOptions<D> = {},
): Matrix<D> {
  return built(identity(typeFrom(options), checkedShape('eye', rows, cols)), options);
}
