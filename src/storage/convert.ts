import { ShapeError } from '../errors.js';
import { entryAt, forEachStored } from './entries.js';
import type { Values } from './element-type.js';
import { diagonalOf, isByRows, zeroDense } from './storage.js';
import type { Compressed, Dense, Diagonal, Format, Modified, Storage } from './storage.js';
import { collectCoo } from './triplets.js';

export function toDense(storage: Storage): Dense {
  const { type, cols } = storage;
  const dense = zeroDense(storage);
  forEachStored(storage, (row, col, value) => type.write(dense.values, row * cols + col, value));
  return dense;
}

function toDiagonal(storage: Storage): Diagonal {
  const { type } = storage;
  const values = type.allocate(Math.min(storage.rows, storage.cols));
  forEachStored(storage, (row, col, value) => {
    if (row === col) {
      type.write(values, row, value);
    } else if (!type.isZero(value)) {
      throw new ShapeError(
        `The diagonal format cannot hold the entry at (${row}, ${col}). ` +
          'Use diagonalView() to drop what is off the diagonal.',
      );
    }
  });
  return diagonalOf(storage, values);
}

/** Writes the diagonal to the start of `values`. */
export function withDiagonal(storage: Storage, values: Values): Values {
  const length = Math.min(storage.rows, storage.cols);
  for (let i = 0; i < length; i++) storage.type.write(values, i, entryAt(storage, i, i));
  return values;
}

/** A counting sort of the entries into lines. With `room`, the diagonal is held apart in it. */
function inLines<F extends Format>(storage: Storage, format: F, room: number) {
  const { type, rows, cols } = storage;
  const byRows = isByRows(format);
  const isIndexed = (row: number, col: number, value: unknown): boolean =>
    !type.isZero(value) && (room === 0 || row !== col);
  const starts = new Int32Array((byRows ? rows : cols) + 1);
  forEachStored(storage, (row, col, value) => {
    if (isIndexed(row, col, value)) starts[(byRows ? row : col) + 1]++;
  });
  for (let line = 1; line < starts.length; line++) starts[line] += starts[line - 1];

  const count = starts[starts.length - 1];
  const indices = new Int32Array(count);
  const values = type.allocate(room + count);
  // While the lines are filled, each start is one place late and serves as its line's cursor.
  starts.copyWithin(1, 0);
  forEachStored(storage, (row, col, value) => {
    if (!isIndexed(row, col, value)) return;
    const entry = starts[(byRows ? row : col) + 1]++;
    indices[entry] = byRows ? col : row;
    type.write(values, room + entry, value);
  });
  return { format, type, rows, cols, starts, indices, values };
}

export function toCompressed(storage: Storage, format: 'csr' | 'csc'): Compressed {
  return inLines(storage, format, 0);
}

function toModified(storage: Storage, format: 'msr' | 'msc'): Modified {
  const modified = inLines(storage, format, storage.rows);
  withDiagonal(storage, modified.values);
  return modified;
}

/** A fresh copy of any storage or view in the given format. It shares no buffer with its source. */
export function convert(storage: Storage, format: Format): Storage {
  if (format === 'dense') return toDense(storage);
  if (format === 'diagonal') return toDiagonal(storage);
  if (format === 'coo') return collectCoo(storage, (add) => forEachStored(storage, add));
  if (format === 'msr' || format === 'msc') return toModified(storage, format);
  return toCompressed(storage, format);
}
