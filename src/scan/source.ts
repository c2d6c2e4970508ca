// The files behind a scan node, and the reading of any range of their rows.
import { BackendError } from '../errors.js';
import { apply } from '../graph/build.js';
import type { Node, Signature } from '../graph/node.js';
import { retyped } from '../io/value-list.js';
import { holdsNumbers, type ElementType, type FloatArray } from '../storage/element-type.js';
import { copyBlock, copyOfDense } from '../storage/runs.js';
import type { Dense } from '../storage/storage.js';
import type { Task } from '../task.js';
import { csvFormat } from './shards/csv.js';
import { changedFile, naming, OpenFile } from './shards/file.js';
import { npyFormat } from './shards/npy.js';
import { parquetFormat } from './shards/parquet.js';
import {
  placeAmong,
  rowsIn,
  type RowReader,
  type Shard,
  type ShardFormat,
  type ShardKind,
  type TableLayout,
} from './shards/shard.js';

export const shardFormats: Readonly<Record<ShardKind, ShardFormat>> = {
  npy: npyFormat,
  csv: csvFormat,
  parquet: parquetFormat,
};

/** Some rows of one file. */
export interface Stretch {
  readonly shard: Shard;
  readonly start: number;
  readonly count: number;
}

/** Files whose rows, one after the other, are a matrix. */
export class Source implements Signature {
  readonly layout = 'dense';
  readonly rows: number = 0;
  private readonly starts: number[] = [];

  constructor(
    readonly shards: readonly Shard[],
    readonly type: ElementType,
    readonly cols: number,
    readonly tables: TableLayout,
  ) {
    for (const { rows } of shards) {
      this.starts.push(this.rows);
      this.rows += rows;
    }
  }

  stretches(start: number, count: number): Stretch[] {
    const { shards, starts } = this;
    const found: Stretch[] = [];
    const end = start + count;
    for (let i = placeAmong(starts.length, (at) => starts[at], start); starts[i] < end; i++) {
      const first = Math.max(0, start - starts[i]);
      const length = Math.min(shards[i].rows, end - starts[i]) - first;
      if (length > 0) found.push({ shard: shards[i], start: first, count: length });
    }
    return found;
  }
}

export function scanNode(source: Source, name: string | undefined): Node {
  const node = apply('scan', [], { source });
  if (name !== undefined) node.notes = { name };
  return node;
}

export function sourceOf(scan: Node): Source {
  return (scan as Node<'scan'>).params.source as Source;
}

export function requireReadableAtOnce({ path, kind }: Shard): void {
  if (kind !== 'parquet') return;
  throw new BackendError(
    `${path}: Parquet can be read only asynchronously. Call await evalAsync() on the result before you read it; ` +
      'for a number, keep it pending first, as in (await X.sum({ lazy: true }).evalAsync()).get(0, 0).',
  );
}

function copyConverted(target: Dense, piece: Dense): void {
  const { type, offset, rows, cols } = piece;
  if (type === target.type) return copyBlock(target, piece);
  if (target.type.kind === 'float' && holdsNumbers(type)) {
    const numbers = (piece.values as FloatArray).subarray(offset, offset + rows * cols);
    return (target.values as FloatArray).set(numbers, target.offset);
  }
  copyBlock(target, retyped(copyOfDense('scanMatrix', piece), target.type) as Dense);
}

/** Keeps one file open, so it is fastest when it moves forward. */
export class SourceReader {
  private current: { shard: Shard; file: OpenFile; next?: RowReader } | undefined;

  constructor(
    private readonly source: Source,
    private readonly isAsync: boolean,
  ) {}

  /** Fills a contiguous matrix with the rows from `start` on. */
  *read(start: number, target: Dense): Task<void> {
    let filled = 0;
    for (const stretch of this.source.stretches(start, target.rows)) {
      try {
        yield* this.readStretch(stretch, rowsIn(target, filled, stretch.count));
      } catch (error) {
        throw naming(stretch.shard.path, error);
      }
      filled += stretch.count;
    }
  }

  close(): void {
    this.current?.file.close();
    this.current = undefined;
  }

  private *readStretch({ shard, start, count }: Stretch, target: Dense): Task<void> {
    const { source } = this;
    if (this.current?.shard !== shard) this.close();
    const current = (this.current ??= { shard, file: new OpenFile(shard.path, this.isAsync) });
    const { file } = current;
    file.requireUnchanged(shard.size, shard.modified);
    try {
      current.next ??= yield* shardFormats[shard.kind].open(file, shard, source.tables, source);
      for (let done = 0; done < count;) {
        const room = rowsIn(target, done, count - done);
        const piece = yield* current.next(start + done, room);
        if (piece.cols !== source.cols) throw changedFile('it has another width');
        if (piece !== room) copyConverted(room, piece);
        done += piece.rows;
      }
    } finally {
      // A change in the meantime is the cause of whatever else went wrong.
      if (this.current === current) file.requireUnchanged(shard.size, shard.modified);
    }
  }
}
