// Looks at the files of a scan, and checks that they make one matrix.
import { basename } from 'node:path';
import { fileURLToPath } from 'node:url';
import { requireOptions, shown } from '../api/arguments.js';
import type { ReadMatrixOptions } from '../api/files/disk.js';
import { locate } from '../api/files/kinds.js';
import { requireKnown, wantedType } from '../api/files/reading.js';
import { Matrix } from '../api/matrix/matrix.js';
import { DTypeError, OptionError, ParseError, ShapeError } from '../errors.js';
import { quoted } from '../io/bytes/encoding.js';
import type { DType } from '../storage/dtype.js';
import { promote } from '../storage/promotion.js';
import { runAsync } from '../task.js';
import { filesMatching } from './patterns.js';
import { naming, OpenFile } from './shards/file.js';
import type { Shard, ShardKind, Survey, TableLayout } from './shards/shard.js';
import { scanNode, shardFormats, Source } from './source.js';
import { startStreaming } from './streaming.js';

/** Options of `scanMatrix()`. They mean what they do for `readMatrix()`, and hold for every file. */
export interface ScanMatrixOptions<D extends DType = DType> extends Omit<
  ReadMatrixOptions<D>,
  'format' | 'maxBytes' | 'maxRows' | 'name' | 'triplets' | 'kind'
> {
  /** The kind of the files. Default: what each one's extension says. */
  kind?: 'npy' | 'csv' | 'tsv' | 'txt' | 'parquet';
}

const COMMON_OPTIONS = ['dtype', 'kind', 'signal', 'onProgress'];

function patternsOf(files: unknown): string[] {
  const list: unknown[] = Array.isArray(files) ? Array.from(files) : [files];
  if (list.length === 0) throw new OptionError('scanMatrix needs at least one file.');
  return list.map((file) => {
    if (file instanceof URL) return fileURLToPath(file);
    if (typeof file === 'string') return file;
    throw new DTypeError(
      `scanMatrix takes a path, a pattern, a file URL or an array of them, not ${shown(file)}.`,
    );
  });
}

function kindOf(path: string, options: ScanMatrixOptions): ShardKind {
  const { kind } = locate('scanMatrix', path, options.kind);
  const shardKind = kind === 'tsv' || kind === 'txt' ? 'csv' : kind;
  if (shardKind !== 'npy' && shardKind !== 'csv' && shardKind !== 'parquet') {
    throw new OptionError(
      `scanMatrix reads .npy, Parquet and tables of text, and ${path} is a .${kind} file. Use readMatrix().`,
    );
  }
  const known = [...COMMON_OPTIONS, ...shardFormats[shardKind].options];
  requireKnown(`scanMatrix of a .${kind} file`, options, known);
  return shardKind;
}

/** A copy, since the files are read again long after the call. */
function layoutOf(options: ScanMatrixOptions): TableLayout {
  const given = Object.entries(options).filter(([name]) => !COMMON_OPTIONS.includes(name));
  return structuredClone(Object.fromEntries(given));
}

interface Surveyed {
  readonly shard: Shard;
  readonly survey: Survey;
}

async function surveyed(
  path: string,
  options: ScanMatrixOptions,
  onFraction: (fraction: number) => void,
): Promise<Surveyed> {
  const wanted = wantedType(options);
  let file: OpenFile;
  try {
    file = new OpenFile(path, true);
  } catch (error) {
    throw naming(path, error);
  }
  let kind: ShardKind | undefined;
  try {
    kind = kindOf(path, options);
    const { size, mtimeMs: modified } = file.stats;
    const onBytes = (bytes: number): void => onFraction(Math.min(1, bytes / size));
    const task = shardFormats[kind].survey(file, layoutOf(options), wanted, onBytes);
    const survey = await runAsync(task, options.signal);
    return { shard: { path, kind, size, modified, rows: survey.rows, text: survey.text }, survey };
  } catch (error) {
    throw kind ? naming(path, error) : error;
  } finally {
    file.close();
  }
}

function requireSameWidth({ shard, survey }: Surveyed, first: Surveyed): void {
  if (survey.cols === first.survey.cols) return;
  throw new ShapeError(
    `${shard.path} has ${survey.cols} columns, and ${first.shard.path} has ${first.survey.cols}. ` +
      'The files of one scan must be equally wide.',
  );
}

/** Columns in another order would be added to the wrong ones without a sign. */
function requireSameNames({ shard, survey }: Surveyed, first: Surveyed): void {
  const [names = [], expected = []] = [survey.names, first.survey.names];
  const col = names.findIndex((name, i) => name !== expected[i]);
  if (col < 0) return;
  throw new ParseError(
    `${shard.path} has the column ${quoted(names[col])} where ${first.shard.path} has ${quoted(expected[col])}. ` +
      'Pass { columns } with the names to read, or scan such files one by one and vstack() them.',
  );
}

function joined(files: readonly Surveyed[], options: ScanMatrixOptions): Source {
  // A file without rows often has no true width or type.
  const filled = files.filter(({ shard }) => shard.rows > 0);
  const telling = filled.length > 0 ? filled : files.slice(0, 1);
  if (filled.length === 0 && files[0].shard.kind === 'csv')
    throw new ParseError(
      `${files[0].shard.path}: There are no rows, in this or any other file of the scan.`,
    );
  const named = telling.filter(({ survey }) => survey.names);
  for (const file of telling) requireSameWidth(file, telling[0]);
  for (const file of named) requireSameNames(file, named[0]);
  const type = wantedType(options) ?? telling.map(({ survey }) => survey.type).reduce(promote);
  if (type.kind === 'custom')
    throw new DTypeError(`scanMatrix needs a built-in dtype, not ${type.name}.`);
  const shards = filled.map(({ shard }) => shard);
  return new Source(shards, type, telling[0].survey.cols, layoutOf(options));
}

/**
 * A matrix whose rows stay on disk, in .npy, CSV or Parquet files of any lengths. A formula on it is
 * computed a block of rows at a time, so the files may be far larger than memory.
 *
 * `files` is a path, a pattern such as `'data/part-*.npy'`, or an array of them. The matches of a
 * pattern are taken in the order of their names, with digits read as numbers.
 *
 * @example
 * await writeMatrix('part-1.npy', randn(300, 3));
 * await writeMatrix('part-2.npy', randn(200, 3));
 * const X = await scanMatrix('part-*.npy');
 * console.log(await X.cov().evalAsync());
 */
export async function scanMatrix<D extends DType = 'float64'>(
  files: string | URL | readonly (string | URL)[],
  options: ScanMatrixOptions<D> = {},
): Promise<Matrix<D>> {
  requireOptions('scanMatrix', options, "{ kind: 'csv' }");
  const { signal, onProgress } = options;
  const patterns = patternsOf(files);
  const paths = (await Promise.all(patterns.map(filesMatching))).flat();
  const found: Surveyed[] = [];
  for (const [done, path] of paths.entries()) {
    signal?.throwIfAborted();
    const report = (part: number): void => onProgress?.({ fraction: (done + part) / paths.length });
    found.push(await surveyed(path, options, report));
    report(1);
  }
  startStreaming();
  const name = basename(patterns[0]) + (patterns.length > 1 ? '…' : '');
  return new Matrix(scanNode(joined(found, options), name));
}
