// Between NumPy's arrays and matplan's element types.
import { DTypeError, ParseError } from '../../errors.js';
import { elementTypeOf } from '../../storage/builtin-types.js';
import { toDense } from '../../storage/convert.js';
import type { BuiltinDType } from '../../storage/dtype.js';
import type { ElementType, TypedArray, Values } from '../../storage/element-type.js';
import { denseOf, type Dense, type Storage } from '../../storage/storage.js';
import { requireDeclaredSize } from '../limits.js';
import { npyBytes, type NpyArray } from './array.js';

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
export function denseFromNpy(array: NpyArray): Dense {
  if (array.shape.length > 2) {
    throw new ParseError(
      `The array has shape (${array.shape.join(', ')}), and a matrix has two dimensions. Reshape it before saving.`,
    );
  }
  const [rows = 1, cols = 1] = array.shape;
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
