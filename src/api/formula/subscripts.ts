// Ranges and indexing as in MATLAB: from 1, with both ends, and column by column.
import { IndexError, NonFiniteError } from '../../errors.js';
import { float64 } from '../../storage/builtin-types.js';
import { checkedShape, type IndexRange } from '../arguments.js';
import type { IndexList } from '../index-lists.js';
import { LOST_BACKSLASH } from './excerpt.js';
import {
  flattened,
  isMatrix,
  isVector,
  reshaped,
  Sequence,
  toMatrix,
  toNumber,
  type AnyMatrix,
  type Value,
} from './values.js';

/** `first:last` or `first:step:last`. */
export function range(bounds: readonly Value[]): Sequence {
  const numbers = bounds.map((bound) => toNumber(bound, 'each part of a range'));
  if (!numbers.every(Number.isFinite)) throw new NonFiniteError('a range needs finite numbers.');
  const [first, step, last] = numbers.length === 3 ? numbers : [numbers[0], 1, numbers[1]];
  // 0:0.1:0.3 has four entries, although 0.3 / 0.1 is just below 3.
  const slack = 2 * Number.EPSILON * Math.max(Math.abs(first), Math.abs(last));
  const steps = (last - first) / step + Math.min(slack / Math.abs(step), 0.25);
  const length = step === 0 ? 0 : Math.max(0, Math.floor(steps) + 1);
  checkedShape('a range', 1, length);
  const bounded = step > 0 ? Math.min : Math.max;
  return new Sequence(length, (index) => bounded(first + index * step, last), step === 1);
}

/** What one subscript selects, counted from 0: a slice, or else a list. */
class Selection {
  constructor(
    readonly span: IndexRange | undefined,
    readonly list?: IndexList,
  ) {}
}

function fromOne(index: number, count: number, what: string): number {
  if (Number.isInteger(index) && index >= 1 && index <= count) return index - 1;
  const wayOut = Number.isInteger(index)
    ? 'In a formula, indices start at 1.'
    : `Brackets after an operand index it: write * for a product. ${LOST_BACKSLASH}`;
  throw new IndexError(`there is no ${what} ${index} among ${count}. ${wayOut}`);
}

/** Bytes with a larger entry than 1 are indices. */
function isMask(subscript: AnyMatrix): boolean {
  if (subscript.dtype !== 'uint8') return false;
  return subscript.share().op === 'mask' || !subscript.gt(1).any();
}

function ofMatrix(subscript: AnyMatrix, count: number, what: string): Selection {
  const column = flattened(subscript);
  if (isMask(subscript)) {
    if (column.rows === count) return new Selection(undefined, column.find());
    throw new IndexError(`the mask has ${column.rows} entries, and needs ${count}.`);
  }
  if (subscript.dtype === 'complex128')
    throw new IndexError('a subscript must be real. Unless they are operands, i and j are √−1.');
  const numbers = column.astype('float64');
  // take() checks a pending list when it is evaluated.
  if (subscript.format === 'pending') return new Selection(undefined, numbers.sub(1));
  const list = numbers.toTypedArray().map((index) => fromOne(index, count, what));
  return new Selection(undefined, list);
}

function selected(subscript: Value, count: number, what: string): Selection {
  if (subscript === ':') return new Selection([0, count]);
  if (typeof subscript === 'number') {
    const index = fromOne(subscript, count, what);
    return new Selection([index, index + 1]);
  }
  if (!(subscript instanceof Sequence)) return ofMatrix(toMatrix(subscript, float64), count, what);
  const { length, at, isConsecutive } = subscript;
  if (length === 0) return new Selection([0, 0]);
  const [first, last] = [at(0), at(length - 1)].map((index) => fromOne(index, count, what));
  if (isConsecutive) return new Selection([first, last + 1]);
  const list: number[] = [];
  for (let i = 0; i < length; i++) list.push(fromOne(at(i), count, what));
  return new Selection(undefined, list);
}

function part(matrix: AnyMatrix, rows: Selection, cols: Selection): AnyMatrix {
  const block = matrix.slice(rows.span ?? [0, matrix.rows], cols.span ?? [0, matrix.cols]);
  return rows.list || cols.list ? block.take({ rows: rows.list, cols: cols.list }) : block;
}

/** `A(k)`. The result has the shape of `k`, except that a vector of a vector lies as that does. */
function byOneSubscript(matrix: AnyMatrix, subscript: Value): AnyMatrix {
  if (subscript === ':') return flattened(matrix);
  const selection = selected(subscript, matrix.size, 'entry');
  const isTable = isMatrix(subscript) && !isVector(subscript) && !isMask(subscript);
  const only = new Selection([0, 1]);
  if (matrix.rows === 1 && matrix.cols !== 1 && !isTable) return part(matrix, only, selection);
  if (typeof subscript === 'number') {
    const [row, col] = [(subscript - 1) % matrix.rows, Math.floor((subscript - 1) / matrix.rows)];
    return matrix.slice([row, row + 1], [col, col + 1]);
  }
  const column = part(flattened(matrix), selection, only);
  if (isTable) return reshaped(column, subscript.rows, subscript.cols);
  const isRow = !isMatrix(subscript) || subscript.rows === 1;
  return isRow && (matrix.cols !== 1 || matrix.rows === 1) ? column.T : column;
}

export function indexed(matrix: AnyMatrix, subscripts: readonly Value[]): AnyMatrix {
  if (subscripts.length === 1) return byOneSubscript(matrix, subscripts[0]);
  if (subscripts.length !== 2)
    throw new IndexError(`a matrix takes one or two subscripts, not ${subscripts.length}.`);
  const rows = selected(subscripts[0], matrix.rows, 'row');
  return part(matrix, rows, selected(subscripts[1], matrix.cols, 'column'));
}
