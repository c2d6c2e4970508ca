// The rows of a Parquet file, a row group at a time.
import { openParquet, type ParquetFile } from '../../api/files/parquet.js';
import { float32, float64 } from '../../storage/builtin-types.js';
import type { ElementType } from '../../storage/element-type.js';
import type { Dense } from '../../storage/storage.js';
import { runAsync, wait, type Task } from '../../task.js';
import { changedFile, type OpenFile } from './file.js';
import { inPieces, type ShardFormat, type TableLayout } from './shard.js';

function opened(file: OpenFile, layout: TableLayout, wanted?: ElementType): Task<ParquetFile> {
  const fill = (target: Uint8Array, position: number): Promise<number> =>
    runAsync(file.read(target, position));
  return wait(openParquet(file.stats.size, fill, { ...layout, wanted }));
}

/** Where each row group starts, and then the total. */
function startsOf({ lengths }: ParquetFile): number[] {
  const starts = [0];
  lengths.forEach((length, i) => starts.push(starts[i] + length));
  return starts;
}

export const parquetFormat: ShardFormat = {
  options: ['columns', 'rowLabels', 'missing'],
  *survey(file, layout, wanted) {
    const parquet = yield* opened(file, layout, wanted);
    const { storage, columns } = yield* wait(parquet.read(0, 0));
    const rows = startsOf(parquet).at(-1) as number;
    return { type: storage.type, rows, cols: storage.cols, names: columns };
  },
  *open(file, shard, layout, { type }) {
    // Values are gathered as float64, and a whole block is rounded faster than each of them.
    const parquet = yield* opened(file, layout, type === float32 ? float64 : type);
    const starts = startsOf(parquet);
    if (starts.at(-1) !== shard.rows) throw changedFile('it has another number of rows');
    return inPieces(starts, function* (group) {
      return (yield* wait(parquet.read(group, group + 1))).storage as Dense;
    });
  },
};
