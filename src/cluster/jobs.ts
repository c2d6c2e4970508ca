// The two kinds of job: how a pass is cut into them, and what a worker does with each.
import { placements, type RunOptions } from '../api/options.js';
import { BackendError } from '../errors.js';
import { blockRanges, type Run } from '../scan/blocks.js';
import {
  foldMethods,
  isReduction,
  mergingOf,
  summaryShapes,
  type Fold,
  type FoldKind,
  type Merging,
} from '../scan/folds.js';
import { runPass, type Folding } from '../scan/pass.js';
import { partsOf, rowsOf, type Range } from '../scan/rowwise.js';
import { FAN_IN, MergeTree, type Summary } from '../scan/tree.js';
import { float64 } from '../storage/builtin-types.js';
import { requireDimensions, requireRoomFor } from '../storage/room.js';
import type { Storage, Typed } from '../storage/storage.js';
import type { Task } from '../task.js';
import {
  choiceIn,
  countIn,
  listIn,
  matrixIn,
  matrixRecord,
  objectIn,
  requireValid,
  textIn,
} from './checks.js';
import { narrowed, type Root } from './files.js';
import {
  JOB_VERSION,
  MOST_BLOCKS,
  MOST_PARTS,
  type BlocksRecord,
  type FoldRecord,
  type JobRecord,
  type MergeRecord,
  type SummaryRecord,
} from './format.js';
import { nodesAt, nodesIn, stepRecords } from './steps.js';

/** With fewer, the last jobs would leave many workers idle. */
const JOBS_PER_WORKER = 8;
const FOLD_KINDS: readonly FoldKind[] = [
  'reduce',
  'locate',
  'product',
  'moments',
  'comoments',
  'triangle',
];

/** A job, and those whose results it needs. */
export interface JobTree {
  readonly id: string;
  readonly name: 'blocks' | 'merge';
  readonly data: BlocksRecord | MergeRecord;
  readonly parts: readonly JobTree[];
}

/** Each job is a node of the merging tree, so its size makes no difference to the bits. */
function rowsPerJob({ rows, blockRows }: Folding, workers: number): number {
  const most = Math.min(MOST_BLOCKS, rows / blockRows / (JOBS_PER_WORKER * Math.max(1, workers)));
  let blocks = 1;
  while (blocks * FAN_IN <= most) blocks *= FAN_IN;
  return blocks * blockRows;
}

function blocksFields({ folds, blockRows }: Folding, range: Range) {
  const operands = folds.flatMap((fold) => fold.operands);
  const { steps, places } = stepRecords(rowsOf(operands, range, narrowed));
  const records = folds.map(({ kind, fn, axis, operands: { length } }): FoldRecord => ({
    kind,
    fn,
    byColumn: axis === 0,
    of: places.splice(0, length),
  }));
  return { folds: records, steps, blockRows, firstRow: range.start };
}

export function* jobTree(
  folding: Folding,
  given: RunOptions,
  run: string,
  workers: number,
): Task<JobTree> {
  const { optimize, backend, precision } = given;
  const common = { version: JOB_VERSION, run, options: { optimize, backend, precision } };
  let made = 0;
  const nextId = (): string => `${run}-${made++}`;
  let level: JobTree[] = [];
  for (const range of blockRanges(folding.rows, rowsPerJob(folding, workers))) {
    const data = { ...common, ...blocksFields(folding, range) };
    level.push({ id: nextId(), name: 'blocks', data, parts: [] });
    yield;
  }
  const folds = folding.folds.map(mergingOf);
  const merging = (parts: JobTree[]): JobTree => {
    const data = { ...common, folds, parts: parts.map(({ id }) => id) };
    return parts.length === 1 ? parts[0] : { id: nextId(), name: 'merge', data, parts };
  };
  while (level.length > 1) {
    const below = level;
    level = blockRanges(below.length, MOST_PARTS).map(({ start, count }) =>
      merging(below.slice(start, start + count)),
    );
  }
  return level[0];
}

function summaryIn(record: SummaryRecord | undefined, folds: number): Summary {
  const { rows, values } = objectIn(record, 'a summary');
  const denseIn = (matrix: SummaryRecord['values'][0][0]): Storage => {
    const storage = matrixIn(matrix, "a summary's value");
    requireValid(storage.format === 'dense', 'a summary must be dense');
    return storage;
  };
  return {
    rows: countIn(rows, "a summary's rows", 1),
    values: listIn(values, 'values', folds).map((fold) => listIn(fold, 'values').map(denseIn)),
  };
}

function areAlike(a: readonly Typed[], b: readonly Typed[], ignoresRows = false): boolean {
  const isLike = ({ type, rows, cols }: Typed, i: number): boolean =>
    type === b[i].type && cols === b[i].cols && (ignoresRows || rows === b[i].rows);
  return a.length === b.length && a.every(isLike);
}

/** The summary of a whole pass, as the last job gave it. */
export function finalSummary(record: SummaryRecord, { folds, rows }: Folding): Summary {
  const summary = summaryIn(record, folds.length);
  const isAsAsked = folds.every((fold, i) => areAlike(summary.values[i], summaryShapes(fold)));
  if (isAsAsked && summary.rows === rows) return summary;
  throw new BackendError(`The workers' answer is not a summary of these ${rows} rows.`);
}

function kindAndFunctionIn(record: FoldRecord): Pick<Fold, 'kind' | 'fn'> {
  const kind = choiceIn(objectIn(record, 'a fold').kind, "a fold's kind", FOLD_KINDS);
  const { fn } = record;
  if (kind === 'locate')
    return { kind, fn: choiceIn(fn, 'fn', ['min', 'max', 'absMin', 'absMax']) };
  if (kind !== 'reduce') return { kind };
  requireValid(isReduction(fn), 'fn must be a reduction');
  return { kind, fn };
}

function foldingIn(job: BlocksRecord, root: Root): Folding {
  const nodes = nodesIn(job.steps, root);
  const folds = job.folds.map((record): Fold => {
    const { kind, fn } = kindAndFunctionIn(record);
    const operands = nodesAt(record.of, nodes, foldMethods[kind].operands);
    requireValid(
      operands.every(({ type }) => type === operands[0].type),
      'operands differ in dtype',
    );
    return { kind, fn, operands, axis: record.byColumn === true ? 0 : undefined };
  });
  const tall = folds.flatMap((fold) => fold.operands);
  const [{ rows }] = tall;
  requireValid(
    rows > 0 && tall.every((node) => node.rows === rows),
    'the folds need equally many rows',
  );
  const { cut, operands } = partsOf(tall);
  requireValid(
    operands.every(({ value }) => value),
    'its steps do not work row by row',
  );

  const blockRows = countIn(job.blockRows, 'blockRows', Math.ceil(rows / MOST_BLOCKS));
  for (const { type, cols } of cut) {
    const block = { rows: Math.min(rows, blockRows), cols };
    requireDimensions("A job's block", block);
    requireRoomFor("A job's block", block, block.rows * cols * type.bytes);
  }
  return { folds, rows, blockRows, firstRow: countIn(job.firstRow, 'firstRow') };
}

/** The shapes that a summary must have, given its last value. */
function shapesLike(last: Typed, first: Typed, kind: FoldKind): Typed[] {
  const row = { type: first.type, rows: 1, cols: last.cols };
  const shapes: Record<FoldKind, Typed[]> = {
    reduce: [row],
    locate: [row, { ...row, type: float64 }],
    product: [last],
    moments: [row, row, row],
    comoments: [row, row, { ...row, rows: last.cols }],
    triangle: [last],
  };
  return shapes[kind];
}

function* merged(
  folds: readonly Merging[],
  records: readonly (SummaryRecord | undefined)[],
  run: Run,
): Task<Summary> {
  const summaries = records.map((record) => summaryIn(record, folds.length));
  folds.forEach(({ kind }, i) => {
    const own = summaries[0].values[i];
    requireValid(own.length > 0, 'a summary needs values');
    const shapes = shapesLike(own[own.length - 1], own[0], kind);
    const fit = summaries.every(({ values }) => areAlike(values[i], shapes, kind === 'triangle'));
    requireValid(fit, 'the summaries do not fit together');
  });
  const tree = new MergeTree(folds, run);
  for (const summary of summaries) yield* tree.add(summary);
  return yield* tree.finish();
}

/** A job that has been checked. */
export interface Work {
  readonly run: string;
  /** The ids of the jobs whose results it takes, in this order. */
  readonly parts: readonly string[];
  compute(
    results: readonly (SummaryRecord | undefined)[],
    signal: AbortSignal,
  ): Task<SummaryRecord>;
}

function optionsIn(job: JobRecord): RunOptions {
  const {
    optimize = true,
    backend = 'auto',
    precision = 'full',
  } = objectIn(job.options, 'options');
  return {
    optimize: choiceIn(optimize, 'optimize', [true, false]),
    backend: choiceIn(backend, 'backend', placements),
    precision: choiceIn(precision, 'precision', ['full', 'float32']),
  };
}

export function workIn(name: string, data: unknown, root: Root): Work {
  const job = objectIn(data as JobRecord, 'its data');
  if (job.version !== JOB_VERSION) {
    throw new BackendError(
      `This worker runs jobs of version ${JOB_VERSION}, and the job has version ${JSON.stringify(job.version)}. Install the same release of matplan everywhere.`,
    );
  }
  const options = optionsIn(job);
  requireValid(listIn(job.folds, 'folds').length > 0, 'it has no folds');
  const work = (
    parts: readonly string[],
    summarise: (
      results: readonly (SummaryRecord | undefined)[],
      run: Run,
    ) => Task<Summary | undefined>,
  ): Work => ({
    run: textIn(job.run, 'run'),
    parts,
    *compute(results, signal) {
      const run = { options: { ...options, signal }, isAsync: true };
      const { rows, values } = (yield* summarise(results, run)) as Summary;
      return { rows, values: values.map((fold) => fold.map(matrixRecord)) };
    },
  });

  if (choiceIn(name, "a job's name", ['blocks', 'merge']) === 'blocks') {
    const folding = foldingIn(job as BlocksRecord, root);
    return work([], (_, run) => runPass(folding, [], run, () => undefined));
  }
  const parts = listIn((job as MergeRecord).parts, 'parts').map((id) => textIn(id, 'an id'));
  countIn(parts.length, 'the number of parts', 1, MOST_PARTS);
  const folds = job.folds.map((record) => ({
    ...kindAndFunctionIn(record),
    width: countIn(record.width, 'width', 1),
  }));
  return work(parts, (results, run) => merged(folds, results, run));
}
