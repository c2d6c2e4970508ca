import { LimitError } from '../errors.js';
import { settings } from '../settings.js';
import { LARGEST_DIMENSION } from '../storage/room.js';
import { bytesIn, type Typed } from '../storage/storage.js';
import { formatBytes, formatShape } from '../units.js';

/** CSV and JSON are read as one string, and engines cap strings at about twice this. */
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
    `CSV and JSON files are limited to ${formatBytes(LARGEST_TEXT)}. Use .npy, .npz or .mtx.`,
  );
}

/** Checks what a header declares, before anything is allocated. `entries` is undefined if dense. */
export function requireDeclaredSize(typed: Typed, entries?: number): void {
  const count = entries ?? typed.rows * typed.cols;
  const what = `The file's ${formatShape(typed)} matrix with ${count} entries`;
  if (Math.max(typed.rows, typed.cols, count) > LARGEST_DIMENSION) {
    throw new LimitError(
      `${what} is past the limit of ${LARGEST_DIMENSION} rows, columns or entries.`,
    );
  }
  // Sorting entries into rows takes a counter for each column too.
  requireBytes(
    what,
    entries === undefined
      ? bytesIn('dense', typed, count)
      : bytesIn('csr', typed, count) + 4 * typed.cols,
  );
}
