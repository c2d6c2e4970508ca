import { open, stat } from 'node:fs/promises';
import { Readable } from 'node:stream';
import { pipeline } from 'node:stream/promises';
import { createGzip } from 'node:zlib';
import { OptionError } from '../../errors.js';
import type { CsvStyle } from '../../io/csv/write.js';
import type { StoredTable } from '../../io/tables/columns.js';
import type { DType } from '../../storage/dtype.js';
import type { Dense } from '../../storage/storage.js';
import { requireOptions } from '../arguments.js';
import { nodeOf } from '../matrix/core.js';
import type { Matrix } from '../matrix/matrix.js';
import type { RunOptions } from '../options.js';
import { evaluateNodesAsync, valueOf } from '../run.js';
import { streamed } from '../streaming.js';
import type { CsvOptions } from './csv.js';
import { codecs, locate, type FileKind } from './kinds.js';
import type { MarketStyle } from './market.js';
import type { NpzOptions } from './numpy.js';
import { readParquet } from './parquet.js';
import { requireKnown } from './reading.js';
import { replaceFile } from './replace.js';
import { requestOf, tableOf, type Table } from './table.js';

const CHUNK_BYTES = 2 ** 18;

/** Options of `readMatrix()` and `readTable()`: those of each reader, and a way to watch and stop it. */
export interface ReadMatrixOptions<D extends DType = DType>
  extends CsvOptions<D>, NpzOptions<D>, Pick<RunOptions, 'signal' | 'onProgress'> {
  /** The kind of file. Default: what its extension says. */
  kind?: FileKind;
  /** Which array or variable to read, if there are several. In a struct, a path such as `'Problem.A'`. */
  name?: string;
}

/** Options of `writeMatrix()`: those of each writer, and a way to watch the evaluation and to stop it. */
export interface WriteMatrixOptions
  extends CsvStyle, MarketStyle, Pick<RunOptions, 'signal' | 'onProgress'> {
  /** The kind of file. Default: what its extension says. */
  kind?: Exclude<FileKind, 'mat' | 'parquet'>;
}

/** Two buffers take turns: one is filled while the other is parsed, and no fresh memory is touched. */
async function* chunksOf(path: string): AsyncGenerator<Uint8Array> {
  const file = await open(path);
  const buffers = [new Uint8Array(CHUNK_BYTES), new Uint8Array(CHUNK_BYTES)];
  let reading = file.read(buffers[0], 0, CHUNK_BYTES);
  try {
    for (let turn = 1; ; turn++) {
      const { buffer, bytesRead } = await reading;
      if (bytesRead === 0) return;
      reading = file.read(buffers[turn % 2], 0, CHUNK_BYTES);
      yield buffer.subarray(0, bytesRead);
    }
  } finally {
    await Promise.allSettled([reading]);
    await file.close();
  }
}

async function readStored(
  operation: 'readMatrix' | 'readTable',
  file: string | URL,
  options: ReadMatrixOptions,
): Promise<StoredTable> {
  requireOptions(operation, options, "{ kind: 'csv' }");
  const { path, kind } = locate(operation, file, options.kind);
  const codec = codecs[kind];
  const known = [...codec.options, 'kind', 'signal', 'onProgress'];
  requireKnown(`${operation} of a .${kind} file`, options, known);
  const { signal, onProgress } = options;
  signal?.throwIfAborted();
  if (!codec.reader) return readParquet(path, requestOf(options), options);

  const { size } = await stat(path);
  const reader = codec.reader(options, { size, keepsLabels: operation === 'readTable' });
  let bytesRead = 0;
  for await (const chunk of chunksOf(path)) {
    signal?.throwIfAborted();
    reader.push(chunk);
    bytesRead += chunk.length;
    onProgress?.({ fraction: Math.min(1, bytesRead / size) });
  }
  const result = reader.finish();
  return 'storage' in result ? result : { storage: result };
}

/**
 * Reads a Matrix Market, CSV, NumPy, MATLAB, Parquet or JSON file, gzipped or not. Matrix Market
 * and tables of text are read as a stream, so only their numbers have to fit in memory.
 */
export async function readMatrix<D extends DType = 'float64'>(
  file: string | URL,
  options: ReadMatrixOptions<D> = {},
): Promise<Matrix<D>> {
  return tableOf(await readStored('readMatrix', file, options), options).matrix;
}

/**
 * Reads a file as `readMatrix()` does, and gives the names of its columns and rows too.
 *
 * @example
 * await writeMatrix('points.csv', eye(2), { header: ['x', 'y'] });
 * const { matrix, columns } = await readTable('points.csv', { columns: ['y'] });
 */
export async function readTable<D extends DType = 'float64'>(
  file: string | URL,
  options: ReadMatrixOptions<D> = {},
): Promise<Table<D>> {
  return tableOf(await readStored('readTable', file, options), options);
}

/** Makes the first piece at once, so that a writer refuses a matrix before any file is opened. */
function started<T>(pieces: Iterable<T>): Iterable<T> {
  const iterator = pieces[Symbol.iterator]();
  let next = iterator.next();
  return (function* () {
    for (; !next.done; next = iterator.next()) yield next.value;
  })();
}

type Content = Iterable<string | Uint8Array> | AsyncIterable<string | Uint8Array>;

async function* piecesOf(
  blocks: AsyncIterable<Dense>,
  encode: (block: Dense, isFirst: boolean) => Content,
): AsyncGenerator<string | Uint8Array> {
  let isFirst = true;
  for await (const block of blocks) {
    yield* encode(block, isFirst);
    isFirst = false;
  }
}

/**
 * Writes a matrix in the kind of file that the extension names. Permissions, owners and links count
 * as they do for `fs.writeFile`. An ordinary file is replaced in one step, and stays as it was if
 * the writing fails. A tall result of `scanMatrix()` goes to .npy or text block by block.
 */
export async function writeMatrix(
  file: string | URL,
  matrix: Matrix<DType>,
  options: WriteMatrixOptions = {},
): Promise<void> {
  requireOptions('writeMatrix', options, "{ kind: 'csv' }");
  const { path, kind, isGzip } = locate('writeMatrix', file, options.kind);
  const { pieces, blockPieces } = codecs[kind];
  if (!pieces) {
    throw new OptionError(
      `writeMatrix does not write .${kind} files. Use .mtx or .csv, which their programs read too.`,
    );
  }
  const { signal, onProgress } = options;
  const node = nodeOf('writeMatrix', matrix);
  const write = (content: Content): Promise<void> =>
    replaceFile(path, (sink) => {
      const source = Readable.from(content, { highWaterMark: 1 });
      return pipeline([source, ...(isGzip ? [createGzip()] : []), sink], { signal });
    });
  signal?.throwIfAborted();

  const blocks = blockPieces && streamed?.([node])?.blocks({ signal, onProgress });
  if (blocks)
    return write(
      piecesOf(blocks, (block, isFirst) => blockPieces(block, options, isFirst, node.rows)),
    );
  await evaluateNodesAsync([node], { signal, onProgress });
  signal?.throwIfAborted();
  return write(started(pieces(valueOf(node), options)));
}
