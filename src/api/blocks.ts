// Turns what a caller passes (a scalar, a list, rows or a matrix) into storage or a node.
import { DTypeError, ShapeError } from '../errors.js';
import { apply, cast, transpose } from '../graph/build.js';
import { describe } from '../graph/formula.js';
import { leaf, type Node } from '../graph/node.js';
import type { Lines } from '../storage/drafts/draft.js';
import type { DType, InputOf } from '../storage/dtype.js';
import { toCompressed } from '../storage/convert.js';
import type { ElementType, FloatArray, Values } from '../storage/element-type.js';
import { promote } from '../storage/promotion.js';
import { withRoom } from '../storage/room.js';
import { allocateDense } from '../storage/runs.js';
import {
  bytesIn,
  denseOf,
  isByRows,
  scalarDense,
  type Dense,
  type Format,
  type Shape,
  type Storage,
  type Typed,
} from '../storage/storage.js';
import { collectCoo } from '../storage/triplets.js';
import { checkedElement, checkedList, isList, notAnElement } from './arguments.js';
import { MatrixCore } from './matrix/core.js';
import type { Matrix } from './matrix/matrix.js';
import { isScalar } from './operands.js';
import { readScalar } from './read-scalar.js';

/** Whether a list is the very kind of typed array that a type is stored in. */
export function isNative(type: ElementType, list: ArrayLike<unknown>): list is Values {
  return ArrayBuffer.isView(list) && list.constructor === type.allocate(0).constructor;
}

function copyNumbers(values: FloatArray, offset: number, list: ArrayLike<unknown>): number {
  for (let i = 0; i < list.length; i++) {
    const value = list[i];
    if (typeof value !== 'number') return i;
    values[offset + i] = value;
  }
  return -1;
}

/** Returns the index of the first value that is not an element, or -1. */
function copyList(
  type: ElementType,
  values: Values,
  offset: number,
  list: ArrayLike<unknown>,
): number {
  const isTyped = ArrayBuffer.isView(list);
  const isFloats = type.kind === 'float' && (!isTyped || typeof list[0] === 'number');
  if (isFloats && !isTyped) return copyNumbers(values as FloatArray, offset, list);
  if (isFloats || (type.kind === 'integer' && isNative(type, list))) {
    (values as FloatArray).set(list as FloatArray, offset);
    return -1;
  }
  for (let i = 0; i < list.length; i++) {
    const element = type.accept(list[i]);
    if (element === undefined) return i;
    type.write(values, offset + i, element);
  }
  return -1;
}

export function columnFromList(operation: string, type: ElementType, given: unknown): Dense {
  const list = checkedList(operation, given, 'the values');
  const column = allocateDense(operation, { type, rows: list.length, cols: 1 });
  const bad = copyList(type, column.values, 0, list);
  if (bad >= 0) throw notAnElement(operation, type, list[bad], ` at index ${bad}`);
  return column;
}

export function denseFromRows(
  operation: string,
  type: ElementType,
  lists: ArrayLike<unknown>,
): Dense {
  const listAt = (row: number): ArrayLike<unknown> =>
    Array.isArray(lists[row])
      ? lists[row]
      : checkedList(operation, lists[row], `row ${row} (pass { shape } with a flat array)`);
  const cols = lists.length === 0 ? 0 : listAt(0).length;
  const dense = allocateDense(operation, { type, rows: lists.length, cols });
  for (let row = 0; row < lists.length; row++) {
    const list = listAt(row);
    if (list.length !== cols) {
      throw new ShapeError(
        `${operation}: row ${row} has ${list.length} values, but row 0 has ${cols}. All rows need the same length.`,
      );
    }
    const bad = copyList(type, dense.values, row * cols, list);
    if (bad >= 0) throw notAnElement(operation, type, list[bad], ` at (${row}, ${bad})`);
  }
  return dense;
}

/** One value, or a 1×1 matrix, which may be pending. */
export type ScalarInput<D extends DType> = InputOf<D> | Matrix<DType>;

/** The values of one row or column: a list, or a matrix with one row or one column. */
export type VectorInput<D extends DType> = ArrayLike<InputOf<D>> | Matrix<DType>;

/** A matrix, or an array of its rows. */
export type BlockInput<D extends DType> = ArrayLike<ArrayLike<InputOf<D>>> | Matrix<DType>;

/** Floats may be rounded on the way in, but nothing is truncated or dropped unasked. */
export function storableAs(operation: string, node: Node, type: ElementType): Node {
  const isRounded = type.kind === 'float' && ['float', 'integer'].includes(node.type.kind);
  if (isRounded || promote(type, node.type) === type) return cast(node, type);
  throw new DTypeError(
    `${operation}: ${describe(node)} holds ${node.type.name}, which does not fit ${type.name}. Convert it with astype().`,
  );
}

export function scalarNode(operation: string, type: ElementType, given: unknown): Node {
  if (!(given instanceof MatrixCore)) {
    return leaf(scalarDense(type, checkedElement(operation, type, given)));
  }
  const node = given.share();
  if (isScalar(node)) return storableAs(operation, node, type);
  throw new ShapeError(`${operation} needs a scalar or a 1×1 matrix, but got ${describe(node)}.`);
}

export function elementFrom(operation: string, type: ElementType, given: unknown): unknown {
  return typeof given === 'object' && given instanceof MatrixCore
    ? readScalar(scalarNode(operation, type, given))
    : checkedElement(operation, type, given);
}

/** A list or a vector, as one row or one column. */
export function lineNode(operation: string, type: ElementType, given: unknown, lines: Lines): Node {
  if (!(given instanceof MatrixCore)) {
    const column = columnFromList(operation, type, given);
    return leaf(
      lines === 'cols' ? column : denseOf({ type, rows: 1, cols: column.rows }, column.values),
    );
  }
  const node = storableAs(operation, given.share(), type);
  if (node[lines] === 1) return node;
  if (node.rows === 1 || node.cols === 1) return transpose(node);
  throw new ShapeError(`${operation} needs one row or one column, but got ${describe(node)}.`);
}

export function blockNode(operation: string, type: ElementType, given: unknown): Node {
  if (given instanceof MatrixCore) return storableAs(operation, given.share(), type);
  return leaf(denseFromRows(operation, type, checkedList(operation, given, 'the block')));
}

/** A flat list is one line, and so is a vector that fits only when transposed. */
export function linesNode(
  operation: string,
  type: ElementType,
  given: unknown,
  lines: Lines,
  length: number,
): Node {
  if (isList(given) && given.length > 0 && !isList(given[0])) {
    return lineNode(operation, type, given, lines);
  }
  const node = blockNode(operation, type, given);
  const across = lines === 'rows' ? node.cols : node.rows;
  return across === 1 && length !== 1 && node[lines] === length ? transpose(node) : node;
}

export function broadcast(scalar: Node, { rows, cols }: Shape): Node {
  return apply('broadcast', [scalar], { rows, cols });
}

/** A sparse matrix without entries, in CSR, CSC or COO: whichever is nearest to `format`. */
export function emptySparse(operation: string, typed: Typed, format: Format): Storage {
  const none = collectCoo(typed, () => undefined);
  if (format === 'coo' || format === 'diagonal') return none;
  const lined = isByRows(format) ? 'csr' : 'csc';
  return withRoom(operation, typed, bytesIn(lined, typed, 0), () => toCompressed(none, lined));
}

/** The same matrix in a format, or in the nearest one if that format is only for square matrices. */
export function keptIn(node: Node, format: Format): Node {
  const isRefused = (format === 'msr' || format === 'msc') && node.rows !== node.cols;
  const kept = isRefused ? (isByRows(format) ? 'csr' : 'csc') : format;
  return node.value?.format === kept ? node : apply('toFormat', [node], { format: kept });
}
