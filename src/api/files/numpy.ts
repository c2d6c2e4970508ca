import { collecting, type Sink } from '../../io/bytes/bytes.js';
import { gunzipping } from '../../io/bytes/gzip.js';
import { requireBytes } from '../../io/limits.js';
import { denseFromNpy, npyOf, readNpyArray } from '../../io/numpy/npy.js';
import { npzOfMany, npzOfOne, readNpz } from '../../io/numpy/npz.js';
import type { DType } from '../../storage/dtype.js';
import type { Storage } from '../../storage/storage.js';
import { Matrix } from '../matrix/matrix.js';
import { parseWith, READ_OPTIONS, storageOf, type ReadOptions } from './reading.js';

/** Options of `parseNpz()`. */
export interface NpzOptions<D extends DType = DType> extends ReadOptions<D> {
  /** Which array to read, if there are several. */
  name?: string;
}

export function wholeFile(read: (bytes: Uint8Array) => Storage): Sink<Storage> {
  return collecting((total) => requireBytes('The file', total), read);
}

export function npyReader({ maxBytes }: ReadOptions): Sink<Storage> {
  return gunzipping(
    wholeFile((bytes) => denseFromNpy(readNpyArray(bytes))),
    maxBytes,
    () => Infinity,
  );
}

export function npzReader({ name, maxBytes }: NpzOptions): Sink<Storage> {
  return wholeFile((bytes) => readNpz(bytes, name, maxBytes));
}

/** Reads a NumPy .npy file. A one-dimensional array becomes a column. */
export function parseNpy<D extends DType = 'float64'>(
  source: Uint8Array | ArrayBuffer,
  options: ReadOptions<D> = {},
): Matrix<D> {
  return parseWith('parseNpy', npyReader, source, options);
}

/** A dense matrix as the bytes of a NumPy .npy file. */
export function formatNpy(matrix: Matrix<DType>): Uint8Array {
  return npyOf(storageOf('formatNpy', matrix));
}

/** Reads one array of a NumPy .npz archive, or the matrix of `scipy.sparse.save_npz`. */
export function parseNpz<D extends DType = 'float64'>(
  source: Uint8Array | ArrayBuffer,
  options: NpzOptions<D> = {},
): Matrix<D> {
  return parseWith('parseNpz', npzReader, source, options, [...READ_OPTIONS, 'name']);
}

/**
 * The bytes of a .npz archive: of one matrix (a sparse one as `scipy.sparse.load_npz` reads it),
 * or of dense matrices by name.
 */
export function formatNpz(
  matrices: Matrix<DType> | Readonly<Record<string, Matrix<DType>>>,
): Uint8Array {
  if (matrices instanceof Matrix || typeof matrices !== 'object' || matrices === null) {
    return npzOfOne(storageOf('formatNpz', matrices));
  }
  return npzOfMany(
    Object.entries(matrices).map(([name, matrix]) => [name, storageOf('formatNpz', matrix)]),
  );
}
