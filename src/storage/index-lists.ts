// Lists of rows or columns, in any order and with repeats.
import { IndexError } from '../errors.js';
import { float64 } from './builtin-types.js';
import type { Lines } from './drafts/draft.js';
import { holdsNumbers } from './element-type.js';
import { forEachStored } from './entries.js';
import { slabDense } from './slabs.js';
import type { Dense, Storage } from './storage.js';

/** The listed rows and columns. No list stands for all of them. */
export type Selection = Partial<Record<Lines, ArrayLike<number>>>;

export const LINES = ['rows', 'cols'] as const;

export function indexAt(list: ArrayLike<number> | undefined, position: number): number {
  return list ? list[position] : position;
}

export function notAnIndex(
  operation: string,
  lines: Lines,
  shown: string,
  position: number,
  count: number,
): IndexError {
  return new IndexError(
    `${operation}: ${lines}[${position}] is ${shown}, which is not an index among ${count} ${lines}. Indices are whole numbers, and start at 0.`,
  );
}

/** The entries of a contiguous float64 vector, checked as indices among `count` lines. */
export function indicesIn(
  operation: string,
  lines: Lines,
  { values, offset, rows, cols }: Dense,
  count: number,
): Float64Array {
  const all = values as Float64Array;
  const list = all.length === rows * cols ? all : all.subarray(offset, offset + rows * cols);
  for (let i = 0; i < list.length; i++) {
    const index = list[i];
    if (index >>> 0 !== index || index >= count) {
      throw notAnIndex(operation, lines, String(index), i, count);
    }
  }
  return list;
}

/** A column of row-major indices, for a plain matrix that is dense or held by rows. */
export function placesOfNonZeros(a: Storage): Dense {
  const { type, rows, cols, values } = a;
  if (a.format !== 'dense' || !holdsNumbers(type)) {
    const found: number[] = [];
    forEachStored(a, (row, col, value) => type.isZero(value) || found.push(row * cols + col));
    const places = slabDense({ type: float64, rows: found.length, cols: 1 });
    (places.values as Float64Array).set(found);
    return places;
  }
  // Without branches, which a mask would mispredict.
  let count = 0;
  for (let i = 0; i < rows * cols; i++) count += +(values[i] !== 0);
  const places = slabDense({ type: float64, rows: count, cols: 1 });
  const list = places.values;
  for (let i = 0, at = 0; at < count; at += +(values[i++] !== 0)) list[at] = i;
  return places;
}
