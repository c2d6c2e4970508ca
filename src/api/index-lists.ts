// Turns a caller's lists of indices into nodes, or into checked indices.
import { DTypeError, ShapeError } from '../errors.js';
import { apply, cast } from '../graph/build.js';
import { describe } from '../graph/formula.js';
import { leaf, type Node } from '../graph/node.js';
import { sizeOf } from '../graph/operator.js';
import { float64 } from '../storage/builtin-types.js';
import type { Lines } from '../storage/drafts/draft.js';
import type { DType } from '../storage/dtype.js';
import { everyStored } from '../storage/entries.js';
import { indicesIn, LINES, notAnIndex, type Selection } from '../storage/index-lists.js';
import { denseOf, type Dense, type Shape } from '../storage/storage.js';
import { checkedList, isIndex, requireOnly, shown } from './arguments.js';
import { keptIn } from './blocks.js';
import { MatrixCore } from './matrix/core.js';
import type { Matrix } from './matrix/matrix.js';
import { valueOf } from './run.js';

/** Indices in any order, with repeats: an array, a typed array, or a matrix with one row or column. */
export type IndexList = ArrayLike<number> | ArrayLike<bigint> | Matrix<DType>;

/** The rows and columns that `take()`, `put()` and `addAt()` work on. */
export interface IndexLists {
  /** Default: every row. */
  rows?: IndexList;
  /** Default: every column. */
  cols?: IndexList;
}

function checkedIndices(operation: string, lines: Lines, given: unknown, count: number): number[] {
  const list = checkedList(operation, given, lines);
  const indices = new Array<number>(list.length);
  for (let i = 0; i < list.length; i++) {
    const index = typeof list[i] === 'bigint' ? Number(list[i]) : list[i];
    if (!isIndex(index, count)) throw notAnIndex(operation, lines, shown(list[i]), i, count);
    indices[i] = index as number;
  }
  return indices;
}

/** Read as indices, a mask would silently select the first two lines over and over. */
function isMask(list: Node, count: number): boolean {
  if (list.type.name !== 'uint8' || sizeOf(list) !== count || count <= 2) return false;
  return everyStored(valueOf(list), (_row, _col, value) => (value as number) <= 1);
}

/** A dense float64 vector. */
function vectorNode(operation: string, lines: Lines, list: Node, count: number): Node {
  if (Math.min(list.rows, list.cols) > 1) {
    throw new ShapeError(
      `${operation}: ${lines} must have one row or one column, but is ${describe(list)}. Use reshape(-1, 1).`,
    );
  }
  if (list.type.kind === 'complex' || isMask(list, count)) {
    throw new DTypeError(
      `${operation}: ${lines} must hold indices, not a mask or complex numbers. Use find() on a mask, or astype('int32') on indices.`,
    );
  }
  return cast(list.layout === 'dense' ? list : keptIn(list, 'dense'), float64);
}

/** Evaluates the lists that are pending. */
export function checkedSelection(operation: string, shape: Shape, lists: IndexLists): Selection {
  requireOnly(operation, lists, LINES);
  const [rows, cols] = LINES.map((lines) => {
    const list = lists[lines];
    const count = shape[lines];
    if (list === undefined) return undefined;
    if (!(list instanceof MatrixCore)) return checkedIndices(operation, lines, list, count);
    const value = valueOf(vectorNode(operation, lines, list.share(), count));
    return indicesIn(operation, lines, value as Dense, count);
  });
  return { rows, cols };
}

function listNode(operation: string, lines: Lines, list: unknown, count: number): Node {
  if (!(list instanceof MatrixCore)) {
    const indices = new Float64Array(checkedIndices(operation, lines, list, count));
    return leaf(denseOf({ type: float64, rows: indices.length, cols: 1 }, indices));
  }
  const node = vectorNode(operation, lines, list.share(), count);
  if (list.format !== 'pending') indicesIn(operation, lines, valueOf(node) as Dense, count);
  return node;
}

/** The indices of a pending list are checked when it is evaluated, and all others at once. */
export function taken(operation: string, a: Node, lists: IndexLists): Node {
  requireOnly(operation, lists, LINES);
  const listed = LINES.filter((lines) => lists[lines] !== undefined);
  const nodes = listed.map((lines) => listNode(operation, lines, lists[lines], a[lines]));
  if (nodes.length === 2 && lists.rows === lists.cols) nodes[1] = nodes[0];
  return listed.length === 0 ? a : apply('take', [a, ...nodes], { lines: listed });
}
