// Parquet files, through the optional package hyparquet.
import { open } from 'node:fs/promises';
import * as zlib from 'node:zlib';
import type * as Hyparquet from 'hyparquet';
import { BackendError, MatplanError, ParseError } from '../../errors.js';
import type { StoredTable } from '../../io/tables/columns.js';
import {
  ColumnGatherer,
  type ColumnRequest,
  type TypedColumn,
} from '../../io/tables/typed-columns.js';
import type { RunOptions } from '../options.js';

const LABEL = /^(?:UTF8|STRING|ENUM|UUID|DATE|TIME|INT96|BYTE_ARRAY)/;
const NUMBER = /^(?:BOOLEAN|U?INT|FLOAT|DOUBLE|DECIMAL)/;

export async function loadPackage<T>(name: string, purpose: string): Promise<T> {
  try {
    // The name is no literal, so that bundlers leave an optional package alone.
    return (await import(/* @vite-ignore */ /* webpackIgnore: true */ name)) as T;
  } catch (cause) {
    throw new BackendError(`${purpose} needs the package ${name}. Run: npm install ${name}`, {
      cause,
    });
  }
}

/** hyparquet has Snappy, and Node has gzip, Brotli and, from version 22.15, Zstandard. */
async function compressorsFor({
  row_groups,
}: Hyparquet.FileMetaData): Promise<Hyparquet.Compressors> {
  type Expand = (input: Uint8Array, options: { maxOutputLength: number }) => Uint8Array;
  const { zstdDecompressSync: ZSTD } = zlib as { zstdDecompressSync?: Expand };
  const compressors: Hyparquet.Compressors = {};
  const builtIn = { GZIP: zlib.gunzipSync, BROTLI: zlib.brotliDecompressSync, ZSTD };
  for (const [codec, expand] of Object.entries(builtIn)) {
    if (!expand) continue;
    compressors[codec as Hyparquet.CompressionCodec] = (input, length) =>
      new Uint8Array(expand(input, { maxOutputLength: Math.max(1, length) }));
  }
  const lacking = row_groups
    .flatMap(({ columns }) => columns.map((column) => column.meta_data?.codec ?? 'UNCOMPRESSED'))
    .find((codec) => codec !== 'UNCOMPRESSED' && codec !== 'SNAPPY' && !compressors[codec]);
  if (!lacking) return compressors;
  const purpose = `Parquet that is compressed with ${lacking}`;
  return (
    await loadPackage<{ compressors: Hyparquet.Compressors }>('hyparquet-compressors', purpose)
  ).compressors;
}

function contentOf({ element, children }: Hyparquet.SchemaTree): TypedColumn['holds'] {
  const type = element.logical_type?.type ?? element.converted_type ?? element.type ?? '';
  if (children.length > 0 || element.repetition_type === 'REPEATED') return 'other';
  if (LABEL.test(type)) return 'label';
  if (type.startsWith('FLOAT')) return 'float32';
  return NUMBER.test(type) && type !== 'INTERVAL' ? 'number' : 'other';
}

/** The name under which pandas stored its index, unless that merely counts. */
function pandasIndex({ key_value_metadata: notes }: Hyparquet.FileMetaData): unknown {
  const note = notes?.find(({ key }) => key === 'pandas')?.value ?? '{}';
  return (JSON.parse(note) as { index_columns?: unknown[] }).index_columns?.[0];
}

/** A Parquet file whose metadata has been read. */
export interface ParquetFile {
  /** Of each row group. */
  readonly lengths: readonly number[];
  /** The table of the row groups from `first` up to `end`. */
  read(first: number, end: number, options?: RunOptions): Promise<StoredTable>;
}

/** Whatever hyparquet throws is about the file. */
async function parsing<T>(work: () => Promise<T>, signal?: AbortSignal): Promise<T> {
  try {
    return await work();
  } catch (cause) {
    if (cause instanceof MatplanError || signal?.aborted) throw cause;
    const message = `This is not a Parquet file, or it is damaged (${(cause as Error).message}).`;
    throw new ParseError(message, undefined, { cause });
  }
}

function total(lengths: readonly number[]): number {
  return lengths.reduce((sum, length) => sum + length, 0);
}

async function described(
  hyparquet: typeof Hyparquet,
  file: Hyparquet.AsyncBuffer,
  request: ColumnRequest,
): Promise<ParquetFile> {
  const metadata = await hyparquet.parquetMetadataAsync(file);
  const compressors = await compressorsFor(metadata);
  const index = pandasIndex(metadata);
  const fields = hyparquet.parquetSchema(metadata).children.map((field) => ({
    name: field.element.name,
    holds: contentOf(field),
    isIndex: field.element.name === index,
  }));
  const lengths = metadata.row_groups.map((group) => Number(group.num_rows));
  const lacksRows = (): ParseError =>
    new ParseError(
      `The Parquet file declares ${metadata.num_rows} rows, which its columns do not hold.`,
    );
  if (total(lengths) !== Number(metadata.num_rows)) throw lacksRows();

  async function gather(first: number, end: number, options: RunOptions): Promise<StoredTable> {
    const top = total(lengths.slice(0, first));
    const rows = total(lengths.slice(first, end));
    const gatherer = new ColumnGatherer(fields, rows, request, top);
    const needed = [gatherer.labelPlace, ...gatherer.places].filter((place) => place >= 0);
    const places = new Map(needed.map((place) => [fields[place].name, place]));
    const columns = [...places.keys()];

    // One row group at a time is held beside the result.
    let rowStart = top;
    let cells = 0;
    for (const length of lengths.slice(first, end)) {
      options.signal?.throwIfAborted();
      const rowEnd = rowStart + length;
      const chunks: Hyparquet.ColumnData[] = [];
      const onChunk = (chunk: Hyparquet.ColumnData): void => void chunks.push(chunk);
      await hyparquet.parquetRead({
        file,
        metadata,
        compressors,
        columns,
        rowStart,
        rowEnd,
        onChunk,
      });
      for (const chunk of chunks) {
        gatherer.add(places.get(chunk.columnName) ?? -1, chunk.rowStart - top, chunk.columnData);
        cells += chunk.columnData.length;
      }
      rowStart = rowEnd;
      options.onProgress?.({ fraction: (rowEnd - top) / rows || 1 });
    }
    if (cells === rows * columns.length) return gatherer.finish();
    throw lacksRows();
  }

  return {
    lengths,
    read: (first, end, options = {}) => parsing(() => gather(first, end, options), options.signal),
  };
}

/** `fill` reads the file's bytes from a position on. */
export async function openParquet(
  size: number,
  fill: (target: Uint8Array, position: number) => Promise<unknown>,
  request: ColumnRequest,
): Promise<ParquetFile> {
  const hyparquet = await loadPackage<typeof Hyparquet>('hyparquet', 'Reading Parquet');
  const slice = async (start: number, end = size): Promise<ArrayBuffer> => {
    if (!(start >= 0 && end <= size)) throw new Error('a part lies outside the file');
    const bytes = new Uint8Array(end - start);
    await fill(bytes, start);
    return bytes.buffer;
  };
  return parsing(() => described(hyparquet, { byteLength: size, slice }, request));
}

export async function readParquet(
  path: string,
  request: ColumnRequest,
  options: RunOptions,
): Promise<StoredTable> {
  const handle = await open(path);
  try {
    const { size } = await handle.stat();
    const fill = (target: Uint8Array, position: number): Promise<unknown> =>
      handle.read(target, 0, target.length, position);
    const file = await openParquet(size, fill, request);
    return await file.read(0, file.lengths.length, options);
  } finally {
    await handle.close();
  }
}
