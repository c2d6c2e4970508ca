import { IndexError, ShapeError } from '../../errors.js';
import { leaf, type Node } from '../../graph/node.js';
import { DenseDraft } from '../../storage/drafts/dense-draft.js';
import type { Draft, Lines } from '../../storage/drafts/draft.js';
import { SparseDraft } from '../../storage/drafts/sparse-draft.js';
import type { DType } from '../../storage/dtype.js';
import { NO_GRID } from '../../storage/grid.js';
import { allocateDense, copyOfDense, fillRun } from '../../storage/runs.js';
import { zeroDense } from '../../storage/storage.js';
import { formatShape } from '../../units.js';
import { checkedIndex, checkedInteger, checkedPlace, isIndex } from '../arguments.js';
import { blockNode, elementFrom, lineNode } from '../blocks.js';
import type { BlockInput, ScalarInput, VectorInput } from '../blocks.js';
import { readScalar } from '../read-scalar.js';
import { valueOf } from '../run.js';
import { MatrixQueries } from './queries.js';

export const lineNames = { rows: 'row', cols: 'column' } as const;

function draftOf(node: Node): Draft {
  if (node.op === 'broadcast') {
    // A constant is written out once, and not evaluated and then copied.
    const element = readScalar(node.inputs[0]);
    const dense = allocateDense('Editing', node);
    if (!Object.is(element, node.type.zero)) {
      fillRun(node.type, dense.values, 0, node.rows * node.cols, element);
    }
    return new DenseDraft(dense);
  }
  const value = valueOf(node);
  return value.format === 'dense'
    ? new DenseDraft(copyOfDense('Editing', value))
    : new SparseDraft(value);
}

/**
 * Writing entries. Every edit first checks and evaluates its arguments, which may read this very
 * matrix or throw, and only then asks for the draft.
 */
export abstract class MatrixEntryEdits<D extends DType> extends MatrixQueries<D> {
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

  /** @internal The entries, to be written to. */
  protected edit(): Draft {
    this.grid = NO_GRID;
    if (this.draft) return this.draft;
    const draft = draftOf(this.held);
    this.replace(leaf(zeroDense({ type: draft.type, rows: 0, cols: 0 })));
    return (this.draft = draft);
  }

  /** @internal Takes a node that nothing else has. The name and the pin stay; assumptions do not. */
  protected replace(fresh: Node): this {
    const { name, pin } = this.held.notes ?? {};
    fresh.notes = name === undefined && pin === undefined ? undefined : { name, pin };
    this.held = fresh;
    this.draft = undefined;
    this.grid = NO_GRID;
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
