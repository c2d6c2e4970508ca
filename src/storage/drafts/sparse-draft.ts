import { CompressedBuilder } from '../compressed-builder.js';
import { convert } from '../convert.js';
import type { ElementType, Values } from '../element-type.js';
import { entryAt, forEachStored, lowerBound, storedCount } from '../entries.js';
import { indexAt, type Selection } from '../index-lists.js';
import { requireRoomFor, withRoom } from '../room.js';
import { copyRun } from '../runs.js';
import { bytesIn, type Compressed, type Format, type Shape, type Storage } from '../storage.js';
import { collectCoo, csrFromTriplets, sortingFormat } from '../triplets.js';
import { NO_GRID, shapeAfterSplice, type Draft, type Lines, type Region } from './draft.js';

/** A block with more entries than this share of the matrix's is merged at once, which is quicker. */
const LARGEST_LAID_OVER = 1 / 4;

/** Additions are applied once there are this many more of them than entries, to bound their memory. */
const SPARE_ADDITIONS = 2 ** 20;

type Visit = (col: number, element: unknown) => void;

interface Additions {
  count: number;
  readonly rows: Int32Array;
  readonly cols: Int32Array;
  readonly values: Values;
}

/** A copy with room for `capacity` additions. */
function withCapacity(type: ElementType, capacity: number, old?: Additions): Additions {
  const [rows, cols] = [new Int32Array(capacity), new Int32Array(capacity)];
  const values = type.allocate(capacity);
  if (old) {
    rows.set(old.rows);
    cols.set(old.cols);
    copyRun(type, values, 0, old.values, 0, old.count);
  }
  return { count: old?.count ?? 0, rows, cols, values };
}

function append(type: ElementType, list: Additions, row: number, col: number, element: unknown) {
  list.rows[list.count] = row;
  list.cols[list.count] = col;
  type.write(list.values, list.count++, element);
}

/**
 * Changes laid over a CSR matrix, which is shared and never written to. An edit takes time for the
 * entries it touches; only large blocks, and lines removed or inserted in the middle, rebuild it.
 */
export class SparseDraft implements Draft {
  format: Format;
  readonly type: ElementType;
  readonly grid = NO_GRID;
  rows: number;
  cols: number;
  private base: Compressed;
  /** The rows of `base` from this one on have been removed. */
  private baseRows: number;
  /** By row and column. A zero hides an entry of `base`. */
  private readonly changes = new Map<number, Map<number, unknown>>();
  private changeCount = 0;
  /** Each `add` that is still to be applied. Every other method applies them first. */
  private additions: Additions | undefined;

  constructor(storage: Storage) {
    this.format = storage.format;
    this.type = storage.type;
    this.rows = this.baseRows = storage.rows;
    this.cols = storage.cols;
    const count = storedCount(storage);
    // Rows that would take far more than the entries stay out of the base, as if they were new.
    if (sortingFormat(storage, count, this.format) === 'coo') this.baseRows = 0;
    const typed = { type: this.type, rows: this.baseRows, cols: this.cols };
    this.base = withRoom('Editing', storage, bytesIn('csr', typed, count), () => {
      if (storage.format === 'csr') return storage;
      if (this.baseRows > 0) return convert(storage, 'csr') as Compressed;
      return new CompressedBuilder('csr', typed, 0).finish();
    });
    if (this.baseRows === 0) forEachStored(storage, (row, col, value) => this.set(row, col, value));
  }

  get bytes(): number {
    const entries = this.mostEntries + (this.additions?.count ?? 0);
    return bytesIn(sortingFormat(this, entries, this.format), this, entries);
  }

  get(row: number, col: number): unknown {
    this.applyAdditions();
    return this.changes.get(row)?.get(col) ?? this.baseEntry(row, col);
  }

  set(row: number, col: number, element: unknown): void {
    this.applyAdditions();
    const { type, changes } = this;
    let changed = changes.get(row);
    if (type.isZero(element) && type.isZero(this.baseEntry(row, col))) {
      if (changed?.delete(col)) this.changeCount--;
      return;
    }
    if (!changed) changes.set(row, (changed = new Map<number, unknown>()));
    if (!changed.has(col)) this.changeCount++;
    changed.set(col, element);
    if (row !== col) this.leaveDiagonal();
  }

  add(row: number, col: number, element: unknown): void {
    const { type } = this;
    if (type.isZero(element)) return;
    let list = this.additions;
    if (!list || list.count === list.rows.length) {
      if (list && list.count > SPARE_ADDITIONS + this.mostEntries + this.rows)
        this.applyAdditions();
      list = this.additions;
      this.additions = list = withCapacity(type, list ? 2 * list.count : 8, list);
    }
    append(type, list, row, col, element);
    if (row !== col) this.leaveDiagonal();
  }

  erase({ rows, cols }: Selection): void {
    this.applyAdditions();
    const listed = cols && new Set(Array.from(cols));
    for (let i = 0; i < (rows?.length ?? this.rows); i++) {
      const row = indexAt(rows, i);
      this.visitRow(row, 0, this.cols, (col) => {
        if (listed?.has(col) ?? true) this.set(row, col, this.type.zero);
      });
    }
  }

  read({ row, col, rows, cols }: Region): Compressed {
    this.applyAdditions();
    let count = 0;
    for (let i = row; i < row + rows; i++) this.visitRow(i, col, col + cols, () => count++);
    const builder = new CompressedBuilder('csr', { type: this.type, rows, cols }, count);
    const push: Visit = (j, element) => builder.push(j - col, element);
    for (let i = row; i < row + rows; i++) {
      this.visitRow(i, col, col + cols, push);
      builder.endLine();
    }
    return builder.finish();
  }

  write(row: number, col: number, block: Storage): void {
    this.applyAdditions();
    if (storedCount(block) > LARGEST_LAID_OVER * (this.mostEntries + this.rows)) {
      return this.rebuildAround(row, col, convert(block, 'csr') as Compressed);
    }
    const { zero } = this.type;
    for (let i = row; i < row + block.rows; i++) {
      this.visitRow(i, col, col + block.cols, (j) => this.set(i, j, zero));
    }
    forEachStored(block, (i, j, element) => this.set(row + i, col + j, element));
  }

  splice(lines: Lines, at: number, removed: number, inserted: number): void {
    this.applyAdditions();
    const shape = shapeAfterSplice(this, lines, inserted - removed);
    const isAtEnd = at + removed === this[lines];
    requireRoomFor('Growing', shape, bytesIn('csr', { type: this.type, ...shape }, 0));
    const growth = inserted - removed;
    if (isAtEnd && lines === 'rows') {
      this.dropRowsFrom(at);
    } else if (!isAtEnd || removed > 0) {
      this.rebuild(shape, 0, (row, push) => {
        if (lines === 'cols') {
          this.visitRow(row, 0, at, push);
          this.visitRow(row, at + removed, this.cols, (col, element) =>
            push(col + growth, element),
          );
        } else if (row < at || row >= at + inserted) {
          this.visitRow(row < at ? row : row - growth, 0, this.cols, push);
        }
      });
    }
    if (!isAtEnd) this.leaveDiagonal();
    if (shape.rows !== shape.cols) this.leaveSquare();
    this.rows = shape.rows;
    this.cols = shape.cols;
  }

  resize(shape: Shape): void {
    const { format } = this;
    for (const lines of ['rows', 'cols'] as const) {
      const kept = Math.min(this[lines], shape[lines]);
      this.splice(lines, kept, this[lines] - kept, shape[lines] - kept);
    }
    if (shape.rows === shape.cols) this.format = format;
  }

  seal(): Storage {
    this.applyAdditions();
    const isInChanges =
      this.baseRows === 0 && sortingFormat(this, this.changeCount, this.format) === 'coo';
    const merged = isInChanges
      ? collectCoo(this, (add) =>
          this.changes.forEach((line, row) => line.forEach((value, col) => add(row, col, value))),
        )
      : this.merged();
    return this.format === 'csr' ? merged : convert(merged, this.format);
  }

  private get mostEntries(): number {
    return this.baseStart(this.baseRows) + this.changeCount;
  }

  /** A few are laid over the base, and many are sorted into a new one. The sums are the same. */
  private applyAdditions(): void {
    const { type, additions } = this;
    if (!additions) return;
    this.additions = undefined;
    const { count, rows, cols, values } = additions;
    const isFew = count <= LARGEST_LAID_OVER * (this.mostEntries + this.rows);
    if (isFew) {
      for (let i = 0; i < count; i++) {
        this.set(rows[i], cols[i], type.add(this.get(rows[i], cols[i]), type.read(values, i)));
      }
      return;
    }
    const merged = this.merged();
    const all = withCapacity(type, merged.indices.length + count);
    forEachStored(merged, (row, col, element) => append(type, all, row, col, element));
    all.rows.set(rows.subarray(0, count), all.count);
    all.cols.set(cols.subarray(0, count), all.count);
    copyRun(type, all.values, all.count, values, 0, count);
    this.rebase(csrFromTriplets(merged, all.rows, all.cols, all.values));
  }

  private rebase(base: Compressed): void {
    this.base = base;
    this.baseRows = base.rows;
    this.changes.clear();
    this.changeCount = 0;
  }

  private leaveDiagonal(): void {
    if (this.format === 'diagonal') this.format = 'csr';
  }

  private leaveSquare(): void {
    if (this.format === 'msr') this.format = 'csr';
    if (this.format === 'msc') this.format = 'csc';
  }

  private baseStart(row: number): number {
    return this.base.starts[Math.min(row, this.baseRows)];
  }

  private baseEntry(row: number, col: number): unknown {
    return row < this.baseRows ? entryAt(this.base, row, col) : this.type.zero;
  }

  /** Visits a row's entries from column `from` up to `to`, in order. `visit` may edit the row. */
  private visitRow(row: number, from: number, to: number, visit: Visit): void {
    const { type, base } = this;
    const isInBase = row < this.baseRows;
    let entry = isInBase ? lowerBound(base, row, from) : 0;
    const end = isInBase ? lowerBound(base, row, to) : 0;
    const visitBaseBefore = (col: number): void => {
      for (; entry < end && base.indices[entry] < col; entry++) {
        visit(base.indices[entry], type.read(base.values, entry));
      }
    };
    for (const col of this.changedColumns(row, from, to)) {
      visitBaseBefore(col);
      if (entry < end && base.indices[entry] === col) entry++;
      const element = this.get(row, col);
      if (!type.isZero(element)) visit(col, element);
    }
    visitBaseBefore(to);
  }

  private changedColumns(row: number, from: number, to: number): number[] {
    const changed = this.changes.get(row);
    const cols: number[] = [];
    if (!changed) return cols;
    if (to - from <= changed.size) {
      for (let col = from; col < to; col++) if (changed.has(col)) cols.push(col);
      return cols;
    }
    for (const col of changed.keys()) if (col >= from && col < to) cols.push(col);
    return cols.sort((a, b) => a - b);
  }

  private dropRowsFrom(first: number): void {
    for (let row = first; row < this.rows; row++) {
      this.changeCount -= this.changes.get(row)?.size ?? 0;
      this.changes.delete(row);
    }
    this.baseRows = Math.min(this.baseRows, first);
  }

  /** Makes a new base, without changes, from the entries that `visitNewRow` gives for each row. */
  private rebuild(
    shape: Shape,
    added: number,
    visitNewRow: (row: number, push: Visit) => void,
  ): void {
    const typed = { type: this.type, rows: shape.rows, cols: shape.cols };
    const capacity = this.mostEntries + added;
    const bytes = bytesIn('csr', typed, capacity);
    const builder = withRoom(
      'Editing',
      typed,
      bytes,
      () => new CompressedBuilder('csr', typed, capacity),
    );
    const push: Visit = (col, element) => builder.push(col, element);
    for (let row = 0; row < shape.rows; row++) {
      visitNewRow(row, push);
      builder.endLine();
    }
    this.rebase(builder.finish());
  }

  private rebuildAround(top: number, left: number, block: Compressed): void {
    const { type, starts, indices, values } = block;
    this.rebuild(this, indices.length, (row, push) => {
      if (row < top || row >= top + block.rows) return this.visitRow(row, 0, this.cols, push);
      this.visitRow(row, 0, left, push);
      for (let entry = starts[row - top]; entry < starts[row - top + 1]; entry++) {
        push(left + indices[entry], type.read(values, entry));
        if (left + indices[entry] !== row) this.leaveDiagonal();
      }
      this.visitRow(row, left + block.cols, this.cols, push);
    });
  }

  /** Stretches of unchanged rows are copied in bulk. */
  private merged(): Compressed {
    const { type, rows, cols, base } = this;
    const changedRows = Int32Array.from(this.changes.keys()).sort();
    let total = this.baseStart(rows);
    for (const row of changedRows) {
      total -= this.baseStart(row + 1) - this.baseStart(row);
      this.visitRow(row, 0, cols, () => total++);
    }
    const starts = new Int32Array(rows + 1);
    const indices = new Int32Array(total);
    const values = type.allocate(total);
    let count = 0;
    let next = 0;
    const copyRowsBefore = (end: number): void => {
      if (next === end) return;
      const from = this.baseStart(next);
      const length = this.baseStart(end) - from;
      indices.set(base.indices.subarray(from, from + length), count);
      copyRun(type, values, count, base.values, from, length);
      while (next < end) starts[++next] = count + this.baseStart(next) - from;
      count += length;
    };
    for (const row of changedRows) {
      copyRowsBefore(row);
      this.visitRow(row, 0, cols, (col, element) => {
        indices[count] = col;
        type.write(values, count++, element);
      });
      starts[++next] = count;
    }
    copyRowsBefore(rows);
    return { format: 'csr', type, rows, cols, starts, indices, values };
  }
}
