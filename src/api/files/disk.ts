import { createWriteStream } from 'node:fs';
import { chmod, open, realpath, rename, rm, stat } from 'node:fs/promises';
import { pipeline } from 'node:stream/promises';
import { Readable } from 'node:stream';
import { fileURLToPath } from 'node:url';
import { createGzip } from 'node:zlib';
import { OptionError } from '../../errors.js';
import type { Sink } from '../../io/bytes/bytes.js';
import { csvLines, type CsvStyle } from '../../io/csv/write.js';
import { requireTextSize } from '../../io/limits.js';
import { marketLines } from '../../io/market/write.js';
import { npyOf } from '../../io/numpy/npy.js';
import { npzOfOne } from '../../io/numpy/npz.js';
import { recordOf } from '../../io/plain/record.js';
import { inPieces } from '../../io/stored.js';
import type { DType } from '../../storage/dtype.js';
import type { Storage } from '../../storage/storage.js';
import { shown } from '../arguments.js';
import { nodeOf } from '../matrix/core.js';
import type { Matrix } from '../matrix/matrix.js';
import type { RunOptions } from '../options.js';
import { evaluateNodesAsync, valueOf } from '../run.js';
import { csvReader, type CsvOptions } from './csv.js';
import { jsonReader } from './data.js';
import { marketReader, type MarketStyle } from './market.js';
import { npyReader, npzReader, type NpzOptions } from './numpy.js';
import { matrixOf } from './reading.js';

const CHUNK_BYTES = 2 ** 18;

/** Options of `readMatrix()`: those of each reader, and a way to watch and stop it. */
export interface ReadMatrixOptions<D extends DType = DType>
  extends CsvOptions<D>, NpzOptions<D>, Pick<RunOptions, 'signal' | 'onProgress'> {}

/** Options of `writeMatrix()`: those of each writer, and a way to stop it. */
export interface WriteMatrixOptions extends CsvStyle, MarketStyle, Pick<RunOptions, 'signal'> {}

interface FileKind {
  reader(options: ReadMatrixOptions): Sink<Storage>;
  pieces(storage: Storage, options: WriteMatrixOptions): Iterable<string | Uint8Array>;
}

function delimited(usual: string): FileKind {
  return {
    reader: csvReader,
    pieces: (storage, options) =>
      inPieces(csvLines(storage, { ...options, delimiter: options.delimiter ?? usual })),
  };
}

/** Refuses to write a file that could not be read back. */
function jsonText(storage: Storage): string {
  requireTextSize(2 * storage.values.length);
  const text = `${JSON.stringify(recordOf(storage, true))}\n`;
  requireTextSize(text.length);
  return text;
}

const market: FileKind = {
  reader: marketReader,
  pieces: (storage, { comment }) => inPieces(marketLines(storage, comment)),
};

const fileKinds = new Map<string, FileKind>([
  ['mtx', market],
  ['mm', market],
  ['csv', delimited(',')],
  ['tsv', delimited('\t')],
  ['txt', delimited(' ')],
  ['npy', { reader: npyReader, pieces: (storage) => [npyOf(storage)] }],
  ['npz', { reader: npzReader, pieces: (storage) => [npzOfOne(storage)] }],
  ['json', { reader: jsonReader, pieces: (storage) => [jsonText(storage)] }],
]);

function locate(
  operation: string,
  given: string | URL,
): { path: string; kind: FileKind; isGzip: boolean } {
  const path = given instanceof URL ? fileURLToPath(given) : given;
  const [, extension = '', gzip] = /\.(\w+?)(\.gz)?$/.exec(String(path).toLowerCase()) ?? [];
  const kind = extension === 'npz' && gzip ? undefined : fileKinds.get(extension);
  if (kind) return { path, kind, isGzip: gzip !== undefined };
  throw new OptionError(
    `${operation} tells a file's kind by its extension, and does not know that of ${shown(path)}. ` +
      `Use one of .${[...fileKinds.keys()].join(', .')}; all but .npz may be followed by .gz.`,
  );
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

/**
 * Reads a .mtx, .csv, .tsv, .txt, .npy, .npz or .json file, gzipped or not. Matrix Market is read
 * as a stream, so only its entries have to fit in memory.
 */
export async function readMatrix<D extends DType = 'float64'>(
  file: string | URL,
  options: ReadMatrixOptions<D> = {},
): Promise<Matrix<D>> {
  const { path, kind } = locate('readMatrix', file);
  const reader = kind.reader(options);
  const { signal, onProgress } = options;
  signal?.throwIfAborted();
  const size = onProgress ? (await stat(path)).size : 0;
  let bytesRead = 0;
  for await (const chunk of chunksOf(path)) {
    signal?.throwIfAborted();
    reader.push(chunk);
    bytesRead += chunk.length;
    onProgress?.({ fraction: Math.min(1, bytesRead / size) });
  }
  return matrixOf(reader.finish(), options);
}

/**
 * Writes a matrix in the kind of file that the extension names. An existing file is replaced in one
 * step, and stays as it was if the writing fails.
 */
export async function writeMatrix(
  file: string | URL,
  matrix: Matrix<DType>,
  options: WriteMatrixOptions = {},
): Promise<void> {
  const { path, kind, isGzip } = locate('writeMatrix', file);
  const { signal } = options;
  const node = nodeOf('writeMatrix', matrix);
  await evaluateNodesAsync([node], { signal });
  const source = Readable.from(kind.pieces(valueOf(node), options));

  // A link keeps pointing at the file, and the file keeps its permissions.
  const target = await realpath(path).catch(() => path);
  const mode = (await stat(target).catch(() => undefined))?.mode;
  const draft = `${target}.${crypto.randomUUID().slice(0, 8)}.tmp`;
  const sink = createWriteStream(draft, { flags: 'wx', flush: true, mode });
  const closed = new Promise<void>((resolve) => sink.once('close', resolve));
  try {
    await pipeline([source, ...(isGzip ? [createGzip()] : []), sink], { signal });
    if (mode !== undefined) await chmod(draft, mode);
    await rename(draft, target);
  } catch (error) {
    sink.destroy();
    await closed;
    await rm(draft, { force: true });
    throw error;
  }
}
