// The kinds of file that readMatrix and writeMatrix know, and their extensions.
import { fileURLToPath } from 'node:url';
import { DTypeError, OptionError } from '../../errors.js';
import { sniffing, type Sink } from '../../io/bytes/bytes.js';
import { textOf } from '../../io/bytes/encoding.js';
import { gunzipping } from '../../io/bytes/gzip.js';
import { csvLines, type CsvStyle } from '../../io/csv/write.js';
import { requireTextSize } from '../../io/limits.js';
import { marketLines } from '../../io/market/write.js';
import { readMat } from '../../io/matlab/mat.js';
import { npyOf, npyOfValues } from '../../io/numpy/npy.js';
import { npzOfOne } from '../../io/numpy/npz.js';
import { recordOf } from '../../io/plain/record.js';
import { inPieces } from '../../io/stored.js';
import type { StoredTable } from '../../io/tables/columns.js';
import type { TypedArray } from '../../storage/element-type.js';
import type { Dense, Storage } from '../../storage/storage.js';
import { shown } from '../arguments.js';
import { requireOneOf } from '../options.js';
import { CSV_OPTIONS, csvReader, type CsvOptions, type Source } from './csv.js';
import { jsonReader } from './data.js';
import { marketReader, type MarketStyle } from './market.js';
import { npyReader, npzReader, wholeFile } from './numpy.js';
import { READ_OPTIONS } from './reading.js';
import { TABLE_OPTIONS } from './table.js';

/** A kind of file, by its usual extension. The three kinds of text differ only in writing. */
export type FileKind = 'mtx' | 'csv' | 'tsv' | 'txt' | 'npy' | 'npz' | 'json' | 'mat' | 'parquet';

interface Codec {
  /** The options that its reader heeds. */
  readonly options: readonly string[];
  /** Parquet has none: it is read out of order. */
  readonly reader?: (options: CsvOptions, source: Source) => Sink<StoredTable | Storage>;
  readonly pieces?: (
    storage: Storage,
    style: CsvStyle & MarketStyle,
  ) => Iterable<string | Uint8Array>;
  /** The pieces for one block of a matrix with this many `rows`, if it can be written block by block. */
  readonly blockPieces?: (
    block: Dense,
    style: CsvStyle,
    isFirst: boolean,
    rows: number,
  ) => Iterable<string | Uint8Array>;
}

function delimited(usual: string): Codec {
  const pieces = (storage: Storage, style: CsvStyle): Iterable<string> =>
    inPieces(csvLines(storage, { ...style, delimiter: style.delimiter ?? usual }));
  return {
    options: CSV_OPTIONS,
    reader: csvReader,
    pieces,
    blockPieces: (block, style, isFirst) =>
      pieces(block, isFirst ? style : { ...style, header: undefined }),
  };
}

function npyBlock({ type, cols, values }: Dense, _: unknown, isFirst: boolean, rows: number) {
  if (isFirst) return [npyOfValues(type, [rows, cols], values)];
  const { buffer, byteOffset, byteLength } = values as TypedArray;
  return [new Uint8Array(buffer, byteOffset, byteLength)];
}

/** Refuses to write a file that could not be read back. */
function jsonText(storage: Storage): string {
  requireTextSize(2 * storage.values.length);
  const text = `${JSON.stringify(recordOf(storage, true))}\n`;
  requireTextSize(text.length);
  return text;
}

/** Octave, and MATLAB's save -ascii, write text under the same extension. */
function matReader(options: CsvOptions, source: Source): Sink<StoredTable | Storage> {
  const choose = (head: Uint8Array): Sink<StoredTable | Storage> =>
    /^[\s\d#%+.-]/.test(textOf(head.subarray(0, 1)))
      ? csvReader(options, source)
      : wholeFile((bytes) => readMat(bytes, options));
  return gunzipping(sniffing(choose), options.maxBytes, () => Infinity);
}

export const codecs: Readonly<Record<FileKind, Codec>> = {
  mtx: {
    options: READ_OPTIONS,
    reader: marketReader,
    pieces: (storage, { comment }) => inPieces(marketLines(storage, comment)),
  },
  csv: delimited(','),
  tsv: delimited('\t'),
  txt: delimited(' '),
  npy: {
    options: READ_OPTIONS,
    reader: npyReader,
    pieces: (storage) => [npyOf(storage)],
    blockPieces: npyBlock,
  },
  npz: {
    options: [...READ_OPTIONS, 'name'],
    reader: npzReader,
    pieces: (storage) => [npzOfOne(storage)],
  },
  json: { options: READ_OPTIONS, reader: jsonReader, pieces: (storage) => [jsonText(storage)] },
  mat: { options: [...READ_OPTIONS, 'name'], reader: matReader },
  parquet: { options: TABLE_OPTIONS },
};

const otherExtensions = new Map<string, FileKind>([
  ['mm', 'mtx'],
  ['tab', 'tsv'],
  ['dat', 'txt'],
  ['data', 'txt'],
  ['edges', 'txt'],
  ['edgelist', 'txt'],
  ['pq', 'parquet'],
]);

export function locate(
  operation: string,
  file: string | URL,
  given: FileKind | undefined,
): { path: string; kind: FileKind; isGzip: boolean } {
  const path = file instanceof URL ? fileURLToPath(file) : file;
  if (typeof path !== 'string')
    throw new DTypeError(`${operation} takes a path or a file URL, not ${shown(path)}.`);
  const isGzip = /\.gz$/i.test(path);
  const [, extension = ''] = /\.(\w+?)(?:\.gz)?$/.exec(path.toLowerCase()) ?? [];
  const kinds = Object.keys(codecs) as FileKind[];
  const kind =
    given === undefined
      ? (kinds.find((known) => known === extension) ?? otherExtensions.get(extension))
      : requireOneOf(`${operation}: kind`, given, kinds);
  if (isGzip && (kind === 'npz' || kind === 'parquet'))
    throw new OptionError(`${operation}: a .${kind} file is compressed inside, and takes no .gz.`);
  if (kind) return { path, kind, isGzip };
  throw new OptionError(
    `${operation} tells a file's kind by its extension, and does not know that of ${shown(path)}. ` +
      `Name the kind, as in { kind: 'csv' } for a table of text; the kinds are ${kinds.join(', ')}.`,
  );
}
