import { leaf, type Node } from '../../graph/node.js';
import type { DType } from '../../storage/dtype.js';
import { withRoom } from '../../storage/room.js';
import { fillRun } from '../../storage/runs.js';
import { diagonalOf, type Typed } from '../../storage/storage.js';
import { csrFromTriplets } from '../../storage/triplets.js';
import { checkedIndex, checkedShape } from '../arguments.js';
import { broadcast, elementFrom, emptySparse, scalarNode, type ScalarInput } from '../blocks.js';
import type { Matrix } from '../matrix/matrix.js';
import { readScalar } from '../read-scalar.js';
import { columnFromList } from '../values.js';
import { built, typeFrom, type BuildOptions } from './options.js';

function constant<D extends DType>(
  operation: string,
  rows: number,
  cols: number,
  value: unknown,
  options: BuildOptions<D>,
): Matrix<D> {
  const type = typeFrom(options);
  const shape = checkedShape(operation, rows, cols);
  const scalar = scalarNode(operation, type, value);
  const { format = 'dense' } = options;
  if (format !== 'dense' && type.isZero(readScalar(scalar))) {
    return built(leaf(emptySparse(operation, { type, ...shape }, format)), options);
  }
  return built(broadcast(scalar, shape), options);
}

function constantDiagonal(operation: string, typed: Typed, element: unknown): Node {
  const { type } = typed;
  const length = Math.min(typed.rows, typed.cols);
  const values = withRoom(operation, typed, length * type.bytes, () => type.allocate(length));
  fillRun(type, values, 0, length, element);
  return leaf(diagonalOf(typed, values));
}

/** A matrix with one value everywhere. It takes no storage until it is read whole or edited. */
export function full<D extends DType = 'float64'>(
  rows: number,
  cols: number,
  value: ScalarInput<NoInfer<D>>,
  options: BuildOptions<D> = {},
): Matrix<D> {
  return constant('full', rows, cols, value, options);
}

/**
 * A matrix of zeros.
 *
 * @example
 * zeros(1e6, 1e6, { format: 'coo' }).set(5, 7, 1); // sparse, and ready to be filled
 */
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
  order: number,
  options?: BuildOptions<D>,
): Matrix<D>;
/** Ones on the diagonal of a matrix that need not be square. */
export function eye<D extends DType = 'float64'>(
  rows: number,
  cols?: number,
  options?: BuildOptions<D>,
): Matrix<D>;
export function eye<D extends DType>(
  rows: number,
  cols: number | BuildOptions<D> = rows,
  options: BuildOptions<D> = {},
): Matrix<D> {
  if (typeof cols === 'object' && cols !== null) return eye(rows, rows, cols);
  const type = typeFrom(options);
  const typed = { type, ...checkedShape('eye', rows, cols) };
  return built(constantDiagonal('eye', typed, type.one), options);
}

/** A value times the identity, stored as its diagonal. */
export function scalarMatrix<D extends DType = 'float64'>(
  order: number,
  value: ScalarInput<NoInfer<D>>,
  options: BuildOptions<D> = {},
): Matrix<D> {
  const type = typeFrom(options);
  const typed = { type, ...checkedShape('scalarMatrix', order, order) };
  const element = elementFrom('scalarMatrix', type, value);
  return built(constantDiagonal('scalarMatrix', typed, element), options);
}

/** A sparse matrix with a single 1, at (row, col). With one column it is a basis vector. */
export function unitMatrix<D extends DType = 'float64'>(
  rows: number,
  cols: number,
  row: number,
  col: number,
  options: BuildOptions<D> = {},
): Matrix<D> {
  const type = typeFrom(options);
  const typed = { type, ...checkedShape('unitMatrix', rows, cols) };
  checkedIndex('unitMatrix', 'row', row, rows);
  checkedIndex('unitMatrix', 'column', col, cols);
  const { values } = columnFromList('unitMatrix', type, [type.one]);
  const unit = withRoom('unitMatrix', typed, 8 * rows, () =>
    csrFromTriplets(typed, [row], [col], values),
  );
  return built(leaf(unit), options);
}
