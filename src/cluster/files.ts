// The files of a job: how they are written down, and which of them a worker may read.
import { realpathSync } from 'node:fs';
import { isAbsolute, relative, resolve, sep } from 'node:path';
import { requireKnown } from '../api/files/reading.js';
import { OptionError } from '../errors.js';
import { slice } from '../graph/build.js';
import type { Node } from '../graph/node.js';
import { requireBytes } from '../io/limits.js';
import type { Range } from '../scan/rowwise.js';
import { naming } from '../scan/shards/file.js';
import { placeAmong, type Bookmark, type Shard, type TextIndex } from '../scan/shards/shard.js';
import { scanNode, shardFormats, Source, sourceOf, type Stretch } from '../scan/source.js';
import type { ElementType } from '../storage/element-type.js';
import { choiceIn, countIn, listIn, objectIn, requireValid, textIn } from './checks.js';
import type { FileRecord, StepRecord } from './format.js';

function trimmed({ shard, start, count }: Stretch): Shard {
  if (!shard.text) return shard;
  const { bookmarks } = shard.text;
  const pieceOf = (row: number): number =>
    placeAmong(bookmarks.length, (i) => bookmarks[i][1], row);
  const needed = bookmarks.slice(pieceOf(start), pieceOf(start + count - 1) + 2);
  return { ...shard, text: { ...shard.text, bookmarks: needed } };
}

/** Some rows of a scan, as a slice of only the files that hold them. */
export function narrowed(scan: Node, { start, count }: Range): Node {
  const source = sourceOf(scan);
  const stretches = source.stretches(start, count);
  const part = scanNode(
    new Source(stretches.map(trimmed), source.type, source.cols, source.tables),
    undefined,
  );
  part.notes = scan.notes;
  return slice(part, stretches[0].start, 0, count, source.cols);
}

export function sourceFields({ shards, tables }: Source): Pick<StepRecord, 'files' | 'table'> {
  const files = shards.map(({ path, kind, size, modified, rows, text }): FileRecord => ({
    path,
    kind,
    size,
    modified,
    rows,
    text,
  }));
  const { missing } = tables;
  // JSON has no NaN, and writes −0 as 0.
  const spelled = Object.is(missing, -0) ? '-0' : missing?.toString();
  return { files, table: { ...tables, missing: spelled } };
}

/** A worker's root, as it was given and with its links resolved. */
export interface Root {
  readonly given: string;
  readonly real: string;
}

function isInside(folder: string, path: string): boolean {
  const way = relative(folder, path);
  return !isAbsolute(way) && way.split(sep)[0] !== '..';
}

/** The file's real path. What lies outside the root gets one answer, whether it exists or not. */
function admitted(path: string, root: Root): string {
  requireValid(isAbsolute(path) && !path.includes('\0'), 'a path must be absolute');
  try {
    const real = realpathSync.native(path);
    if (isInside(root.real, real)) return real;
  } catch (error) {
    if ([root.given, root.real].some((folder) => isInside(folder, resolve(path))))
      throw naming(path, error);
  }
  throw new OptionError(
    `${path} is outside the worker's root, ${root.given}. Start the workers with a --root that holds the files, at the same path as here.`,
  );
}

function textIndexIn(record: FileRecord): TextIndex {
  const text = objectIn(record.text, 'text');
  const bookmarks = listIn(text.bookmarks, 'bookmarks').map((bookmark): Bookmark => {
    const [offset, row, line] = listIn(bookmark, 'a bookmark', 3).map((n) =>
      countIn(n, 'a bookmark'),
    );
    return [offset, row, line];
  });
  requireValid(bookmarks.length > 1, 'a text needs two bookmarks');
  const places = listIn(text.places, 'places').map((place) => countIn(place, 'a place'));
  bookmarks.slice(1).forEach(([offset, row], i) => {
    const [lastOffset, lastRow] = bookmarks[i];
    requireValid(offset > lastOffset && row > lastRow, 'bookmarks must ascend');
    requireBytes(
      'A piece of text',
      Math.max(offset - lastOffset, 8 * (row - lastRow) * places.length),
    );
  });
  return {
    places,
    decimal: choiceIn(text.decimal, 'decimal', ['.', ',']),
    hasThousands: choiceIn(text.hasThousands, 'hasThousands', [true, false]),
    bookmarks,
  };
}

function shardIn(record: FileRecord, root: Root): Shard {
  const { path, size, modified, rows } = objectIn(record, 'a file');
  const kind = choiceIn(record.kind, "a file's kind", ['npy', 'csv', 'parquet']);
  requireValid(typeof modified === 'number', 'modified must be a number');
  return {
    path: admitted(textIn(path, 'a path'), root),
    kind,
    size: countIn(size, "a file's size"),
    modified,
    rows: countIn(rows, "a file's rows", 1),
    text: kind === 'csv' ? textIndexIn(record) : undefined,
  };
}

export function sourceIn(step: StepRecord, type: ElementType, cols: number, root: Root): Source {
  const { missing, ...table } = objectIn(step.table, 'table');
  const tables = {
    ...table,
    missing: missing === undefined ? missing : Number(textIn(missing, 'missing')),
  };
  requireKnown("A job's table", tables, shardFormats.csv.options);
  const shards = listIn(step.files, 'files').map((file) => shardIn(file, root));
  return new Source(shards, type, cols, tables);
}
