// NumPy's .npy format: the container, and conversion to and from matplan's element types.
import { DTypeError, ParseError } from '../../errors.js';
import { elementTypeOf } from '../../storage/builtin-types.js';
import { toDense } from '../../storage/convert.js';
import type { BuiltinDType } from '../../storage/dtype.js';
import type { ElementType, TypedArray, Values } from '../../storage/element-type.js';
import { denseOf, type Dense, type Shape, type Storage } from '../../storage/storage.js';
import { concatenate, startsWith, viewOf, withWordsReversed } from '../bytes/bytes.js';
import { quoted, textOf } from '../bytes/encoding.js';
import { requireBytes, requireDeclaredSize } from '../limits.js';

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

export interface NpyHeader extends Omit<NpyArray, 'data'> {
  readonly dataStart: number;
  readonly dataBytes: number;
  /** The length of the words whose bytes are in the other order, or 0. */
  readonly swappedBytes: number;
}

/** No header of a plain array is longer. */
export const NPY_HEADER_BYTES = 2 ** 16;

export function readNpyHeader(bytes: Uint8Array): NpyHeader {
  if (!startsWith(bytes, MAGIC) || bytes.length < 12)
    throw new ParseError('This is not a .npy file: it does not start with NumPy’s mark.');
  const version = bytes[MAGIC.length];
  if (version < 1 || version > 3)
    throw new ParseError(`Version ${version} of the .npy format is unknown; 1 to 3 can be read.`);
  const headerStart = version === 1 ? 10 : 12;
  const dataStart =
    headerStart +
    (version === 1 ? viewOf(bytes).getUint16(8, true) : viewOf(bytes).getUint32(8, true));
  const header = textOf(bytes.subarray(headerStart, Math.min(dataStart, NPY_HEADER_BYTES)));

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

  const dataBytes = shape.reduce(
    (product, length) => product * length,
    Number(size) * (kind === 'U' ? 4 : 1),
  );
  const wordBytes = kind === 'c' ? Number(size) / 2 : Number(size);
  const swappedBytes = order === '>' && kind !== 'S' && kind !== 'U' ? wordBytes : 0;
  return { code: kind + size, shape, isColumnMajor, dataStart, dataBytes, swappedBytes };
}

export function requireNpyLength({ dataStart, dataBytes }: NpyHeader, fileBytes: number): void {
  if (fileBytes - dataStart === dataBytes) return;
  throw new ParseError(
    `The .npy header declares ${dataBytes} bytes of data, but the file holds ${Math.max(0, fileBytes - dataStart)}.`,
  );
}

/** `data` is as the file has it. */
export function npyArray(header: NpyHeader, data: Uint8Array): NpyArray {
  const { swappedBytes } = header;
  return { ...header, data: swappedBytes ? withWordsReversed(data, swappedBytes) : data };
}

export function readNpyArray(bytes: Uint8Array): NpyArray {
  const header = readNpyHeader(bytes);
  requireBytes(`The file's array of shape (${header.shape.join(', ')})`, header.dataBytes || 0);
  requireNpyLength(header, bytes.length);
  return npyArray(header, bytes.subarray(header.dataStart));
}

export function npyBytes(code: string, shape: readonly number[], data: Uint8Array): Uint8Array {
  const order = code.startsWith('S') || code.endsWith('1') ? '|' : '<';
  const fields = `{'descr': '${order}${code}', 'fortran_order': False, 'shape': (${shape.map((length) => `${length},`).join(' ')}), }`;
  const length = Math.ceil((fields.length + 11) / ALIGNMENT) * ALIGNMENT - 10;
  const header = new TextEncoder().encode(`${fields.padEnd(length - 1)}\n`);
  return concatenate([Uint8Array.of(...MAGIC, 1, 0, length & 255, length >> 8), header, data]);
}

/** The codes whose bytes are matplan's as they stand. */
const sameLayout: Readonly<Record<string, BuiltinDType>> = {
  f8: 'float64',
  f4: 'float32',
  c16: 'complex128',
  i1: 'int8',
  u1: 'uint8',
  i4: 'int32',
  u4: 'uint32',
  i8: 'int64',
  u8: 'uint64',
};

function fromHalfPrecision(bits: number): number {
  const exponent = (bits >> 10) & 31;
  const fraction = bits & 1023;
  const sign = bits >> 15 ? -1 : 1;
  if (exponent === 31) return fraction ? NaN : sign * Infinity;
  return (sign * (exponent ? 1024 + fraction : 2 * fraction) * 2 ** exponent) / 2 ** 25;
}

/** The codes that widen without loss. */
const widened: Readonly<Record<string, [BuiltinDType, (buffer: ArrayBuffer) => Values]>> = {
  b1: ['uint8', (buffer) => new Uint8Array(buffer)],
  i2: ['int32', (buffer) => new Int32Array(new Int16Array(buffer))],
  u2: ['int32', (buffer) => new Int32Array(new Uint16Array(buffer))],
  f2: ['float32', (buffer) => Float32Array.from(new Uint16Array(buffer), fromHalfPrecision)],
  c8: ['complex128', (buffer) => new Float64Array(new Float32Array(buffer))],
};

export function elementsOf({ code, data }: NpyArray): {
  type: ElementType;
  values: Values;
  count: number;
} {
  const count = data.length / Number(code.slice(1));
  if (code in widened) {
    const [dtype, widen] = widened[code];
    return { type: elementTypeOf(dtype), values: widen(new Uint8Array(data).buffer), count };
  }
  if (!(code in sameLayout))
    throw new ParseError(
      `NumPy's dtype "${code}" has no counterpart here. Save the array as float64.`,
    );
  const type = elementTypeOf(sameLayout[code]);
  const values = type.allocate(count) as TypedArray;
  new Uint8Array(values.buffer).set(data);
  return { type, values, count };
}

/** A one-dimensional array is a column, and a scalar is 1×1. */
export function npyShape(shape: readonly number[]): Shape {
  if (shape.length > 2) {
    throw new ParseError(
      `The array has shape (${shape.join(', ')}), and a matrix has two dimensions. Reshape it before saving.`,
    );
  }
  const [rows = 1, cols = 1] = shape;
  return { rows, cols };
}

export function denseFromNpy(array: NpyArray): Dense {
  const { rows, cols } = npyShape(array.shape);
  const { type, values } = elementsOf(array);
  requireDeclaredSize({ type, rows, cols });
  const dense = denseOf({ type, rows, cols }, values);
  return array.isColumnMajor && values.length > 0
    ? toDense({ ...dense, rowStride: 1, colStride: rows })
    : dense;
}

export function npyOfValues(
  type: ElementType,
  shape: readonly number[],
  values: Values,
): Uint8Array {
  const code = Object.keys(sameLayout).find((key) => sameLayout[key] === type.dtype);
  if (!code)
    throw new DTypeError(
      `NumPy has no counterpart of ${type.name}. Use toJSON(), or convert with astype().`,
    );
  const { buffer, byteOffset, byteLength } = values as TypedArray;
  return npyBytes(code, shape, new Uint8Array(buffer, byteOffset, byteLength));
}

export function npyOf(storage: Storage): Uint8Array {
  if (storage.format !== 'dense') {
    throw new DTypeError(
      `A .npy array is dense, and this matrix is ${storage.format}. Write it as .npz by itself, or call toFormat('dense') first.`,
    );
  }
  return npyOfValues(storage.type, [storage.rows, storage.cols], storage.values);
}
