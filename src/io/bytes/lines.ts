import { requireBytes } from '../limits.js';
import { concatenate, type Sink } from './bytes.js';

export const TAB = 9;
export const LINE_FEED = 10;
export const RETURN = 13;
export const SPACE = 32;

/** Input is cut to this size, so that one vast chunk is not copied whole. */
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
  let waiting: Uint8Array[] = [];
  let size = 0;
  let leftOver = 0;
  return {
    push(chunk) {
      for (let start = 0; start < chunk.length; start += PIECE_BYTES) {
        const piece = new Uint8Array(chunk.subarray(start, start + PIECE_BYTES));
        waiting.push(piece);
        size += piece.length;
        if (size < 2 * leftOver) continue;
        if (size > 2 * PIECE_BYTES) requireBytes('One row of the file', size);
        const bytes = concatenate(waiting);
        const used = reader.read(bytes.subarray(0, endOfLines(bytes)), false);
        waiting = [bytes.subarray(used)];
        size = leftOver = bytes.length - used;
      }
    },
    finish() {
      let rest = concatenate(waiting);
      if (rest.at(-1) === END_OF_FILE) rest = rest.subarray(0, -1);
      const isEnded = rest.length === 0 || endsLine(rest[rest.length - 1]);
      reader.read(isEnded ? rest : concatenate([rest, Uint8Array.of(LINE_FEED)]), true);
      return reader.finish();
    },
  };
}
