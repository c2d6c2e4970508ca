// Storage that the graph has seen is never written to again, so it can key caches and share buffers.
// The formats are generic in their buffers: typed arrays on the host, handles on a device.
import { BackendError } from '../errors.js';
import type { ElementType, Values } from './element-type.js';

/** How a matrix is stored. */
export type Format = 'dense' | 'diagonal' | 'coo' | 'csr' | 'csc' | 'msr' | 'msc';

export const formats: readonly Format[] = ['dense', 'diagonal', 'coo', 'csr', 'csc', 'msr', 'msc'];

export interface Shape {
  readonly rows: number;
  readonly cols: number;
}

export interface Typed extends Shape {
  readonly type: ElementType;
}

/** Results are contiguous and row-major; other strides occur only in the views that kernels read. */
export interface Dense<Buffer = Values> extends Typed {
  readonly format: 'dense';
  readonly values: Buffer;
  readonly offset: number;
  readonly rowStride: number;
  readonly colStride: number;
}

/** min(rows, cols) values. As with `Dense`, only views have an offset or a stride. */
export interface Diagonal<Buffer = Values> extends Typed {
  readonly format: 'diagonal';
  readonly values: Buffer;
  readonly offset: number;
  readonly stride: number;
}

/**
 * Line k (a row in CSR, a column in CSC) holds the entries from `starts[k]` to `starts[k + 1]`,
 * with ascending indices and no repeats. A stored entry may be zero.
 */
export interface Compressed<Buffer = Values, Indices = Int32Array> extends Typed {
  readonly format: 'csr' | 'csc';
  readonly starts: Indices;
  readonly indices: Indices;
  readonly values: Buffer;
}

/**
 * A square matrix of order n with its diagonal held apart. `values` starts with the n diagonal
 * entries, where a zero is an absent entry. The rest is as in `Compressed`, entry k at `n + k`.
 */
export interface Modified<Buffer = Values, Indices = Int32Array> extends Typed {
  readonly format: 'msr' | 'msc';
  readonly starts: Indices;
  readonly indices: Indices;
  readonly values: Buffer;
}

/** Entries with their coordinates, row by row and without repeats. */
export interface Coo<Buffer = Values, Indices = Int32Array> extends Typed {
  readonly format: 'coo';
  readonly rowIndices: Indices;
  readonly colIndices: Indices;
  readonly values: Buffer;
}

/** A matrix in any format, over any kind of buffer. */
export type Stored<Buffer, Indices> =
  | Dense<Buffer>
  | Diagonal<Buffer>
  | Coo<Buffer, Indices>
  | Compressed<Buffer, Indices>
  | Modified<Buffer, Indices>;

export type Storage = Stored<Values, Int32Array>;

/**
 * A factorisation: a step's result that only the kernels that know its `kind` can read. Each kind
 * declares its `Parts`, the buffers, and its `Info`, the plain data beside them. The defaults stand
 * for factors of any kind, whose buffers the scheduler moves between devices without reading them.
 * Write `Parts` and `Info` as object types: an interface is not assignable to those defaults.
 */
export interface Factors<
  Buffer = Values,
  Kind extends string = string,
  Parts extends Readonly<Record<string, Buffer>> = Readonly<Record<string, Buffer>>,
  Info extends object = Readonly<Record<string, number>>,
> extends Typed {
  readonly format: 'factors';
  readonly kind: Kind;
  readonly parts: Parts;
  readonly info: Info;
}

export function factorsOf<
  Kind extends string,
  Parts extends Readonly<Record<string, object>>,
  Info extends object,
>(
  kind: Kind,
  { type, rows, cols }: Typed,
  parts: Parts,
  info: Info,
): Factors<object, Kind, Parts, Info> {
  return { format: 'factors', kind, type, rows, cols, parts, info };
}

/** Whether a compressed format's lines are rows. */
export function isByRows(format: string): boolean {
  return format !== 'csc' && format !== 'msc';
}

export function denseOf<Buffer>({ type, rows, cols }: Typed, values: Buffer): Dense<Buffer> {
  return { format: 'dense', type, rows, cols, values, offset: 0, rowStride: cols, colStride: 1 };
}

export function diagonalOf<Buffer>({ type, rows, cols }: Typed, values: Buffer): Diagonal<Buffer> {
  return { format: 'diagonal', type, rows, cols, values, offset: 0, stride: 1 };
}

export function zeroDense(typed: Typed): Dense {
  return denseOf(typed, typed.type.allocate(typed.rows * typed.cols));
}

export function scalarDense(type: ElementType, value: unknown): Dense {
  const scalar = zeroDense({ type, rows: 1, cols: 1 });
  type.write(scalar.values, 0, value);
  return scalar;
}

/** Arrays that came with `copy: false`. Their owner may change them, so nothing about them is cached. */
export const borrowedArrays = new WeakSet<Values>();

export function isBorrowed(storage: Storage): boolean {
  return borrowedArrays.has(storage.values);
}

/** The same matrix, safe from writes to a borrowed array. */
export function unborrowed(storage: Storage): Storage {
  return isBorrowed(storage) ? { ...storage, values: storage.values.slice() } : storage;
}

/** The bytes that a matrix with this many entries takes in a format. */
export function bytesIn(format: Format, { type, rows, cols }: Typed, entries: number): number {
  if (format === 'dense') return rows * cols * type.bytes;
  if (format === 'diagonal') return Math.min(rows, cols) * type.bytes;
  if (format === 'coo') return entries * (type.bytes + 8);
  return entries * (type.bytes + 4) + 4 * ((format === 'csc' ? cols : rows) + 1);
}

/** A matrix's buffers by their field names, as they go to a device or come back. */
export function buffersOfMatrix(matrix: Stored<object, object>): Record<string, object> {
  if (matrix.format === 'dense' || matrix.format === 'diagonal') return { values: matrix.values };
  if (matrix.format !== 'coo') {
    return { starts: matrix.starts, indices: matrix.indices, values: matrix.values };
  }
  const { rowIndices, colIndices, values } = matrix;
  return { rowIndices, colIndices, values };
}

/** The owner of a borrowed array can give its buffer away or shrink it, and native loops check no bounds. */
export function intact(storage: Storage): Storage {
  if (storage.values.length >= storage.rows * storage.cols || !isBorrowed(storage)) return storage;
  throw new BackendError(
    'An array that came with copy: false was detached or shortened. Leave that option out to keep a copy.',
  );
}
