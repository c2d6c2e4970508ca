import type { Sink } from '../../io/bytes/bytes.js';
import { decoding } from '../../io/bytes/encoding.js';
import { gunzipping } from '../../io/bytes/gzip.js';
import { requireStringLength } from '../../io/limits.js';
import { MarketReader } from '../../io/market/read.js';
import { marketLines } from '../../io/market/write.js';
import { inOneString } from '../../io/stored.js';
import type { DType } from '../../storage/dtype.js';
import type { Storage } from '../../storage/storage.js';
import type { Matrix } from '../matrix/matrix.js';
import { parseWith, storageOf, wantedType, type ReadOptions } from './reading.js';

/** How a Matrix Market file is written. */
export interface MarketStyle {
  /** Text for the comment lines under the banner. */
  comment?: string;
}

export function marketReader(options: ReadOptions): Sink<Storage> {
  const reader = new MarketReader(wantedType(options), options.format);
  return gunzipping(decoding(reader), options.maxBytes, () => reader.entriesRead);
}

/**
 * Reads a Matrix Market file, gzipped or not: a coordinate file as a sparse matrix, an array file
 * as a dense one.
 *
 * @example
 * parseMatrixMarket('%%MatrixMarket matrix coordinate real general\n2 2 1\n1 2 0.5\n');
 */
export function parseMatrixMarket<D extends DType = 'float64'>(
  source: string | Uint8Array | ArrayBuffer,
  options: ReadOptions<D> = {},
): Matrix<D> {
  return parseWith('parseMatrixMarket', marketReader, source, options);
}

/** A matrix as the text of a Matrix Market file. */
export function formatMatrixMarket(matrix: Matrix<DType>, { comment }: MarketStyle = {}): string {
  const storage = storageOf('formatMatrixMarket', matrix);
  if (storage.format === 'dense')
    requireStringLength('formatMatrixMarket', 2 * storage.rows * storage.cols);
  return inOneString('formatMatrixMarket', marketLines(storage, comment));
}
