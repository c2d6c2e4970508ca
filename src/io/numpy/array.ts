// The .npy container: a header that describes one array, then its bytes.
import { ParseError } from '../../errors.js';
import { concatenate, startsWith, viewOf } from '../bytes/bytes.js';
import { quoted, textOf } from '../bytes/encoding.js';
import { requireBytes } from '../limits.js';

const MAGIC = [0x93, 0x4e, 0x55, 0x4d, 0x50, 0x59];
const ALIGNMENT = 64;

export interface NpyArray {
  /** NumPy's code for the element type, such as "f8". */
  readonly code: string;
  readonly shape: readonly number[];
  readonly isColumnMajor: boolean;
  /** Little-endian. */
  readonly data: Uint8Array;
}

function headerField(header: string, name: string, value: RegExp): string {
  const match = new RegExp(`['"]${name}['"]\\s*:\\s*${value.source}`).exec(header);
  if (match) return match[1];
  throw new ParseError(
    `The .npy header has no ${name} that describes a plain array: ${quoted(header)}.`,
  );
}

function withWordsReversed(data: Uint8Array, wordBytes: number): Uint8Array {
  const reversed = new Uint8Array(data.length);
  for (let i = 0; i < data.length; i++) reversed[i] = data[i ^ (wordBytes - 1)];
  return reversed;
}

export function readNpyArray(bytes: Uint8Array): NpyArray {
  if (!startsWith(bytes, MAGIC) || bytes.length < 12)
    throw new ParseError('This is not a .npy file: it does not start with NumPy’s mark.');
  const version = bytes[MAGIC.length];
  if (version < 1 || version > 3)
    throw new ParseError(`Version ${version} of the .npy format is unknown; 1 to 3 can be read.`);
  const headerStart = version === 1 ? 10 : 12;
  const dataStart =
    headerStart +
    (version === 1 ? viewOf(bytes).getUint16(8, true) : viewOf(bytes).getUint32(8, true));
  const header = textOf(bytes.subarray(headerStart, Math.min(dataStart, 2 ** 16)));

  const description = headerField(header, 'descr', /['"]([^'"]*)['"]/);
  const [, order, kind, size] = /^([<>|=]?)([biufcSU])(\d+)$/.exec(description) ?? [];
  if (!kind)
    throw new ParseError(
      `NumPy's dtype ${quoted(description)} does not hold numbers. Save a numeric array.`,
    );
  const shape =
    headerField(header, 'shape', /\(((?:\s*\d+L?\s*,)*(?:\s*\d+L?)?\s*)\)/)
      .match(/\d+/g)
      ?.map(Number) ?? [];
  const isColumnMajor = headerField(header, 'fortran_order', /(True|False)/) === 'True';

  const declared = shape.reduce(
    (product, length) => product * length,
    Number(size) * (kind === 'U' ? 4 : 1),
  );
  requireBytes(`The file's array of shape (${shape.join(', ')})`, declared || 0);
  const data = bytes.subarray(dataStart);
  if (data.length !== declared || dataStart > bytes.length) {
    throw new ParseError(
      `The .npy header declares ${declared} bytes of data, but the file holds ${data.length}.`,
    );
  }
  const wordBytes = kind === 'c' ? Number(size) / 2 : Number(size);
  const isSwapped = order === '>' && kind !== 'S' && kind !== 'U';
  return {
    code: kind + size,
    shape,
    isColumnMajor,
    data: isSwapped ? withWordsReversed(data, wordBytes) : data,
  };
}

export function npyBytes(code: string, shape: readonly number[], data: Uint8Array): Uint8Array {
  const order = code.startsWith('S') || code.endsWith('1') ? '|' : '<';
  const fields = `{'descr': '${order}${code}', 'fortran_order': False, 'shape': (${shape.map((length) => `${length},`).join(' ')}), }`;
  const length = Math.ceil((fields.length + 11) / ALIGNMENT) * ALIGNMENT - 10;
  const header = new TextEncoder().encode(`${fields.padEnd(length - 1)}\n`);
  return concatenate([Uint8Array.of(...MAGIC, 1, 0, length & 255, length >> 8), header, data]);
}
