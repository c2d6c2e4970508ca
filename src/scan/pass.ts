// Runs one pass over the files in this process.
import { NonFiniteError } from '../errors.js';
import { settle, type Node } from '../graph/node.js';
import { indicesIn } from '../storage/index-lists.js';
import { allocateDense, copyBlock } from '../storage/runs.js';
import type { Dense, Storage } from '../storage/storage.js';
import type { Task } from '../task.js';
import { blockRanges, BlockReader, type Run } from './blocks.js';
import { mergingOf, type Fold } from './folds.js';
import type { Range } from './rowwise.js';
import { placeAmong, rowsIn } from './shards/shard.js';
import type { Loading } from './split.js';
import { computedGroups, MergeTree, summaryFormulas, type Summary } from './tree.js';

/** The folds of a pass, on rows that are cut into blocks from the top. */
export interface Folding {
  readonly folds: readonly Fold[];
  readonly rows: number;
  readonly blockRows: number;
  /** Where these rows start among all of the pass, for error messages. */
  readonly firstRow: number;
}

/** Copies the wanted rows of each block to their places in a matrix. */
class Loader {
  readonly target: Dense;
  private readonly list: Float64Array | undefined;
  /** The list's places, in the order of its rows. */
  private readonly order: number[];

  constructor({ tall, list, result }: Loading) {
    const rows = list && indicesIn('take', 'rows', list.value as Dense, tall.rows);
    this.list = rows;
    this.order = rows ? [...rows.keys()].sort((a, b) => rows[a] - rows[b]) : [];
    this.target = allocateDense('scanMatrix', result);
  }

  wants(range: Range): boolean {
    return !this.list || this.placesIn(this.list, range).length > 0;
  }

  take(block: Dense, range: Range): void {
    const { list, target } = this;
    if (!list) return copyBlock(rowsIn(target, range.start, range.count), block);
    for (const place of this.placesIn(list, range))
      copyBlock(rowsIn(target, place, 1), rowsIn(block, list[place] - range.start, 1));
  }

  private placesIn(list: Float64Array, { start, count }: Range): number[] {
    const { order } = this;
    const countBelow = (row: number): number =>
      placeAmong(order.length + 1, (i) => (i === 0 ? -Infinity : list[order[i - 1]]), row - 1);
    return order.slice(countBelow(start), countBelow(start + count));
  }
}

function* onBlock(groups: Node[][], first: number, count: number, run: Run): Task<Storage[][]> {
  try {
    return yield* computedGroups(groups, run);
  } catch (error) {
    if (error instanceof NonFiniteError)
      error.message = `In rows ${first} to ${first + count - 1}: ${error.message}`;
    throw error;
  }
}

/** Gives the folds' summary, and leaves each load's result with its value. */
export function* runPass(
  { folds, rows, blockRows, firstRow }: Folding,
  loads: readonly Loading[],
  run: Run,
  onFraction: (fraction: number) => void,
): Task<Summary | undefined> {
  // Several operations may need the same matrix, which is then loaded once.
  const firstLike = (load: Loading): Loading =>
    loads.find(({ tall, list }) => tall === load.tall && list === load.list) ?? load;
  const distinct = [...new Set(loads.map(firstLike))];
  const loaders = distinct.map((load) => new Loader(load));
  const ranges = blockRanges(rows, blockRows).filter(
    (range) => folds.length > 0 || loaders.some((loader) => loader.wants(range)),
  );
  const operands = folds.flatMap((fold) => fold.operands);
  const tall = [...operands, ...distinct.map((load) => load.tall)];
  const reader = new BlockReader(tall, ranges, run.isAsync);
  const tree = new MergeTree(folds.map(mergingOf), run);
  try {
    for (const [done, range] of ranges.entries()) {
      const blocks = yield* reader.next();
      const groups = [blocks.slice(operands.length), ...summaryFormulas(folds, blocks)];
      const [loaded, ...values] = yield* onBlock(groups, firstRow + range.start, range.count, run);
      loaders.forEach((loader, i) => loader.take(loaded[i] as Dense, range));
      if (folds.length > 0) yield* tree.add({ rows: range.count, values });
      onFraction((done + 1) / ranges.length);
      yield;
    }
  } finally {
    reader.close();
  }
  for (const load of loads) settle(load.result, loaders[distinct.indexOf(firstLike(load))].target);
  return folds.length > 0 ? yield* tree.finish() : undefined;
}
