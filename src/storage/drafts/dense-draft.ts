import type { ElementType } from '../element-type.js';
import { forEachStored } from '../entries.js';
import { indexAt, type Selection } from '../index-lists.js';
import { fits } from '../room.js';
import { allocateDense, blockOf, copyBlock, copyOfDense, fillRun, moveRun } from '../runs.js';
import { fitsSlab, slabDense } from '../slabs.js';
import type { Dense, Shape, Storage } from '../storage.js';
import {
  gridOf,
  shapeAfterSplice,
  type Draft,
  type Grid,
  type Lines,
  type Region,
} from './draft.js';

/** Room at least doubles when it runs out, so that appending is linear in all. */
function grown(room: number, needed: number): number {
  return needed > room ? Math.max(needed, 2 * room) : Math.min(room, 2 * needed);
}

/** The top left corner of a larger array, whose spare rows and columns hold anything. */
export class DenseDraft implements Draft {
  readonly format = 'dense';
  readonly type: ElementType;
  rows: number;
  cols: number;
  private room: Dense;

  /** Takes `owned` over: nothing else may hold its array. */
  constructor(owned: Dense) {
    this.type = owned.type;
    this.rows = owned.rows;
    this.cols = owned.cols;
    this.room = owned;
  }

  get bytes(): number {
    return this.room.rows * this.room.cols * this.type.bytes;
  }

  /** Valid until the next edit. */
  get view(): Dense {
    return blockOf(this.room, 0, 0, this);
  }

  get grid(): Grid {
    return gridOf(this.room, this, true);
  }

  get(row: number, col: number): unknown {
    return this.type.read(this.room.values, row * this.room.cols + col);
  }

  set(row: number, col: number, element: unknown): void {
    this.type.write(this.room.values, row * this.room.cols + col, element);
  }

  add(row: number, col: number, element: unknown): void {
    this.set(row, col, this.type.add(this.get(row, col), element));
  }

  erase({ rows, cols }: Selection): void {
    for (let i = 0; i < (rows?.length ?? this.rows); i++) {
      for (let j = 0; j < (cols?.length ?? this.cols); j++) {
        this.set(indexAt(rows, i), indexAt(cols, j), this.type.zero);
      }
    }
  }

  read(region: Region): Dense {
    const block = blockOf(this.room, region.row, region.col, region);
    if (!fitsSlab(block)) return copyOfDense('slice', block);
    const copy = slabDense(block);
    copyBlock(copy, block);
    return copy;
  }

  write(row: number, col: number, block: Storage): void {
    if (block.format === 'dense') return copyBlock(blockOf(this.room, row, col, block), block);
    const { type, values, rowStride: stride } = this.room;
    for (let i = row; i < row + block.rows; i++) {
      fillRun(type, values, i * stride + col, block.cols, type.zero);
    }
    forEachStored(block, (i, j, element) => this.set(row + i, col + j, element));
  }

  splice(lines: Lines, at: number, removed: number, inserted: number): void {
    const shape = shapeAfterSplice(this, lines, inserted - removed);
    if (shape.rows > this.room.rows || shape.cols > this.room.cols) this.makeRoom(shape);
    const { type, values, rowStride: stride } = this.room;
    const following = this[lines] - at - removed;
    const spliceRun = (start: number, unit: number): void => {
      const first = start + at * unit;
      moveRun(type, values, first + inserted * unit, first + removed * unit, following * unit);
      fillRun(type, values, first, inserted * unit, type.zero);
    };
    if (lines === 'rows') spliceRun(0, stride);
    else for (let row = 0; row < this.rows; row++) spliceRun(row * stride, 1);
    this.rows = shape.rows;
    this.cols = shape.cols;
  }

  resize(shape: Shape): void {
    if (shape.rows > this.room.rows || shape.cols > this.room.cols) this.makeRoom(shape);
    this.rows = Math.min(this.rows, shape.rows);
    this.cols = Math.min(this.cols, shape.cols);
    if (shape.cols > this.cols) this.splice('cols', this.cols, 0, shape.cols - this.cols);
    this.splice('rows', this.rows, 0, shape.rows - this.rows);
  }

  seal(): Dense {
    const { room, rows, cols } = this;
    return rows === room.rows && cols === room.cols
      ? room
      : this.read({ row: 0, col: 0, rows, cols });
  }

  private makeRoom(needed: Shape): void {
    const { type } = this;
    const ample = {
      rows: grown(this.room.rows, needed.rows),
      cols: grown(this.room.cols, needed.cols),
    };
    const shape = fits(ample.rows * ample.cols * type.bytes) ? ample : needed;
    const room = allocateDense('Growing', { type, ...shape });
    const kept = { rows: Math.min(this.rows, needed.rows), cols: Math.min(this.cols, needed.cols) };
    copyBlock(blockOf(room, 0, 0, kept), blockOf(this.room, 0, 0, kept));
    this.room = room;
  }
}
