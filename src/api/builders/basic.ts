// The options that all builders share, and the builders of constant matrices and ranges.
import { apply } from '../../graph/build.js';
import { layoutOf, leaf, type Node } from '../../graph/node.js';
import { bigint, elementTypeOf } from '../../storage/builtin-types.js';
import type { DType, InputOf } from '../../storage/dtype.js';
import { requireOperations, type ElementType } from '../../storage/element-type.js';
import { withRoom } from '../../storage/room.js';
import { allocateDense, fillRun } from '../../storage/runs.js';
import { slabValues } from '../../storage/slabs.js';
import { diagonalOf, formats, type Format, type Typed } from '../../storage/storage.js';
import { cooFromTriplets } from '../../storage/triplets.js';
import { checkedElement, checkedIndex, checkedShape } from '../arguments.js';
import {
  broadcast,
  columnFromList,
  elementFrom,
  emptySparse,
  scalarNode,
  type ScalarInput,
} from '../blocks.js';
import { Matrix } from '../matrix/matrix.js';
import { requireOneOf } from '../options.js';
import { readScalar } from '../read-scalar.js';
import { valueOf } from '../run.js';

/** Options of every builder. */
export interface BuildOptions<D extends DType> {
  /** The element type. Default: `'float64'`. */
  dtype?: D;
  /** How to store the matrix. Default: whatever suits the builder. */
  format?: Format;
}

export function typeFrom(options: BuildOptions<DType>): ElementType {
  return elementTypeOf(options.dtype ?? 'float64');
}

/** Constants stay pending if they are to be dense; anything else is converted at once. */
export function built<D extends DType>(node: Node, { format }: BuildOptions<D>): Matrix<D> {
  if (format === undefined || format === node.value?.format) return new Matrix(node);
  requireOneOf('format', format, formats);
  const converted = apply('toFormat', [node], { format });
  if (node.value || layoutOf(format) !== 'dense') valueOf(converted);
  return new Matrix(converted);
}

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
  const values = withRoom(operation, typed, length * type.bytes, () => slabValues(type, length));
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
  const unit = cooFromTriplets(typed, [row], [col], values);
  return built(leaf(unit), { format: options.format ?? 'csr' });
}

/** Multiplying before dividing makes a step of 1/10 give 0.3, and not 0.30000000000000004. */
function numbersBetween(start: number, end: number, steps: number): (i: number) => number {
  const span = end - start;
  if (Number.isFinite(span * steps)) return (i) => start + (span * i) / steps;
  return (i) => (start / steps) * (steps - i) + (end / steps) * i;
}

function elementsBetween(
  given: ElementType,
  start: unknown,
  end: unknown,
  steps: number,
): (i: number) => unknown {
  const type = given.kind === 'integer' ? bigint : given;
  requireOperations('linspace', type, 'add', 'sub', 'mul', 'div');
  const [first, last, divisor] = [start, end, steps].map((x) =>
    checkedElement('linspace', type, x),
  );
  const span = type.sub(last, first);
  return (i) => given.accept(type.add(first, type.div(type.mul(span, type.accept(i)), divisor)));
}

/**
 * A column of evenly spaced values, with both ends. Integers are rounded toward `start`.
 *
 * @example
 * linspace(0, 1, 5); // 0, 0.25, 0.5, 0.75, 1
 */
export function linspace<D extends DType = 'float64'>(
  start: InputOf<NoInfer<D>>,
  end: InputOf<NoInfer<D>>,
  count: number,
  options: BuildOptions<D> = {},
): Matrix<D> {
  const type = typeFrom(options);
  const [first, last] = [start, end].map((value) => checkedElement('linspace', type, value));
  const column = allocateDense('linspace', { type, ...checkedShape('linspace', count, 1) });
  const steps = count - 1;
  const point =
    type.kind === 'float'
      ? numbersBetween(start as number, end as number, steps)
      : elementsBetween(type, first, last, steps);
  for (let i = 1; i < steps; i++) type.write(column.values, i, point(i));
  if (count > 1) type.write(column.values, steps, last);
  if (count > 0) type.write(column.values, 0, first);
  return built(leaf(column), options);
}
