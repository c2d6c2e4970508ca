// The editable format. An edit appends to the arrays and is found again through a hash table; the
// first read of the whole matrix puts the entries back in order.
import type { Coo, Typed } from './storage.js';
import { rowMajorOrder } from './triplets.js';

type Edits = NonNullable<Coo['edits']>;

const SMALLEST_CAPACITY = 16;

export function emptyCoo({ type, rows, cols }: Typed, capacity = 0): Coo {
  const [rowIndices, colIndices] = [new Int32Array(capacity), new Int32Array(capacity)];
  const values = type.allocate(capacity);
  return { format: 'coo', type, rows, cols, rowIndices, colIndices, values };
}

function copyEntry(target: Coo, position: number, source: Coo, from: number): void {
  target.rowIndices[position] = source.rowIndices[from];
  target.colIndices[position] = source.colIndices[from];
  target.type.write(target.values, position, source.type.read(source.values, from));
}

/** The slot that holds an entry's position plus one, or the empty slot where it would go. */
function slotOf(coo: Coo, table: Int32Array, row: number, col: number): number {
  let hash = Math.imul(row, 0x9e3779b1) ^ Math.imul(col, 0x85ebca6b);
  hash = Math.imul(hash ^ (hash >>> 15), 0x2c1b3c6d);
  const mask = table.length - 1;
  for (let slot = (hash ^ (hash >>> 15)) & mask; ; slot = (slot + 1) & mask) {
    const position = table[slot] - 1;
    if (position < 0) return slot;
    if (coo.rowIndices[position] === row && coo.colIndices[position] === col) return slot;
  }
}

/** Moves the entries to new arrays with room to spare, and indexes them. */
function makeRoom(coo: Coo): Edits {
  const count = coo.rowIndices.length;
  const capacity = 2 ** Math.ceil(Math.log2(Math.max(SMALLEST_CAPACITY, 1.25 * count)));
  const roomy = emptyCoo(coo, capacity);
  const table = new Int32Array(2 * capacity);
  for (let position = 0; position < count; position++) {
    copyEntry(roomy, position, coo, position);
    table[slotOf(roomy, table, coo.rowIndices[position], coo.colIndices[position])] = position + 1;
  }
  Object.assign(coo, roomy);
  return (coo.edits = { count, table });
}

/** Where the entry is in the arrays, or -1. */
export function positionInCoo(coo: Coo, row: number, col: number): number {
  const { edits, rowIndices, colIndices } = coo;
  if (edits) return edits.table[slotOf(coo, edits.table, row, col)] - 1;
  let low = 0;
  let high = rowIndices.length;
  while (low < high) {
    const middle = (low + high) >>> 1;
    if ((rowIndices[middle] - row || colIndices[middle] - col) < 0) low = middle + 1;
    else high = middle;
  }
  return rowIndices[low] === row && colIndices[low] === col ? low : -1;
}

/**
 * Changes one entry in constant time, on average; zero removes it. The object must be one that the
 * graph has not seen, but its arrays may be shared: they are replaced before the first write.
 */
export function setCooEntry(coo: Coo, row: number, col: number, value: unknown): void {
  const edits = coo.edits && coo.edits.count < coo.rowIndices.length ? coo.edits : makeRoom(coo);
  const slot = slotOf(coo, edits.table, row, col);
  if (edits.table[slot] === 0) {
    if (coo.type.isZero(value)) return;
    coo.rowIndices[edits.count] = row;
    coo.colIndices[edits.count] = col;
    edits.table[slot] = ++edits.count;
  }
  coo.type.write(coo.values, edits.table[slot] - 1, value);
}

/** The same object, its entries now row by row and none of them zero. */
export function ordered(coo: Coo): Coo {
  if (!coo.edits) return coo;
  const { type, values, rowIndices, colIndices } = coo;
  const { count } = coo.edits;
  const order = rowMajorOrder(coo, rowIndices.subarray(0, count), colIndices.subarray(0, count));
  let kept = 0;
  for (let i = 0; i < count; i++) {
    if (!type.isZero(type.read(values, order[i]))) order[kept++] = order[i];
  }
  const sorted = emptyCoo(coo, kept);
  for (let position = 0; position < kept; position++) {
    copyEntry(sorted, position, coo, order[position]);
  }
  return Object.assign(coo, sorted, { edits: undefined });
}

/** A copy to edit with `setCooEntry`. */
export function editableCopy(coo: Coo): Coo {
  return { ...ordered(coo) };
}
