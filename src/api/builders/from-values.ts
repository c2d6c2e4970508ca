import { DTypeError, ShapeError } from '../../errors.js';
import { leaf } from '../../graph/node.js';
import type { DType, ElementOf } from '../../storage/dtype.js';
import type { ElementType, Values } from '../../storage/element-type.js';
import { borrowedArrays, denseOf, diagonalOf, type Dense } from '../../storage/storage.js';
import { csrFromTriplets } from '../../storage/triplets.js';
import { checkedIndex, checkedShape, notAnElement, shown } from '../arguments.js';
import type { Matrix } from '../matrix/matrix.js';
import { built, typeFrom, type BuildOptions } from './options.js';

/** Options of `matrix()` for a flat array. */
export interface FlatOptions<D extends DType> extends BuildOptions<D> {
  /** `[rows, cols]` */
  shape: readonly [number, number];
  /** With `false`, a typed array of the right kind is used as it is, and later writes to it show. */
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

function checkedList(operation: string, list: unknown, what: string): ArrayLike<unknown> {
  if (Array.isArray(list) || (ArrayBuffer.isView(list) && 'length' in list))
    return list as ArrayLike<unknown>;
  throw new DTypeError(
    `${operation}: ${what} must be an array or a typed array, but is ${shown(list)}.`,
  );
}

function isNative(type: ElementType, list: ArrayLike<unknown>): list is Values {
  return type.kind === 'float' && list.constructor === type.allocate(0).constructor;
}

function copyInto(
  operation: string,
  type: ElementType,
  values: Values,
  offset: number,
  list: ArrayLike<unknown>,
  place: (i: number) => string,
): void {
  for (let i = 0; i < list.length; i++) {
    const element = type.accept(list[i]);
    if (element === undefined) throw notAnElement(operation, type, list[i], place(i));
    type.write(values, offset + i, element);
  }
}

function flatValues(operation: string, type: ElementType, given: unknown): Values {
  const list = checkedList(operation, given, 'the values');
  if (isNative(type, list)) return list.slice();
  const values = type.allocate(list.length);
  copyInto(operation, type, values, 0, list, (i) => ` at index ${i}`);
  return values;
}

function fromRows(type: ElementType, given: ArrayLike<unknown>): Dense {
  const lists = Array.from(given, (row, i) =>
    checkedList('matrix', row, `row ${i} (pass { shape } with a flat array)`),
  );
  const cols = lists[0]?.length ?? 0;
  const ragged = lists.findIndex(({ length }) => length !== cols);
  if (ragged >= 0) {
    throw new ShapeError(
      `matrix: row ${ragged} has ${lists[ragged].length} values, but row 0 has ${cols}. All rows need the same length.`,
    );
  }
  const values = type.allocate(lists.length * cols);
  lists.forEach((list, row) =>
    copyInto('matrix', type, values, row * cols, list, (col) => ` at (${row}, ${col})`),
  );
  return denseOf({ type, rows: lists.length, cols }, values);
}

function fromFlat(
  type: ElementType,
  list: ArrayLike<unknown>,
  { shape, copy }: FlatOptions<DType>,
): Dense {
  const { rows, cols } = checkedShape('matrix', shape[0], shape[1]);
  if (list.length !== rows * cols) {
    throw new ShapeError(
      `matrix: a ${rows}×${cols} matrix needs ${rows * cols} values, but got ${list.length}.`,
    );
  }
  if (copy !== false || !isNative(type, list))
    return denseOf({ type, rows, cols }, flatValues('matrix', type, list));
  borrowedArrays.add(list);
  return denseOf({ type, rows, cols }, list);
}

/**
 * A matrix from its rows.
 *
 * @example
 * matrix([[1, 2], [3, 4]]);
 */
export function matrix<D extends DType = 'float64'>(
  rows: ArrayLike<ArrayLike<ElementOf<NoInfer<D>>>>,
  options?: BuildOptions<D>,
): Matrix<D>;
/** A matrix from a flat, row-major array and a shape. */
export function matrix<D extends DType = 'float64'>(
  values: ArrayLike<ElementOf<NoInfer<D>>>,
  options: FlatOptions<D>,
): Matrix<D>;
export function matrix<D extends DType>(
  given: unknown,
  options: BuildOptions<D> | FlatOptions<D> = {},
): Matrix<D> {
  const type = typeFrom(options);
  const list = checkedList('matrix', given, 'the first argument');
  return built(
    leaf('shape' in options ? fromFlat(type, list, options) : fromRows(type, list)),
    options,
  );
}

/** An n×1 matrix. */
export function vector<D extends DType = 'float64'>(
  values: ArrayLike<ElementOf<NoInfer<D>>>,
  options: BuildOptions<D> = {},
): Matrix<D> {
  const type = typeFrom(options);
  const stored = flatValues('vector', type, values);
  return built(leaf(denseOf({ type, rows: values.length, cols: 1 }, stored)), options);
}

/** A square matrix with these values on its diagonal. */
export function diag<D extends DType = 'float64'>(
  values: ArrayLike<ElementOf<NoInfer<D>>>,
  options: BuildOptions<D> = {},
): Matrix<D> {
  const type = typeFrom(options);
  const stored = flatValues('diag', type, values);
  return built(
    leaf(diagonalOf({ type, rows: values.length, cols: values.length }, stored)),
    options,
  );
}

/**
 * A sparse matrix from its entries. Repeats are summed.
 *
 * @example
 * sparse({ shape: [2, 3], rows: [0, 1], cols: [1, 2], values: [3, 2] });
 */
export function sparse<D extends DType = 'float64'>(
  triplets: Triplets<ElementOf<NoInfer<D>>>,
  options: BuildOptions<D> = {},
): Matrix<D> {
  const type = typeFrom(options);
  const shape = checkedShape('sparse', triplets?.shape?.[0], triplets?.shape?.[1]);
  const values = flatValues('sparse', type, triplets.values);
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
  return built(leaf(csrFromTriplets({ type, ...shape }, rows, cols, values)), options);
}
