// What every reader shares.
import { DTypeError, OptionError } from '../../errors.js';
import { leaf } from '../../graph/node.js';
import type { Sink } from '../../io/bytes/bytes.js';
import { retyped } from '../../io/value-list.js';
import { elementTypeOf } from '../../storage/builtin-types.js';
import type { DType } from '../../storage/dtype.js';
import type { ElementType } from '../../storage/element-type.js';
import type { Format, Storage } from '../../storage/storage.js';
import { shown } from '../arguments.js';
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
  /** How far compressed data may expand, in bytes. Default: 200 times its size, and at least 32 MiB. */
  maxBytes?: number;
}

export function wantedType({ dtype, maxBytes = 1 }: ReadOptions): ElementType | undefined {
  if (!(maxBytes > 0))
    throw new OptionError(`maxBytes must be a positive number, not ${shown(maxBytes)}.`);
  return dtype === undefined ? undefined : elementTypeOf(dtype);
}

export function matrixOf<D extends DType>(storage: Storage, options: ReadOptions<D>): Matrix<D> {
  return built(leaf(retyped(storage, wantedType(options))), options);
}

function bytesOf(operation: string, source: unknown): Uint8Array {
  if (typeof source === 'string') return new TextEncoder().encode(source);
  if (ArrayBuffer.isView(source))
    return new Uint8Array(source.buffer, source.byteOffset, source.byteLength);
  if (source instanceof ArrayBuffer) return new Uint8Array(source);
  throw new DTypeError(`${operation} takes a file's text or bytes, not ${shown(source)}.`);
}

export function parseWith<D extends DType>(
  operation: string,
  reader: Sink<Storage>,
  source: unknown,
  options: ReadOptions<D>,
): Matrix<D> {
  reader.push(bytesOf(operation, source));
  return matrixOf(reader.finish(), options);
}

export function storageOf(operation: string, matrix: unknown): Storage {
  return valueOf(nodeOf(operation, matrix));
}
