import { Gunzip } from 'fflate';
import { LimitError, ParseError } from '../../errors.js';
import { formatBytes } from '../../units.js';
import { concatenate, crc32, NO_BYTES, sniffing, startsWith, viewOf, type Sink } from './bytes.js';

/** One piece expands to 16 MB at most. */
const PIECE_BYTES = 16384;
const TRAILER_BYTES = 8;
/** Without `maxBytes`, any file may expand this far, and beyond it only by the ratio below. */
const FREE_EXPANSION = 32 * 2 ** 20;
const LARGEST_RATIO = 200;
/** And further by this much for each value that it has given, since zeros shrink a thousandfold. */
const BYTES_PER_VALUE = 128;
/** The most zeros that a member itself is taken to end in. */
const MOST_CLOSING_ZEROS = 1024;

function damaged(cause: string): ParseError {
  return new ParseError(
    `The gzip data is damaged or cut short (${cause}). Get a fresh copy of the file.`,
  );
}

class Inflater<T> implements Sink<T> {
  private readonly gunzip = new Gunzip((data) => this.events.push(data));
  /** Expanded data, and the offsets at which further members start. */
  private readonly events: (Uint8Array | number)[] = [];
  /** The latest input, which holds the trailer of a member that has just ended. */
  private recent: Uint8Array = NO_BYTES;
  private consumed = 0;
  private expanded = 0;
  private crc = 0;
  private memberSize = 0;
  /** Zeros at the end of the input so far. Tapes and some tools pad a file with them. */
  private zeros = 0;

  constructor(
    private readonly next: Sink<T>,
    private readonly maxBytes: number | undefined,
    private readonly valuesRead: () => number,
  ) {
    this.gunzip.onmember = (offset) => this.events.push(offset);
  }

  push(chunk: Uint8Array): void {
    const end = chunk.findLastIndex((byte) => byte !== 0) + 1;
    while (end > 0 && this.zeros > 0) this.releaseZeros(Math.min(this.zeros, PIECE_BYTES));
    for (let start = 0; start < end; start += PIECE_BYTES)
      this.inflate(chunk.subarray(start, Math.min(end, start + PIECE_BYTES)), false);
    this.zeros += chunk.length - end;
  }

  finish(): T {
    this.zeros = Math.min(this.zeros, MOST_CLOSING_ZEROS);
    while (this.zeros > 0 && !this.hasTrailerAt(this.consumed)) this.releaseZeros(1);
    this.inflate(NO_BYTES, true);
    this.checkTrailer(this.consumed);
    return this.next.finish();
  }

  private releaseZeros(count: number): void {
    this.zeros -= count;
    this.inflate(new Uint8Array(count), false);
  }

  private inflate(piece: Uint8Array, isLast: boolean): void {
    this.recent = concatenate([this.recent.subarray(-PIECE_BYTES), piece]);
    this.consumed += piece.length;
    try {
      this.gunzip.push(piece, isLast);
    } catch (error) {
      throw damaged((error as Error).message);
    }
    for (const event of this.events.splice(0)) {
      if (typeof event === 'number') this.checkTrailer(event);
      else this.pass(event);
    }
  }

  private pass(data: Uint8Array): void {
    this.expanded += data.length;
    this.memberSize += data.length;
    const earned = BYTES_PER_VALUE * this.valuesRead();
    const limit = this.maxBytes ?? earned + Math.max(FREE_EXPANSION, LARGEST_RATIO * this.consumed);
    if (this.expanded > limit) {
      throw new LimitError(
        `${formatBytes(this.consumed)} of gzip data expand past the limit of ${formatBytes(limit)}. ` +
          'If you trust the file, set maxBytes to its full size.',
      );
    }
    this.crc = crc32(data, this.crc);
    this.next.push(data);
  }

  private hasTrailerAt(end: number): boolean {
    const position = this.recent.length - (this.consumed - end) - TRAILER_BYTES;
    const view = viewOf(this.recent);
    return (
      position >= 0 &&
      view.getUint32(position, true) === this.crc &&
      view.getUint32(position + 4, true) === this.memberSize % 2 ** 32
    );
  }

  private checkTrailer(end: number): void {
    if (!this.hasTrailerAt(end)) throw damaged('wrong checksum');
    this.crc = this.memberSize = 0;
  }
}

export function isGzip(head: Uint8Array): boolean {
  return startsWith(head, [0x1f, 0x8b]);
}

/**
 * Passes gzip data on expanded, and anything else as it is. `valuesRead` counts what `next` has made
 * of it so far; it is Infinity for a reader that keeps every byte, and so has a limit of its own.
 */
export function gunzipping<T>(
  next: Sink<T>,
  maxBytes: number | undefined,
  valuesRead: () => number,
): Sink<T> {
  return sniffing((head) => (isGzip(head) ? new Inflater(next, maxBytes, valuesRead) : next));
}
