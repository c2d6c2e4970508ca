import { OptionError } from '../../errors.js';
import { collecting, type Sink } from '../../io/bytes/bytes.js';
import { decoding, textOf } from '../../io/bytes/encoding.js';
import { gunzipping } from '../../io/bytes/gzip.js';
import { readCsv, type CsvLayout } from '../../io/csv/read.js';
import { csvLines, type CsvStyle } from '../../io/csv/write.js';
import { requireTextSize } from '../../io/limits.js';
import { inPieces } from '../../io/stored.js';
import type { DType } from '../../storage/dtype.js';
import type { Storage } from '../../storage/storage.js';
import { shown } from '../arguments.js';
import type { Matrix } from '../matrix/matrix.js';
import { parseWith, storageOf, wantedType, type ReadOptions } from './reading.js';

/** Options of `parseCsv()`. */
export interface CsvOptions<D extends DType = DType> extends ReadOptions<D>, CsvLayout {}

const requirements: Record<keyof CsvLayout, [string, (value: unknown) => boolean]> = {
  delimiter: [
    'one character other than a quote or a line end',
    (value) => typeof value === 'string' && /^[^"\r\n]$/.test(value),
  ],
  decimal: ["'.' or ','", (value) => value === '.' || value === ','],
  header: [
    'true, false or a number of rows',
    (value) => typeof value === 'boolean' || (Number.isInteger(value) && Number(value) >= 0),
  ],
  rowLabels: ['true or false', (value) => typeof value === 'boolean'],
  missing: ['a number', (value) => typeof value === 'number'],
};

export function csvReader(options: CsvOptions): Sink<Storage> {
  for (const [name, [requirement, isMet]] of Object.entries(requirements)) {
    const value = options[name as keyof CsvLayout];
    if (value !== undefined && !isMet(value))
      throw new OptionError(`${name} must be ${requirement}, not ${shown(value)}.`);
  }
  const wanted = wantedType(options);
  const whole = collecting(requireTextSize, (bytes) => readCsv(textOf(bytes), options, wanted));
  return gunzipping(decoding(whole), options.maxBytes);
}

/**
 * Reads the numbers of a CSV or TSV file. It finds the delimiter, the decimal mark, and any title,
 * header and row labels; where the file is ambiguous, the error names the option that settles it.
 *
 * @example
 * parseCsv('x;y\n1,5;2\n3;4,25\n');
 */
export function parseCsv<D extends DType = 'float64'>(
  source: string | Uint8Array | ArrayBuffer,
  options: CsvOptions<D> = {},
): Matrix<D> {
  return parseWith('parseCsv', csvReader(options), source, options);
}

/** A matrix as the text of a CSV file, with every zero written out. */
export function formatCsv(matrix: Matrix<DType>, style: CsvStyle = {}): string {
  return [...inPieces(csvLines(storageOf('formatCsv', matrix), style))].join('');
}
