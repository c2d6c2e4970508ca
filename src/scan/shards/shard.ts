// What a scan remembers of a file, and what each kind of file has to provide.
import { ParseError } from '../../errors.js';
import type { ElementType } from '../../storage/element-type.js';
import type { Dense, Typed } from '../../storage/storage.js';
import type { CsvLayout } from '../../io/csv/layout.js';
import type { Task } from '../../task.js';
import type { OpenFile } from './file.js';

export type ShardKind = 'npy' | 'csv' | 'parquet';

/** A place in a text at which reading can start: its offset, the rows above it, and its line. */
export type Bookmark = readonly [offset: number, row: number, line: number];

/** What the first reading of a text settled, so that any part of it reads the same by itself. */
export interface TextIndex {
  /** Of the columns that are read. */
  readonly places: readonly number[];
  readonly decimal: '.' | ',';
  readonly hasThousands: boolean;
  /** In ascending order. The last one ends the rows. */
  readonly bookmarks: readonly Bookmark[];
}

export interface Shard {
  readonly path: string;
  readonly kind: ShardKind;
  /** The size and the time tell whether the file has changed. */
  readonly size: number;
  readonly modified: number;
  readonly rows: number;
  readonly text?: TextIndex;
}

/** How tables are read. */
export type TableLayout = Omit<CsvLayout, 'maxRows'>;

/** What a file holds. */
export interface Survey extends Typed {
  readonly names?: readonly string[];
  readonly text?: TextIndex;
}

/** Gives rows from `start` on: at least one, and no more than `room` has. It may fill `room` and return that. */
export type RowReader = (start: number, room: Dense) => Task<Dense>;

export interface ShardFormat {
  /** The options of `scanMatrix()` that it heeds. */
  readonly options: readonly string[];
  survey(
    file: OpenFile,
    layout: TableLayout,
    wanted: ElementType | undefined,
    onBytes: (bytes: number) => void,
  ): Task<Survey>;
  open(file: OpenFile, shard: Shard, layout: TableLayout, matrix: Typed): Task<RowReader>;
}

/** The last of `count` ascending values that is at most `value`. */
export function placeAmong(count: number, at: (place: number) => number, value: number): number {
  let [low, high] = [0, count - 1];
  while (low < high) {
    const middle = Math.ceil((low + high) / 2);
    if (at(middle) <= value) low = middle;
    else high = middle - 1;
  }
  return low;
}

/** Some rows of a contiguous matrix, over the same memory. */
export function rowsIn(dense: Dense, start: number, count: number): Dense {
  const rows = Math.min(count, dense.rows - start);
  return { ...dense, rows, offset: dense.offset + start * dense.cols };
}

/** For a format that is decoded in pieces. Piece i has the rows from `starts[i]` up to the next start; the last start ends the rows. */
export function inPieces(
  starts: readonly number[],
  decode: (piece: number) => Task<Dense>,
): RowReader {
  let held: { piece: number; table: Dense } | undefined;
  return function* (start, room) {
    if (start < starts[0] || start >= starts[starts.length - 1])
      throw new ParseError(`The scan has no record of where row ${start} is.`);
    const piece = placeAmong(starts.length, (i) => starts[i], start);
    if (held?.piece !== piece) {
      // The old piece can be collected while the new one is made.
      held = undefined;
      held = { piece, table: yield* decode(piece) };
    }
    return rowsIn(held.table, start - starts[piece], room.rows);
  };
}
