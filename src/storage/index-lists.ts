// Lists of rows or columns, in any order and with repeats.
import { IndexError } from '../errors.js';
import type { Lines } from './drafts/draft.js';
import type { Dense } from './storage.js';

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
    if ((index | 0) !== index || index < 0 || index >= count) {
      throw notAnIndex(operation, lines, String(index), i, count);
    }
  }
  return list;
}
