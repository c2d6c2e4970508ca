import { LimitError } from '../errors.js';
import { settings } from '../settings.js';
import { isHypersparse, LARGEST_DIMENSION } from '../storage/room.js';
import { bytesIn, type Format, type Typed } from '../storage/storage.js';
import { sortingFormat } from '../storage/triplets.js';
import { formatBytes, formatShape } from '../units.js';

/** JSON is read as one string, and engines cap strings at about twice this. */
const LARGEST_TEXT = 2 ** 28;

export function requireBytes(what: string, bytes: number): void {
  const { sizeLimit } = settings();
  if (bytes <= sizeLimit) return;
  throw new LimitError(
    `${what} needs ${formatBytes(bytes)}, past the limit of ${formatBytes(sizeLimit)}. ` +
      'If that is right, raise sizeLimit with configure().',
  );
}

export function requireTextSize(bytes: number): void {
  if (bytes <= LARGEST_TEXT) return;
  throw new LimitError(
    `JSON files are limited to ${formatBytes(LARGEST_TEXT)}. Use .npy, .npz or .mtx.`,
  );
}

/** The longest string that V8 makes, which is the least among the engines. */
const LONGEST_STRING = 2 ** 29 - 24;

/** For a writer that returns one string. */
export function requireStringLength(operation: string, length: number): void {
  if (length <= LONGEST_STRING) return;
  throw new LimitError(
    `${operation}: the text takes at least ${formatBytes(length)}, and a string holds ${formatBytes(LONGEST_STRING)}. ` +
      'Use writeMatrix() from matplan/node, which streams; a sparse matrix is far smaller as .mtx.',
  );
}

/**
 * Checks what a header declares, before anything is allocated. `entries` is undefined if
 * dense, and `wanted` is the format that they are going to.
 */
export function requireDeclaredSize(typed: Typed, entries?: number, wanted?: Format): void {
  const count = entries ?? typed.rows * typed.cols;
  const what = `The file's ${formatShape(typed)} matrix with ${count} entries`;
  if (Math.max(typed.rows, typed.cols, count) > LARGEST_DIMENSION) {
    throw new LimitError(
      `${what} is past the limit of ${LARGEST_DIMENSION} rows, columns or entries.`,
    );
  }
  const format = entries === undefined ? 'dense' : sortingFormat(typed, count, wanted);
  // A few bytes of header can claim two vast sides. Using such a matrix in CSR takes both.
  const isVast = format === 'csr' && isHypersparse(Math.min(typed.rows, typed.cols), count);
  requireBytes(what, bytesIn(format, typed, count) + (isVast ? 4 * typed.cols : 0));
}
