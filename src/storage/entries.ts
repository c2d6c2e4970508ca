// Reads entries whatever the format. Views are allowed.
import { isByRows, type Compressed, type Coo, type Modified, type Storage } from './storage.js';

type Visitor = (row: number, col: number, value: unknown) => boolean;

export function storedCount(storage: Storage): number {
  if (storage.format === 'dense') return storage.rows * storage.cols;
  if (storage.format === 'diagonal') return Math.min(storage.rows, storage.cols);
  if (storage.format === 'coo') return storage.rowIndices.length;
  return storage.indices.length + diagonalRoom(storage);
}

/** How many values come before those that have indices. */
export function diagonalRoom({ format, rows }: Pick<Storage, 'format' | 'rows'>): number {
  return format === 'msr' || format === 'msc' ? rows : 0;
}

function everyInLines(storage: Compressed | Modified, visit: Visitor): boolean {
  const { type, starts, indices, values } = storage;
  const byRows = isByRows(storage.format);
  const room = diagonalRoom(storage);
  for (let line = 0; line < starts.length - 1; line++) {
    let isDiagonalDue = room > 0 && !type.isZero(type.read(values, line));
    for (let entry = starts[line]; entry < starts[line + 1]; entry++) {
      const index = indices[entry];
      if (isDiagonalDue && index > line) {
        if (!visit(line, line, type.read(values, line))) return false;
        isDiagonalDue = false;
      }
      const value = type.read(values, room + entry);
      if (!visit(byRows ? line : index, byRows ? index : line, value)) return false;
    }
    if (isDiagonalDue && !visit(line, line, type.read(values, line))) return false;
  }
  return true;
}

/** Visits the stored entries in storage order, until `visit` returns false. Tells whether it ended. */
export function everyStored(storage: Storage, visit: Visitor): boolean {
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
  } else if (storage.format === 'coo') {
    const { rowIndices, colIndices } = storage;
    for (let entry = 0; entry < rowIndices.length; entry++) {
      if (!visit(rowIndices[entry], colIndices[entry], type.read(values, entry))) return false;
    }
  } else {
    return everyInLines(storage, visit);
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
export function lowerBound(
  { starts, indices }: Compressed | Modified,
  line: number,
  index: number,
): number {
  let low = starts[line];
  let high = starts[line + 1];
  while (low < high) {
    const middle = (low + high) >>> 1;
    if (indices[middle] < index) low = middle + 1;
    else high = middle;
  }
  return low;
}

function entryOfCoo(
  { type, rowIndices, colIndices, values }: Coo,
  row: number,
  col: number,
): unknown {
  let low = 0;
  let high = rowIndices.length;
  while (low < high) {
    const middle = (low + high) >>> 1;
    if ((rowIndices[middle] - row || colIndices[middle] - col) < 0) low = middle + 1;
    else high = middle;
  }
  return rowIndices[low] === row && colIndices[low] === col ? type.read(values, low) : type.zero;
}

export function entryAt(storage: Storage, row: number, col: number): unknown {
  const { type, values } = storage;
  if (storage.format === 'dense') {
    return type.read(values, storage.offset + row * storage.rowStride + col * storage.colStride);
  }
  if (storage.format === 'diagonal') {
    return row === col ? type.read(values, storage.offset + row * storage.stride) : type.zero;
  }
  if (storage.format === 'coo') return entryOfCoo(storage, row, col);
  const room = diagonalRoom(storage);
  if (room > 0 && row === col) return type.read(values, row);
  const line = isByRows(storage.format) ? row : col;
  const index = isByRows(storage.format) ? col : row;
  const entry = lowerBound(storage, line, index);
  const isStored = entry < storage.starts[line + 1] && storage.indices[entry] === index;
  return isStored ? type.read(values, room + entry) : type.zero;
}
