// Reads the blocks of a pass, and computes formulas on them.
import type { RunOptions } from '../api/options.js';
import { planOptionsOf, queryOf, type Job } from '../api/prepare.js';
import { runJob } from '../api/run.js';
import { settle, type Node } from '../graph/node.js';
import { PlanCache } from '../planner/cache.js';
import { takeSnapshot } from '../planner/snapshot.js';
import { widthOf } from '../storage/element-type.js';
import { allocateDense } from '../storage/runs.js';
import { borrowedArrays, denseOf, type Dense, type Storage } from '../storage/storage.js';
import { runAsync, wait, type Task } from '../task.js';
import { promised } from './nodes.js';
import { rowsOf, type Range } from './rowwise.js';
import { sourceOf, SourceReader, type Source } from './source.js';

const CACHED_NODES = 20000;
/** Shifted copies of a matrix, as in `diff()`, each move forward through the files by themselves. */
const MOST_READERS = 4;

/** How a formula is being evaluated. Progress is counted in blocks, so `options` has no `onProgress`. */
export interface Run {
  readonly options: RunOptions;
  readonly isAsync: boolean;
}

let cache: PlanCache | undefined;

/** What a process has learnt about a guess depends on the blocks that it saw, so a block makes none. */
export function blockJob(nodes: readonly Node[], { options, isAsync }: Run): Job {
  const planOptions = { ...planOptionsOf(options, isAsync), guesses: false };
  const snapshot = takeSnapshot(queryOf(nodes, planOptions));
  return { snapshot, planOptions, cache: (cache ??= new PlanCache(CACHED_NODES)) };
}

export function* computed(nodes: readonly Node[], run: Run): Task<readonly Storage[]> {
  return (yield* runJob(blockJob(nodes, run), run.options)).results;
}

export function blockRanges(rows: number, blockRows: number): Range[] {
  return Array.from({ length: Math.ceil(rows / blockRows) }, (_, block) => {
    const start = block * blockRows;
    return { start, count: Math.min(blockRows, rows - start) };
  });
}

/** Gives the tall formulas on one range after another. An asynchronous run reads one block ahead. */
export class BlockReader {
  private readonly readers = new Map<Source, SourceReader[]>();
  /** Two sets take turns, so that no fresh memory is touched. */
  private readonly buffers: Dense[][] = [[], []];
  private readonly stop = new AbortController();
  private ahead: Promise<Node[]> | undefined;
  private turn = 0;

  constructor(
    private readonly tall: readonly Node[],
    private readonly ranges: readonly Range[],
    private readonly isAsync: boolean,
  ) {}

  /** The formulas are good until the next call. */
  *next(): Task<Node[]> {
    const turn = this.turn++;
    if (!this.isAsync) return yield* this.read(turn);
    const blocks = yield* wait(this.ahead ?? this.readAhead(turn));
    this.ahead = turn + 1 < this.ranges.length ? this.readAhead(turn + 1) : undefined;
    return blocks;
  }

  close(): void {
    this.stop.abort();
    for (const reader of [...this.readers.values()].flat()) reader.close();
  }

  private readAhead(turn: number): Promise<Node[]> {
    const blocks = runAsync(this.read(turn), this.stop.signal);
    // A failure counts only when its block's turn comes.
    blocks.catch(() => undefined);
    return blocks;
  }

  private *read(turn: number): Task<Node[]> {
    const wanted: { source: Source; start: number; block: Node }[] = [];
    const formulas = rowsOf(this.tall, this.ranges[turn], (scan, { start, count }) => {
      const { type, cols, layout, notes } = scan;
      const block = promised({ type, rows: count, cols, layout }, undefined);
      block.notes = notes;
      wanted.push({ source: sourceOf(scan), start, block });
      return block;
    });
    const counts = new Map<Source, number>();
    for (const [slot, { source, start, block }] of wanted.entries()) {
      const earlier = counts.get(source) ?? 0;
      counts.set(source, earlier + 1);
      const target = this.roomFor(block, this.buffers[this.isAsync ? turn % 2 : 0], slot);
      yield* this.readerOf(source, earlier % MOST_READERS).read(start, target);
      settle(block, target);
    }
    return formulas;
  }

  private readerOf(source: Source, place: number): SourceReader {
    const readers = this.readers.get(source) ?? [];
    this.readers.set(source, readers);
    return (readers[place] ??= new SourceReader(source, this.isAsync));
  }

  private roomFor(block: Node, buffers: Dense[], slot: number): Dense {
    const length = block.rows * block.cols * widthOf(block.type);
    const old = buffers.at(slot);
    if (old?.type !== block.type || old.values.length < length || Array.isArray(old.values))
      buffers[slot] = allocateDense('scanMatrix', block);
    const { values } = buffers[slot];
    const view = Array.isArray(values) ? values : values.subarray(0, length);
    // The buffer is written again, so nothing may be remembered about it.
    borrowedArrays.add(view);
    return denseOf(block, view);
  }
}
