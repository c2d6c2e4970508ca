import { IndexError, ShapeError } from '../../errors.js';
import type { Node } from '../../graph/node.js';
import type { Lines } from '../../storage/drafts/draft.js';
import type { DType } from '../../storage/dtype.js';
import { formatShape } from '../../units.js';
import { checkedIndex, checkedInteger, checkedPlace, isIndex, lineNames } from '../arguments.js';
import { blockNode, elementFrom, lineNode } from '../blocks.js';
import type { BlockInput, ScalarInput, VectorInput } from '../blocks.js';
import { valueOf } from '../run.js';
import { MatrixCore } from './core.js';

/**
 * Writing entries. Every edit first checks and evaluates its arguments, which may read this very
 * matrix or throw, and only then asks for the draft.
 */
export abstract class MatrixEntryEdits<D extends DType> extends MatrixCore<D> {
  /**
   * Writes one entry. Expressions built earlier keep the value they saw.
   *
   * @example
   * zeros(2, 2).set(0, 1, 5); // [[0, 5], [0, 0]]
   */
  set(row: number, col: number, value: ScalarInput<D>): this {
    const { grid } = this;
    const isPlain = grid.isWritable && typeof value === 'number';
    if (isPlain && isIndex(row, grid.rows) && isIndex(col, grid.cols)) {
      grid.floats[row * grid.stride + col] = value;
      return this;
    }
    return this.setEntry(row, col, value);
  }

  /** Writes one entry, by its row-major index. A negative index counts from the end. */
  setAt(index: number, value: ScalarInput<D>): this {
    return this.set(...checkedPlace('setAt', index, this), value);
  }

  /**
   * Replaces a row.
   *
   * @example
   * const A = matrix([[1, 2], [3, 4]]);
   * A.setRow(1, A.row(1).sub(A.row(0).scale(3))); // [[1, 2], [0, -2]]
   */
  setRow(row: number, values: VectorInput<D>): this {
    return this.setLine('setRow', 'rows', row, values);
  }

  /** Replaces a column. */
  setCol(col: number, values: VectorInput<D>): this {
    return this.setLine('setCol', 'cols', col, values);
  }

  /** Replaces the block whose top left corner is at (row, col). */
  setBlock(row: number, col: number, block: BlockInput<D>): this {
    checkedInteger('setBlock', 'the row', row);
    checkedInteger('setBlock', 'the column', col);
    const node = blockNode('setBlock', this.held.type, block);
    if (row < 0 || col < 0 || row + node.rows > this.rows || col + node.cols > this.cols) {
      throw new IndexError(
        `setBlock: a ${formatShape(node)} block at (${row}, ${col}) does not lie within ${formatShape(this)}. Use resize() first.`,
      );
    }
    return this.write(row, col, node);
  }

  /** Exchanges two entries. */
  swapEntries(row: number, col: number, otherRow: number, otherCol: number): this {
    for (const index of [row, otherRow]) checkedIndex('swapEntries', 'row', index, this.rows);
    for (const index of [col, otherCol]) checkedIndex('swapEntries', 'column', index, this.cols);
    const draft = this.edit();
    const element = draft.get(row, col);
    draft.set(row, col, draft.get(otherRow, otherCol));
    draft.set(otherRow, otherCol, element);
    return this;
  }

  private setEntry(row: number, col: number, value: unknown): this {
    checkedIndex('set', 'row', row, this.rows);
    checkedIndex('set', 'column', col, this.cols);
    const element = elementFrom('set', this.held.type, value);
    const draft = this.edit();
    draft.set(row, col, element);
    this.grid = draft.grid;
    return this;
  }

  private write(row: number, col: number, block: Node): this {
    const value = valueOf(block);
    this.edit().write(row, col, value);
    return this;
  }

  private setLine(operation: string, lines: Lines, index: number, values: unknown): this {
    checkedIndex(operation, lineNames[lines], index, this[lines]);
    const line = lineNode(operation, this.held.type, values, lines);
    const across = lines === 'rows' ? 'cols' : 'rows';
    if (line[across] !== this[across]) {
      throw new ShapeError(
        `${operation}: a ${lineNames[lines]} of a ${formatShape(this)} matrix has ${this[across]} entries, but got ${line[across]}.`,
      );
    }
    return lines === 'rows' ? this.write(index, 0, line) : this.write(0, index, line);
  }
}

declare module './matrix.js' {
  interface Matrix<D> extends MatrixEntryEdits<D> {}
}
