import { toCompressed } from '../storage/convert.js';
import type { Compressed, Storage } from '../storage/storage.js';
import { requireStringLength } from './limits.js';

/** Writers know dense storage and the two compressed forms. */
export function asCompressed(storage: Storage): Compressed {
  return storage.format === 'csr' || storage.format === 'csc'
    ? storage
    : toCompressed(storage, 'csr');
}

/** Joins lines into pieces that are long enough to write and short enough to hold. */
export function* inPieces(lines: Iterable<string>): Generator<string> {
  let piece = '';
  for (const line of lines) {
    piece += `${line}\n`;
    if (piece.length < 2 ** 16) continue;
    yield piece;
    piece = '';
  }
  yield piece;
}

/** Joins lines into one string, if one can hold them. */
export function inOneString(operation: string, lines: Iterable<string>): string {
  let text = '';
  for (const piece of inPieces(lines)) {
    requireStringLength(operation, text.length + piece.length);
    text += piece;
  }
  return text;
}
