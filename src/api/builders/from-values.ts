import { ShapeError } from '../../errors.js';
import { apply } from '../../graph/build.js';
import { leaf } from '../../graph/node.js';
import type { DType, InputOf } from '../../storage/dtype.js';
import { widthOf, type ElementType } from '../../storage/element-type.js';
import { withRoom } from '../../storage/room.js';
import { allocateDense } from '../../storage/runs.js';
import {
  borrowedArrays,
  bytesIn,
  denseOf,
  diagonalOf,
  scalarDense,
  type Dense,
} from '../../storage/storage.js';
import { fromTriplets, sortingFormat } from '../../storage/triplets.js';
import {
  checkedIndex,
  checkedList,
  checkedShape,
  isList,
  notAnElement,
  requireFunction,
} from '../arguments.js';
import { columnFromList, denseFromRows, isNative, lineNode } from '../blocks.js';
import { MatrixCore } from '../matrix/core.js';
import type { Matrix } from '../matrix/matrix.js';
import { built, typeFrom, type BuildOptions } from './basic.js';

/** Options of `matrix()` for a flat array. */
export interface FlatOptions<D extends DType> extends BuildOptions<D> {
  /** `[rows, cols]` */
  shape: readonly [number, number];
  /** With `false`, a typed array of the right kind is used as it is, and later writes to it show until an edit. */
  copy?: boolean;
}

/** The entries of a sparse matrix, in any order. */
export interface Triplets<T> {
  /** `[rows, cols]` */
  shape: readonly [number, number];
  /** Each entry's row. */
  rows: ArrayLike<number>;
  /** Each entry's column. */
  cols: ArrayLike<number>;
  /** Each entry's value. */
  values: ArrayLike<T>;
}

function fromFlat(type: ElementType, given: unknown, { shape, copy }: FlatOptions<DType>): Dense {
  const list = checkedList('matrix', given, 'the values');
  const typed = { type, ...checkedShape('matrix', shape?.[0], shape?.[1]) };
  const size = typed.rows * typed.cols;
  if (isNative(type, list) && list.length === size * widthOf(type)) {
    if (copy !== false) return denseOf(typed, list.slice());
    borrowedArrays.add(list);
    return denseOf(typed, list);
  }
  if (list.length === size) return denseOf(typed, columnFromList('matrix', type, list).values);
  throw new ShapeError(
    `matrix: a ${typed.rows}×${typed.cols} matrix needs ${size} values, but got ${list.length}.`,
  );
}

function fromScalar(type: ElementType, given: unknown): Dense {
  const element = type.accept(given);
  if (element === undefined) throw notAnElement('matrix', type, given);
  return scalarDense(type, element);
}

/**
 * A matrix from its rows. `matrix([])` is 0×0, and one value makes a 1×1 matrix.
 *
 * @example
 * matrix([[1, 2], [3, 4]]);
 * matrix([1, 2, 3, 4, 5, 6], { shape: [2, 3], dtype: 'int32' });
 */
export function matrix<D extends DType = 'float64'>(
  rows: ArrayLike<ArrayLike<InputOf<NoInfer<D>>>> | InputOf<NoInfer<D>>,
  options?: BuildOptions<D>,
): Matrix<D>;
/** A matrix from a flat, row-major array and a shape. A Float64Array may interleave complex parts. */
export function matrix<D extends DType = 'float64'>(
  values: ArrayLike<InputOf<NoInfer<D>>>,
  options: FlatOptions<D>,
): Matrix<D>;
export function matrix<D extends DType>(
  given: unknown,
  options: BuildOptions<D> | FlatOptions<D> = {},
): Matrix<D> {
  const type = typeFrom(options);
  if ('shape' in options) return built(leaf(fromFlat(type, given, options)), options);
  const dense = isList(given) ? denseFromRows('matrix', type, given) : fromScalar(type, given);
  return built(leaf(dense), options);
}

/**
 * An n×1 matrix.
 *
 * @example
 * vector([1, 2, 3]);
 */
export function vector<D extends DType = 'float64'>(
  values: ArrayLike<InputOf<NoInfer<D>>>,
  options: BuildOptions<D> = {},
): Matrix<D> {
  return built(leaf(columnFromList('vector', typeFrom(options), values)), options);
}

/**
 * A square matrix with these values on its diagonal: a list, or a row or column, which may be pending.
 *
 * @example
 * diag([1, 2, 3]);
 */
export function diag<D extends DType = 'float64'>(
  values: ArrayLike<InputOf<NoInfer<D>>> | Matrix<D>,
  options: BuildOptions<D> = {},
): Matrix<D> {
  const type = typeFrom(
    values instanceof MatrixCore ? { dtype: values.dtype, ...options } : options,
  );
  const column = lineNode('diag', type, values, 'cols');
  const { rows, value } = column;
  if (value?.format !== 'dense') return built(apply('diag', [column], {}), options);
  return built(leaf(diagonalOf({ type, rows, cols: rows }, value.values)), options);
}

/**
 * A matrix whose entries a function gives. It is called at once, row by row.
 *
 * @example
 * fromFunction(3, 3, (row, col) => 1 / (row + col + 1)); // Hilbert's matrix
 */
export function fromFunction<D extends DType = 'float64'>(
  rows: number,
  cols: number,
  entry: (row: number, col: number) => InputOf<NoInfer<D>>,
  options: BuildOptions<D> = {},
): Matrix<D> {
  const type = typeFrom(options);
  requireFunction('fromFunction', entry);
  const dense = allocateDense('fromFunction', {
    type,
    ...checkedShape('fromFunction', rows, cols),
  });
  for (let row = 0; row < rows; row++) {
    for (let col = 0; col < cols; col++) {
      const value = entry(row, col);
      const element = type.accept(value);
      if (element === undefined)
        throw notAnElement('fromFunction', type, value, ` for (${row}, ${col})`);
      type.write(dense.values, row * cols + col, element);
    }
  }
  return built(leaf(dense), options);
}

/**
 * A sparse matrix from its entries. Repeats are summed.
 *
 * @example
 * sparse({ shape: [2, 3], rows: [0, 1], cols: [1, 2], values: [3, 2] });
 */
export function sparse<D extends DType = 'float64'>(
  triplets: Triplets<InputOf<NoInfer<D>>>,
  options: BuildOptions<D> = {},
): Matrix<D> {
  const type = typeFrom(options);
  const shape = checkedShape('sparse', triplets?.shape?.[0], triplets?.shape?.[1]);
  const { values } = columnFromList('sparse', type, triplets.values);
  const { rows, cols } = triplets;
  const counts = [
    checkedList('sparse', rows, 'rows').length,
    checkedList('sparse', cols, 'cols').length,
    triplets.values.length,
  ];
  if (counts.some((count) => count !== counts[0])) {
    throw new ShapeError(
      `sparse: rows, cols and values need the same length, but have ${counts.join(', ')}.`,
    );
  }
  for (let i = 0; i < rows.length; i++) {
    checkedIndex('sparse', 'row', rows[i], shape.rows);
    checkedIndex('sparse', 'column', cols[i], shape.cols);
  }
  const typed = { type, ...shape };
  const bytes = bytesIn(sortingFormat(typed, rows.length, options.format), typed, rows.length);
  const sorted = withRoom('sparse', typed, bytes, () =>
    fromTriplets(typed, rows, cols, values, options.format),
  );
  return built(leaf(sorted), options);
}
