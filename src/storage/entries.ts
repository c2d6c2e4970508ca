// Reads entries whatever the format. Views are allowed.
import type { Compressed, Storage } from './storage.js';

export function storedCount(storage: Storage): number {
  if (storage.format === 'dense') return storage.rows * storage.cols;
  if (storage.format === 'diagonal') return Math.min(storage.rows, storage.cols);
  return storage.indices.length;
}

/** Visits the stored entries in storage order, until `visit` returns false. Tells whether it ended. */
export function everyStored(
  storage: Storage,
  visit: (row: number, col: number, value: unknown) => boolean,
): boolean {
  const { type, rows, cols, values } = storage;
  if (storage.format === 'dense') {
    const { offset, rowStride, colStride } = storage;
    for (let row = 0; row < rows; row++) {
      for (let col = 0; col < cols; col++) {
        const value = type.read(values, offset + row * rowStride + col * colStride);
        if (!visit(row, col, value)) return false;
      }
    }
  } else if (storage.format === 'diagonal') {
    for (let i = 0; i < Math.min(rows, cols); i++) {
      if (!visit(i, i, type.read(values, storage.offset + i * storage.stride))) return false;
    }
  } else {
    const { starts, indices } = storage;
    const byRows = storage.format === 'csr';
    for (let line = 0; line < starts.length - 1; line++) {
      for (let entry = starts[line]; entry < starts[line + 1]; entry++) {
        const row = byRows ? line : indices[entry];
        const col = byRows ? indices[entry] : line;
        if (!visit(row, col, type.read(values, entry))) return false;
      }
    }
  }
  return true;
}

export function forEachStored(
  storage: Storage,
  visit: (row: number, col: number, value: unknown) => void,
): void {
  everyStored(storage, (row, col, value) => {
    visit(row, col, value);
    return true;
  });
}

/** The first entry of a line whose index is at least `index`. */
export function lowerBound({ starts, indices }: Compressed, line: number, index: number): number {
  let low = starts[line];
  let high = starts[line + 1];
  while (low < high) {
    const middle = (low + high) >>> 1;
    if (indices[middle] < index) low = middle + 1;
    else high = middle;
  }
  return low;
}

export function entryAt(storage: Storage, row: number, col: number): unknown {
  const { type, values } = storage;
  if (storage.format === 'dense') {
    return type.read(values, storage.offset + row * storage.rowStride + col * storage.colStride);
  }
  if (storage.format === 'diagonal') {
    return row === col ? type.read(values, storage.offset + row * storage.stride) : type.zero;
  }
  const line = storage.format === 'csr' ? row : col;
  const index = storage.format === 'csr' ? col : row;
  const entry = lowerBound(storage, line, index);
  const isStored = entry < storage.starts[line + 1] && storage.indices[entry] === index;
  return isStored ? type.read(values, entry) : type.zero;
}
