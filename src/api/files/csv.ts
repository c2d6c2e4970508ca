import type { Sink } from '../../io/bytes/bytes.js';
import { decoding } from '../../io/bytes/encoding.js';
import { gunzipping } from '../../io/bytes/gzip.js';
import type { TableRequest } from '../../io/csv/body.js';
import type { CsvLayout } from '../../io/csv/layout.js';
import { textTableReader } from '../../io/csv/read.js';
import { csvLines, type CsvStyle } from '../../io/csv/write.js';
import { requireStringLength } from '../../io/limits.js';
import { inOneString } from '../../io/stored.js';
import type { StoredTable } from '../../io/tables/columns.js';
import type { DType } from '../../storage/dtype.js';
import type { Matrix } from '../matrix/matrix.js';
import { bytesOf, requireKnown, storageOf } from './reading.js';
import { requestOf, TABLE_OPTIONS, tableOf, type Table, type TableOptions } from './table.js';

/** Options of `parseCsv()` and `parseTable()`. */
export interface CsvOptions<D extends DType = DType> extends TableOptions<D>, CsvLayout {
  /** Which variable to read, if the text is Octave's and holds several. */
  name?: string;
}

export const CSV_OPTIONS = [
  ...TABLE_OPTIONS,
  'missingMarks',
  'header',
  'maxRows',
  'delimiter',
  'decimal',
  'name',
  'maxBytes',
];

export type Source = Pick<TableRequest, 'size' | 'keepsLabels'>;

export function csvReader(options: CsvOptions, source: Source): Sink<StoredTable> {
  const reader = textTableReader({ ...requestOf(options), ...source });
  return gunzipping(decoding(reader), options.maxBytes, reader.valuesRead);
}

function parseText<D extends DType>(
  operation: 'parseCsv' | 'parseTable',
  source: unknown,
  options: CsvOptions<D>,
): Table<D> {
  requireKnown(operation, options, CSV_OPTIONS);
  const bytes = bytesOf(operation, source);
  const reader = csvReader(options, {
    size: bytes.length,
    keepsLabels: operation === 'parseTable',
  });
  reader.push(bytes);
  return tableOf(reader.finish(), options);
}

/**
 * Reads the numbers of a CSV or TSV file. It finds the delimiter, the decimal mark, and any title,
 * header and row labels; where the file is ambiguous, the error names the option that settles it.
 *
 * @example
 * parseCsv('x;y\n1,5;2\n3;4,25\n');
 * parseCsv('1 2\n2 3\n', { triplets: { base: 1 } }); // a list of edges, as a sparse matrix
 */
export function parseCsv<D extends DType = 'float64'>(
  source: string | Uint8Array | ArrayBuffer,
  options: CsvOptions<D> = {},
): Matrix<D> {
  return parseText('parseCsv', source, options).matrix;
}

/**
 * Reads a table of text as `parseCsv()` does, and gives the names of its columns and rows too.
 *
 * @example
 * const { matrix, columns, rowLabels } = parseTable('city,x,y\nOslo,1.5,2\nBergen,3,4\n');
 * console.log(matrix.shape, columns, rowLabels);
 */
export function parseTable<D extends DType = 'float64'>(
  source: string | Uint8Array | ArrayBuffer,
  options: CsvOptions<D> = {},
): Table<D> {
  return parseText('parseTable', source, options);
}

/** A matrix as the text of a CSV file, with every zero written out. */
export function formatCsv(matrix: Matrix<DType>, style: CsvStyle = {}): string {
  const storage = storageOf('formatCsv', matrix);
  requireStringLength('formatCsv', 2 * storage.rows * storage.cols);
  return inOneString('formatCsv', csvLines(storage, style));
}
