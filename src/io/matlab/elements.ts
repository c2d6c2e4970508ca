// The container of a MAT-file, level 5 (MATLAB 5 to 7): tagged elements, some of them compressed.
import { Unzlib, unzlibSync } from 'fflate';
import { LimitError, MatplanError, ParseError } from '../../errors.js';
import { formatBytes } from '../../units.js';
import { concatenate, viewOf, withWordsReversed } from '../bytes/bytes.js';
import { requireBytes } from '../limits.js';

export const MATRIX = 14;
export const COMPRESSED = 15;
const TAG_BYTES = 8;
/** Enough for the flags, sizes and name of any array. */
const START_BYTES = 1024;
/** Deflate cannot do better. */
const LARGEST_RATIO = 1032;

export interface Element {
  readonly type: number;
  readonly data: Uint8Array;
}

const numberTypes = [
  undefined,
  Int8Array,
  Uint8Array,
  Int16Array,
  Uint16Array,
  Int32Array,
  Uint32Array,
  Float32Array,
  undefined,
  Float64Array,
  undefined,
  undefined,
  BigInt64Array,
  BigUint64Array,
];

export function damaged(cause: string): ParseError {
  return new ParseError(`The .mat file is damaged or cut short: ${cause}.`);
}

/** Reads the elements of a run of bytes in turn. */
export class Elements {
  private position = 0;

  constructor(
    private readonly bytes: Uint8Array,
    readonly isLittleEndian: boolean,
  ) {}

  get hasMore(): boolean {
    return this.position < this.bytes.length;
  }

  next(): Element {
    const { bytes, position, isLittleEndian } = this;
    if (position + TAG_BYTES > bytes.length) throw damaged('an element is missing');
    const view = viewOf(bytes);
    const word = view.getUint32(position, isLittleEndian);
    // Up to four bytes of data share the tag with their type and length.
    const isSmall = word >>> 16 !== 0;
    const type = word & 0xffff;
    const length = isSmall ? word >>> 16 : view.getUint32(position + 4, isLittleEndian);
    const start = position + (isSmall ? 4 : TAG_BYTES);
    if (start + length > bytes.length || (isSmall && length > 4))
      throw damaged(`an element declares ${length} bytes that are not there`);
    const end = start + length;
    this.position = type === COMPRESSED ? end : position + Math.ceil((end - position) / 8) * 8;
    return { type, data: bytes.subarray(start, end) };
  }

  /** MATLAB stores an array's numbers in the narrowest type that holds them, whatever its class. */
  numbers({ type, data }: Element = this.next()): ArrayLike<number | bigint> {
    const List = numberTypes[type];
    if (!List || data.length % List.BYTES_PER_ELEMENT !== 0)
      throw damaged(`an element of type ${type} stands where numbers should`);
    const size = List.BYTES_PER_ELEMENT;
    let bytes = this.isLittleEndian ? data : withWordsReversed(data, size);
    if (bytes.byteOffset % size !== 0) bytes = new Uint8Array(bytes);
    return new List(bytes.buffer as ArrayBuffer, bytes.byteOffset, bytes.length / size);
  }
}

/** The checksum of zlib, which fflate does not verify. */
function adler32(bytes: Uint8Array): number {
  let low = 1;
  let high = 0;
  for (let start = 0; start < bytes.length; start += 2048) {
    const end = Math.min(start + 2048, bytes.length);
    for (let i = start; i < end; i++) high += low += bytes[i];
    low %= 65521;
    high %= 65521;
  }
  return high * 65536 + low;
}

function inflating<T>(inflate: () => T): T {
  try {
    return inflate();
  } catch (error) {
    throw error instanceof MatplanError ? error : damaged((error as Error).message);
  }
}

/** A compressed array, which is expanded only as far as it is needed. */
export class CompressedArray {
  /** The first bytes of the array's content. */
  readonly start: Uint8Array;
  private readonly length: number;

  constructor(
    private readonly data: Uint8Array,
    isLittleEndian: boolean,
  ) {
    const pieces: Uint8Array[] = [];
    let size = 0;
    const stream = new Unzlib((piece) => {
      pieces.push(piece);
      size += piece.length;
    });
    for (let at = 0; at < data.length && size < START_BYTES; at += START_BYTES) {
      const end = at + START_BYTES;
      inflating(() => stream.push(data.subarray(at, end), end >= data.length));
    }
    const head = concatenate(pieces);
    if (size < TAG_BYTES || viewOf(head).getUint32(0, isLittleEndian) !== MATRIX)
      throw damaged('compressed data holds no array');
    this.length = TAG_BYTES + viewOf(head).getUint32(4, isLittleEndian);
    this.start = head.slice(TAG_BYTES, START_BYTES);
  }

  content(maxBytes = Infinity): Uint8Array {
    const { data, length } = this;
    if (length > LARGEST_RATIO * data.length) throw damaged('an array is shorter than it declares');
    requireBytes('The variable', length);
    if (length > maxBytes)
      throw new LimitError(`The variable expands past maxBytes, ${formatBytes(maxBytes)}.`);
    const whole = inflating(() => unzlibSync(data, { out: new Uint8Array(length) }));
    if (adler32(whole) !== viewOf(data).getUint32(data.length - 4))
      throw damaged('a checksum is wrong');
    return whole.subarray(TAG_BYTES);
  }
}
