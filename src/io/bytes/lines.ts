import { requireBytes } from '../limits.js';
import { NO_BYTES, type Sink } from './bytes.js';

export const TAB = 9;
export const LINE_FEED = 10;
export const RETURN = 13;
export const SPACE = 32;

/** Input is cut to this size, so that one vast chunk is never copied whole. */
const PIECE_BYTES = 2 ** 18;
/** DOS ends a text file with it. */
const END_OF_FILE = 26;

export function endsLine(byte: number): boolean {
  return byte === LINE_FEED || byte === RETURN;
}

/** Where the chunk's last whole line ends. A return at the very end may be half of a pair. */
export function endOfLines(chunk: Uint8Array): number {
  let end = chunk.length - (chunk.at(-1) === RETURN ? 1 : 0);
  while (end > 0 && !endsLine(chunk[end - 1])) end--;
  return end;
}

export interface LineReader<T> {
  /** Gives the number of bytes that it used. The rest comes again, with more after it. */
  read(lines: Uint8Array, isLast: boolean): number;
  finish(): T;
}

/** Hands on runs of whole lines. What is left over waits until it has doubled, so time stays linear. */
export function inWholeLines<T>(reader: LineReader<T>): Sink<T> {
  let buffer: Uint8Array = NO_BYTES;
  let size = 0;
  let leftOver = 0;
  const append = (piece: Uint8Array): void => {
    const needed = size + piece.length;
    if (needed > 4 * PIECE_BYTES) requireBytes('One row of the file', needed);
    if (needed > buffer.length) {
      const larger = new Uint8Array(size > 0 ? 2 * needed : needed + 1);
      larger.set(buffer.subarray(0, size));
      buffer = larger;
    }
    buffer.set(piece, size);
    size = needed;
  };
  return {
    push(chunk) {
      for (let start = 0; start < chunk.length; start += PIECE_BYTES) {
        append(chunk.subarray(start, start + PIECE_BYTES));
        if (size < 2 * leftOver) continue;
        const used = reader.read(buffer.subarray(0, endOfLines(buffer.subarray(0, size))), false);
        buffer.copyWithin(0, used, size);
        size = leftOver = size - used;
      }
    },
    finish() {
      if (buffer[size - 1] === END_OF_FILE) size--;
      if (size > 0 && !endsLine(buffer[size - 1])) append(Uint8Array.of(LINE_FEED));
      reader.read(buffer.subarray(0, size), true);
      return reader.finish();
    },
  };
}
