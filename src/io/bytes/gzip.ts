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

  constructor(
    private readonly next: Sink<T>,
    private readonly maxBytes: number | undefined,
  ) {
    this.gunzip.onmember = (offset) => this.events.push(offset);
  }

  push(chunk: Uint8Array): void {
    for (let start = 0; start < chunk.length; start += PIECE_BYTES) {
      this.inflate(chunk.subarray(start, start + PIECE_BYTES), false);
    }
  }

  finish(): T {
    this.inflate(NO_BYTES, true);
    this.checkTrailer(this.consumed);
    return this.next.finish();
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
    const limit = this.maxBytes ?? Math.max(FREE_EXPANSION, LARGEST_RATIO * this.consumed);
    if (this.expanded > limit) {
      throw new LimitError(
        `${formatBytes(this.consumed)} of gzip data expand past the limit of ${formatBytes(limit)}. ` +
          'If you trust the file, set maxBytes to its full size.',
      );
    }
    this.crc = crc32(data, this.crc);
    this.next.push(data);
  }

  private checkTrailer(end: number): void {
    const position = this.recent.length - (this.consumed - end) - TRAILER_BYTES;
    if (position < 0 || viewOf(this.recent).getUint32(position, true) !== this.crc)
      throw damaged('wrong checksum');
    this.crc = 0;
  }
}

/** Passes gzip data on expanded, and anything else as it is. */
export function gunzipping<T>(next: Sink<T>, maxBytes: number | undefined): Sink<T> {
  return sniffing((head) => (startsWith(head, [0x1f, 0x8b]) ? new Inflater(next, maxBytes) : next));
}
