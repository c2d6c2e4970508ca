// What a caller passes to be written into a matrix: a scalar, a line or a block.
import { DTypeError, ShapeError } from '../errors.js';
import { apply, cast, transpose } from '../graph/build.js';
import { describe } from '../graph/formula.js';
import { leaf, type Node } from '../graph/node.js';
import type { Lines } from '../storage/drafts/draft.js';
import type { DType, InputOf } from '../storage/dtype.js';
import type { ElementType } from '../storage/element-type.js';
import { promote } from '../storage/promotion.js';
import { withRoom } from '../storage/room.js';
import { denseOf, isByRows, scalarDense } from '../storage/storage.js';
import type { Format, Shape, Storage, Typed } from '../storage/storage.js';
import { checkedElement, checkedList, isList } from './arguments.js';
import { MatrixCore } from './matrix/core.js';
import type { Matrix } from './matrix/matrix.js';
import { isScalar } from './operands.js';
import { readScalar } from './read-scalar.js';
import { columnFromList, denseFromRows } from './values.js';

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

/** A vector, laid as one of these lines. */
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

/** A flat list is one line, and so is a vector that fits only when it is turned. */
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

/** A sparse matrix without entries, in CSR or CSC: whichever is nearer to `format`. */
export function emptySparse(operation: string, typed: Typed, format: Format): Storage {
  const { type, rows, cols } = typed;
  const lines = isByRows(format) ? rows : cols;
  return withRoom(operation, typed, 4 * lines, () => ({
    format: isByRows(format) ? 'csr' : 'csc',
    type,
    rows,
    cols,
    starts: new Int32Array(lines + 1),
    indices: new Int32Array(0),
    values: type.allocate(0),
  }));
}

/** The same matrix in a format, or in the nearest one if that format is only for square matrices. */
export function keptIn(node: Node, format: Format): Node {
  const isRefused = (format === 'msr' || format === 'msc') && node.rows !== node.cols;
  const kept = isRefused ? (isByRows(format) ? 'csr' : 'csc') : format;
  return node.value?.format === kept ? node : apply('toFormat', [node], { format: kept });
}
