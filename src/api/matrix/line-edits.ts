import { IndexError, ShapeError } from '../../errors.js';
import { leaf } from '../../graph/node.js';
import { shapeAfterSplice } from '../../storage/drafts/draft.js';
import type { Draft, Lines, Region } from '../../storage/drafts/draft.js';
import type { DType } from '../../storage/dtype.js';
import { requireDimensions } from '../../storage/room.js';
import type { Shape, Storage } from '../../storage/storage.js';
import { formatShape } from '../../units.js';
import { checkedIndex, checkedInteger, checkedRange, lineNames, shown } from '../arguments.js';
import type { IndexRange } from '../arguments.js';
import { linesNode, type BlockInput, type VectorInput } from '../blocks.js';
import { valueOf } from '../run.js';
import { MatrixCore } from './core.js';
import type { Matrix } from './matrix.js';

function regionOf({ rows, cols }: Shape, lines: Lines, start: number, count: number): Region {
  return lines === 'rows'
    ? { row: start, col: 0, rows: count, cols }
    : { row: 0, col: start, rows, cols: count };
}

function writeLines(draft: Draft, lines: Lines, start: number, block: Storage): void {
  if (lines === 'rows') draft.write(start, 0, block);
  else draft.write(0, start, block);
}

/** Adding, removing and moving rows and columns. */
export abstract class MatrixLineEdits<D extends DType> extends MatrixCore<D> {
  /**
   * Adds one row, or a block of rows, at the bottom. Appending row by row takes linear time in all.
   * A 0×0 matrix takes the width of its first rows.
   *
   * @example
   * const A = matrix([]);
   * for (let i = 0; i < 3; i++) A.appendRows([i, i * i]);
   */
  appendRows(rows: VectorInput<D> | BlockInput<D>): this {
    return this.insert('appendRows', 'rows', this.rows, rows);
  }

  /** Adds one column, or a block of columns, on the right. */
  appendCols(cols: VectorInput<D> | BlockInput<D>): this {
    return this.insert('appendCols', 'cols', this.cols, cols);
  }

  /** Puts one row, or a block of rows, before row `at`. */
  insertRows(at: number, rows: VectorInput<D> | BlockInput<D>): this {
    return this.insert('insertRows', 'rows', at, rows);
  }

  /** Puts one column, or a block of columns, before column `at`. */
  insertCols(at: number, cols: VectorInput<D> | BlockInput<D>): this {
    return this.insert('insertCols', 'cols', at, cols);
  }

  /** Removes one row, or a half-open range of rows. */
  removeRows(rows: number | IndexRange): this {
    return this.remove('removeRows', 'rows', rows);
  }

  /** Removes one column, or a half-open range of columns. */
  removeCols(cols: number | IndexRange): this {
    return this.remove('removeCols', 'cols', cols);
  }

  /** Removes one row, or a half-open range of rows, and returns what was removed. */
  cutRows(rows: number | IndexRange): Matrix<D> {
    return this.cut('cutRows', 'rows', rows);
  }

  /** Removes one column, or a half-open range of columns, and returns what was removed. */
  cutCols(cols: number | IndexRange): Matrix<D> {
    return this.cut('cutCols', 'cols', cols);
  }

  /** Exchanges two rows. */
  swapRows(row: number, other: number): this {
    return this.swap('swapRows', 'rows', row, other);
  }

  /** Exchanges two columns. */
  swapCols(col: number, other: number): this {
    return this.swap('swapCols', 'cols', col, other);
  }

  /** Moves the entries of a row to the right, cyclically; to the left if `by` is negative. */
  shiftRow(row: number, by: number): this {
    return this.rotate('shiftRow', 'rows', row, by);
  }

  /** Moves the entries of a column down, cyclically; up if `by` is negative. */
  shiftCol(col: number, by: number): this {
    return this.rotate('shiftCol', 'cols', col, by);
  }

  /**
   * Moves the entries of a matrix with one row or one column toward its end, cyclically.
   *
   * @example
   * vector([1, 2, 3]).shift(1); // 3, 1, 2
   */
  shift(by: number): this {
    if (this.rows === 1 || this.cols === 1) {
      return this.rotate('shift', this.rows === 1 ? 'rows' : 'cols', 0, by);
    }
    throw new ShapeError(
      `shift needs one row or one column, but got a ${formatShape(this)} matrix. Use shiftRow() or shiftCol().`,
    );
  }

  private checkedLines(
    operation: string,
    lines: Lines,
    given: number | IndexRange,
  ): [start: number, count: number] {
    return typeof given === 'number'
      ? [checkedIndex(operation, lineNames[lines], given, this[lines]), 1]
      : checkedRange(operation, lineNames[lines], given, this[lines]);
  }

  private insert(operation: string, lines: Lines, at: number, given: unknown): this {
    if (!Number.isInteger(at) || at < 0 || at > this[lines]) {
      throw new IndexError(
        `${operation}: the position must be from 0 to ${this[lines]}, but is ${shown(at)}.`,
      );
    }
    const across = lines === 'rows' ? 'cols' : 'rows';
    const block = linesNode(operation, this.held.type, given, lines, this[across]);
    if (block.rows === 0 && block.cols === 0) return this;
    const isBlank = this.rows === 0 && this.cols === 0;
    if (!isBlank && block[across] !== this[across]) {
      throw new ShapeError(
        `${operation}: a ${formatShape(this)} matrix takes ${lineNames[lines]}s of ${this[across]} entries, but got ${formatShape(block)}.`,
      );
    }
    requireDimensions(operation, shapeAfterSplice(this, lines, block[lines]));
    const value = valueOf(block);
    const draft = this.edit();
    if (isBlank) draft.splice(across, 0, 0, block[across]);
    draft.splice(lines, at, 0, block[lines]);
    writeLines(draft, lines, at, value);
    return this;
  }

  private remove(operation: string, lines: Lines, given: number | IndexRange): this {
    const [start, count] = this.checkedLines(operation, lines, given);
    this.edit().splice(lines, start, count, 0);
    return this;
  }

  private cut(operation: string, lines: Lines, given: number | IndexRange): Matrix<D> {
    const [start, count] = this.checkedLines(operation, lines, given);
    const draft = this.edit();
    const removed = draft.read(regionOf(draft, lines, start, count));
    draft.splice(lines, start, count, 0);
    return this.derive(leaf(removed));
  }

  private swap(operation: string, lines: Lines, first: number, second: number): this {
    const regions = [first, second].map((index) =>
      regionOf(this, lines, checkedIndex(operation, lineNames[lines], index, this[lines]), 1),
    );
    const draft = this.edit();
    const [a, b] = regions.map((region) => draft.read(region));
    writeLines(draft, lines, first, b);
    writeLines(draft, lines, second, a);
    return this;
  }

  private rotate(operation: string, lines: Lines, index: number, by: number): this {
    checkedIndex(operation, lineNames[lines], index, this[lines]);
    checkedInteger(operation, 'the distance', by);
    const length = lines === 'rows' ? this.cols : this.rows;
    if (length === 0) return this;
    const wrapped = ((by % length) + length) % length;
    const stretch = (start: number, count: number): Region =>
      lines === 'rows'
        ? { row: index, col: start, rows: 1, cols: count }
        : { row: start, col: index, rows: count, cols: 1 };
    const draft = this.edit();
    const head = draft.read(stretch(0, length - wrapped));
    const tail = draft.read(stretch(length - wrapped, wrapped));
    const [front, back] = [stretch(0, 0), stretch(wrapped, 0)];
    draft.write(front.row, front.col, tail);
    draft.write(back.row, back.col, head);
    return this;
  }
}

declare module './matrix.js' {
  interface Matrix<D> extends MatrixLineEdits<D> {}
}
