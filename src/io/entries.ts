// Sparse entries from a file's own index arrays, none of which can be trusted.
import { ParseError } from '../errors.js';
import type { Values } from '../storage/element-type.js';
import type { Format, Storage, Typed } from '../storage/storage.js';
import { fromTriplets } from '../storage/triplets.js';
import { requireDeclaredSize } from './limits.js';

function requireIndices(axis: string, indices: ArrayLike<unknown>, limit: number): void {
  for (let i = 0; i < indices.length; i++) {
    const index = indices[i] as number;
    if (!Number.isInteger(index) || index < 0 || index >= limit) {
      throw new ParseError(
        `Entry ${i} has the ${axis} index ${String(index)}, but there are ${limit} ${axis}s.`,
      );
    }
  }
}

/** Turns the starts of `lines` compressed rows or columns into each entry's line. */
export function lineOfEachEntry(
  starts: ArrayLike<number>,
  lines: number,
  count: number,
): Int32Array {
  let isSound = starts.length === lines + 1 && starts[0] === 0 && starts[lines] === count;
  const lineOf = new Int32Array(count);
  for (let line = 0; isSound && line < lines; line++) {
    isSound = Number.isInteger(starts[line + 1]) && starts[line] <= starts[line + 1];
    if (isSound) lineOf.fill(line, starts[line], starts[line + 1]);
  }
  if (isSound) return lineOf;
  throw new ParseError(
    `The index pointers must be ${lines + 1} whole numbers that rise from 0 to ${count}.`,
  );
}

/** CSR, or COO where that is a leaner way to the `wanted` format. */
export function checkedSparse(
  typed: Typed,
  rows: ArrayLike<number>,
  cols: ArrayLike<number>,
  values: Values,
  count: number,
  wanted?: Format,
): Storage {
  if (rows.length !== count || cols.length !== count) {
    throw new ParseError(
      `There are ${count} values for ${rows.length} row and ${cols.length} column indices.`,
    );
  }
  requireDeclaredSize(typed, count, wanted);
  requireIndices('row', rows, typed.rows);
  requireIndices('column', cols, typed.cols);
  return fromTriplets(typed, rows, cols, values, wanted);
}

export function checkedShape(shape: unknown): { rows: number; cols: number } {
  const sizes = Array.isArray(shape) ? (shape as number[]) : [];
  if (
    sizes.length < 1 ||
    sizes.length > 2 ||
    !sizes.every((size) => Number.isInteger(size) && size >= 0)
  ) {
    throw new ParseError('The shape must be one or two whole numbers from 0 up.');
  }
  return { rows: sizes[0], cols: sizes[1] ?? 1 };
}
