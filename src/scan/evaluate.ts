// Evaluates formulas on scanned files: passes, and between them the small formulas that they need.
import type { RunOptions } from '../api/options.js';
import { planOptionsOf } from '../api/prepare.js';
import { evaluateNodes, evaluateNodesAsync } from '../api/run.js';
import { settle, type Node } from '../graph/node.js';
import type { Dense, Storage } from '../storage/storage.js';
import { runAsync, wait, type Task } from '../task.js';
import { blockRanges, BlockReader, computed, type Run } from './blocks.js';
import { keepTriangles } from './factorisations.js';
import { runPass, type Folding } from './pass.js';
import {
  blockRowsOf,
  bytesOnDisk,
  operandsOf,
  requireLoadable,
  roundsFor,
  stretchesOf,
  type Pass,
  type Round,
} from './schedule.js';
import { requireReadableAtOnce } from './source.js';
import { Splitter } from './split.js';
import type { Summary } from './tree.js';

/** Has the blocks of a pass summarised elsewhere. */
export type Dealer = (
  folding: Folding,
  options: RunOptions,
  onFraction: (fraction: number) => void,
) => Task<Summary>;

/** The clusters that are connected. The latest gets the work. */
export const dealers: Dealer[] = [];

export function splitterFor(options: RunOptions): Splitter {
  return new Splitter(planOptionsOf(options, false).optimize);
}

/** Reports progress by the bytes that the passes read. */
class Meter {
  private readonly weights = new Map<Pass, number>();
  private total = 0;
  private done = 0;

  constructor(
    passes: readonly Pass[],
    private readonly onProgress: RunOptions['onProgress'],
  ) {
    for (const pass of onProgress ? passes : []) {
      const weight = 1 + bytesOnDisk(stretchesOf(pass));
      this.weights.set(pass, weight);
      this.total += weight;
    }
  }

  /** Passes must be started in their order. */
  start(pass: Pass): (fraction: number) => void {
    const { done, total, onProgress } = this;
    const weight = this.weights.get(pass) ?? 0;
    this.done += weight;
    return (fraction) => {
      const overall = (done + fraction * weight) / total;
      if (overall < 1) onProgress?.({ fraction: overall });
    };
  }

  finish(): void {
    this.onProgress?.({ fraction: 1 });
  }
}

export class Evaluation {
  /** How long each pass took. */
  readonly seconds: number[] = [];
  private readonly run: Run;
  private readonly meter: Meter;

  /** What cannot be done is refused here, before anything is read. `last` is a pass that the caller runs. */
  constructor(
    private readonly splitter: Splitter,
    private readonly rounds: readonly Round[],
    { onProgress, ...options }: RunOptions,
    isAsync: boolean,
    last: Pass[] = [],
  ) {
    const passes = rounds.flatMap((round) => round.passes);
    for (const pass of passes) {
      pass.loads.forEach(requireLoadable);
      if (!isAsync) for (const { shard } of stretchesOf(pass)) requireReadableAtOnce(shard);
    }
    this.run = { options, isAsync };
    this.meter = new Meter([...passes, ...last], onProgress);
  }

  /** Leaves each node with the value of its small formula. */
  *settle(nodes: readonly Node[], formulas: readonly Node[]): Task<void> {
    yield* this.runRounds();
    yield* this.keep(nodes.map((node, i) => [node, formulas[i]]));
    this.meter.finish();
  }

  /** The blocks of the one tall formula that `pass` would load. */
  async *blocksOf(pass: Pass): AsyncGenerator<Dense> {
    const { run } = this;
    const { signal } = run.options;
    await runAsync(this.runRounds(), signal);
    await runAsync(this.evaluateSmall(operandsOf(pass)), signal);
    const report = this.meter.start(pass);
    const ranges = blockRanges(pass.rows, blockRowsOf(pass));
    const reader = new BlockReader([pass.loads[0].tall], ranges, true);
    try {
      for (const { start, count } of ranges) {
        const formulas = await runAsync(reader.next(), signal);
        const [block] = await runAsync(computed(formulas, run), signal);
        yield block as Dense;
        report((start + count) / pass.rows);
      }
    } finally {
      reader.close();
    }
    this.meter.finish();
  }

  private *runRounds(): Task<void> {
    for (const { passes, kept } of this.rounds) {
      yield* this.evaluateSmall(passes.flatMap(operandsOf));
      for (const pass of passes) {
        const start = performance.now();
        yield* this.runOne(pass);
        this.seconds.push((performance.now() - start) / 1000);
      }
      keepTriangles(this.splitter);
      yield* this.keep(kept);
    }
  }

  private *runOne(pass: Pass): Task<void> {
    const { rows, sums, loads } = pass;
    const folds = sums.map(({ fold }) => fold);
    const folding = { folds, rows, blockRows: blockRowsOf(pass), firstRow: 0 };
    const report = this.meter.start(pass);
    // Rows that are wanted here are read here: the files are faster to read than Redis.
    const dealer = this.run.isAsync && loads.length === 0 ? dealers.at(-1) : undefined;
    const summary = dealer
      ? yield* dealer(folding, this.run.options, report)
      : yield* runPass(folding, loads, this.run, report);
    summary?.values.forEach((values, i) =>
      values.forEach((value, place) => settle(sums[i].results[place], value)),
    );
  }

  private *keep(pairs: Round['kept']): Task<void> {
    yield* this.evaluateSmall(pairs.map(([, formula]) => formula));
    for (const [node, formula] of pairs) settle(node, formula.value as Storage);
  }

  private *evaluateSmall(formulas: readonly Node[]): Task<void> {
    const pending = [...new Set(formulas)].filter(({ value }) => !value);
    const { options, isAsync } = this.run;
    if (pending.length === 0) return;
    if (isAsync) yield* wait(evaluateNodesAsync(pending, options));
    else evaluateNodes(pending, options);
  }
}

export function* evaluateScans(
  nodes: readonly Node[],
  options: RunOptions,
  isAsync: boolean,
): Task<number[]> {
  const splitter = splitterFor(options);
  const formulas = nodes.map((node) => splitter.whole(node));
  const evaluation = new Evaluation(splitter, roundsFor(formulas, splitter), options, isAsync);
  yield* evaluation.settle(nodes, formulas);
  return evaluation.seconds;
}

export function streamRows(node: Node, options: RunOptions): AsyncIterable<Dense> | undefined {
  const splitter = splitterFor(options);
  const { node: tall, along } = splitter.formOf(node);
  if (along !== 'rows') return undefined;
  const pass = { rows: tall.rows, sums: [], loads: [{ tall, result: tall }] };
  const rounds = roundsFor([tall], splitter);
  return new Evaluation(splitter, rounds, options, true, [pass]).blocksOf(pass);
}
