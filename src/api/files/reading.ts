// What every reader shares.
import { DTypeError, OptionError } from '../../errors.js';
import { leaf } from '../../graph/node.js';
import type { Sink } from '../../io/bytes/bytes.js';
import { retyped } from '../../io/value-list.js';
import { elementTypeOf } from '../../storage/builtin-types.js';
import type { DType } from '../../storage/dtype.js';
import type { ElementType } from '../../storage/element-type.js';
import type { Format, Storage } from '../../storage/storage.js';
import { requireOptions, shown } from '../arguments.js';
import { built } from '../builders/basic.js';
import { nodeOf } from '../matrix/core.js';
import type { Matrix } from '../matrix/matrix.js';
import { valueOf } from '../run.js';

/** Options of every reader. */
export interface ReadOptions<D extends DType = DType> {
  /**
   * The element type to read into; a value that it cannot hold is an error. Without it the file
   * decides, though TypeScript takes the result for float64.
   */
  dtype?: D;
  /** The format to store the matrix in. Default: `'csr'` for a sparse file, else `'dense'`. */
  format?: Format;
  /** How far compressed data may expand, in bytes. Default: as far as a result within `sizeLimit` needs. */
  maxBytes?: number;
}

export const READ_OPTIONS = ['dtype', 'format', 'maxBytes'];

function isCount(value: unknown): boolean {
  return Number.isInteger(value) && Number(value) >= 0;
}

function isListOf(value: unknown, isItem: (item: unknown) => boolean): value is unknown[] {
  return Array.isArray(value) && value.every((item) => typeof item === 'string' || isItem(item));
}

type Requirement = readonly [wording: string, isMet: (value: unknown) => boolean];

const truth: Requirement = ['true or false', (value) => typeof value === 'boolean'];

const requirements: Readonly<Record<string, Requirement | undefined>> = {
  delimiter: [
    'one character other than a quote or a line end',
    (value) => typeof value === 'string' && /^[^"\r\n]$/.test(value),
  ],
  decimal: ["'.' or ','", (value) => value === '.' || value === ','],
  header: [
    'true, false or a number of rows',
    (value) => typeof value === 'boolean' || isCount(value),
  ],
  maxRows: ['a whole number from 1 up', (value) => isCount(value) && value !== 0],
  rowLabels: truth,
  missing: ['a number', (value) => typeof value === 'number'],
  missingMarks: ['an array of strings and numbers', (value) => isListOf(value, Number.isFinite)],
  columns: [
    "'numeric' or an array of one or more names and places, counted from 0",
    (value) => value === 'numeric' || (isListOf(value, isCount) && value.length > 0),
  ],
  name: ['a string', (value) => typeof value === 'string'],
  triplets: [
    'an object such as { base: 1 }',
    (value) => typeof value === 'object' && value !== null,
  ],
  base: ['0 or 1', (value) => value === 0 || value === 1],
  shape: [
    '[rows, cols]',
    (value) => Array.isArray(value) && value.length === 2 && value.every(isCount),
  ],
  symmetric: truth,
};

/** Refuses an option that the reader would ignore, or a value that it would not understand. */
export function requireKnown(operation: string, options: object, known: readonly string[]): void {
  requireOptions(operation, options, "{ dtype: 'float32' }");
  for (const [name, value] of Object.entries(options)) {
    if (value === undefined) continue;
    if (!known.includes(name))
      throw new OptionError(`${operation} has no option ${name}. It takes ${known.join(', ')}.`);
    const [wording, isMet] = requirements[name] ?? [];
    if (isMet?.(value) === false)
      throw new OptionError(`${name} must be ${wording}, not ${shown(value)}.`);
  }
}

export function wantedType({ dtype, maxBytes = 1 }: ReadOptions): ElementType | undefined {
  if (!(maxBytes > 0))
    throw new OptionError(`maxBytes must be a positive number, not ${shown(maxBytes)}.`);
  return dtype === undefined ? undefined : elementTypeOf(dtype);
}

export function matrixOf<D extends DType>(storage: Storage, options: ReadOptions<D>): Matrix<D> {
  return built(leaf(retyped(storage, wantedType(options))), options);
}

export function bytesOf(operation: string, source: unknown): Uint8Array {
  if (typeof source === 'string') return new TextEncoder().encode(source);
  if (ArrayBuffer.isView(source))
    return new Uint8Array(source.buffer, source.byteOffset, source.byteLength);
  if (source instanceof ArrayBuffer) return new Uint8Array(source);
  throw new DTypeError(`${operation} takes a file's text or bytes, not ${shown(source)}.`);
}

export function parseWith<D extends DType>(
  operation: string,
  readerFor: (options: ReadOptions) => Sink<Storage>,
  source: unknown,
  options: ReadOptions<D>,
  known = READ_OPTIONS,
): Matrix<D> {
  requireKnown(operation, options, known);
  const reader = readerFor(options);
  reader.push(bytesOf(operation, source));
  return matrixOf(reader.finish(), options);
}

export function storageOf(operation: string, matrix: unknown): Storage {
  return valueOf(nodeOf(operation, matrix));
}
