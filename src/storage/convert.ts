import { ShapeError } from '../errors.js';
import { forEachStored } from './entries.js';
import { diagonalOf, zeroDense } from './storage.js';
import type { Compressed, Dense, Diagonal, Format, Storage } from './storage.js';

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

export function toCompressed(storage: Storage, format: 'csr' | 'csc'): Compressed {
  const { type, rows, cols } = storage;
  const byRows = format === 'csr';
  const starts = new Int32Array((byRows ? rows : cols) + 1);
  forEachStored(storage, (row, col, value) => {
    if (!type.isZero(value)) starts[(byRows ? row : col) + 1]++;
  });
  for (let line = 1; line < starts.length; line++) starts[line] += starts[line - 1];

  const count = starts[starts.length - 1];
  const indices = new Int32Array(count);
  const values = type.allocate(count);
  const next = starts.slice();
  forEachStored(storage, (row, col, value) => {
    if (type.isZero(value)) return;
    const entry = next[byRows ? row : col]++;
    indices[entry] = byRows ? col : row;
    type.write(values, entry, value);
  });
  return { format, type, rows, cols, starts, indices, values };
}

/** A fresh copy of any storage or view in the given format. */
export function convert(storage: Storage, format: Format): Storage {
  if (format === 'dense') return toDense(storage);
  if (format === 'diagonal') return toDiagonal(storage);
  return toCompressed(storage, format);
}
