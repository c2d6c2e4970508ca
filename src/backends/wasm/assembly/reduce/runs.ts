// Pairwise reductions. How the work is cut depends on the shape alone, never on the threads.
import { STREAM_TASK_ELEMENTS } from '../matmul/tuning';
import { allocate, create, destroy, release } from '../runtime/memory';
import { parallelFor } from '../runtime/parallel';
import { at, divideUp, FLOAT32, read, write } from '../runtime/simd';
import { COUNT, NORM } from './codes';
import { accumulateRows, combine, combining, foldBlock, neutral } from './steps';

/** The most terms that are added one after the other; anything longer is reduced in halves. */
const LONGEST_CHAIN = 64;
/** A contiguous run is reduced in this many chains at once. */
const CHAINS = 8;
/** How many runs one task takes when they lie side by side. */
const PANEL = 512;
/** A sum of squares below this may have lost terms to underflow. */
const SMALLEST_SAFE_SQUARES: f64 = 1e-270;

/** The counterpart of `Runs` in linalg/reduce/runs.ts. */
@unmanaged
export class Runs {
  precision: i32;
  values: usize;
  starts: usize;
  count: i32;
  gap: i32;
  stride: i32;
  length: i32;
  lastLength: i32;

  address(index: i32): usize {
    return this.precision == FLOAT32 ? at<f32>(this.values, index) : at<f64>(this.values, index);
  }
}

@unmanaged
class Job {
  runs: Runs;
  fn: i32;
  scale: f64;
  partials: usize;
  taskRuns: i32;
}

function scaledSquares(x: usize, stride: i32, count: i32, scale: f64): f64 {
  let sum: f64 = 0;
  for (let i = 0; i < count; i++) {
    const scaled = read<f64>(x, i * stride) * scale;
    sum += scaled * scaled;
  }
  return sum;
}

function fold(fn: i32, isSingle: bool, x: usize, stride: i32, count: i32, scale: f64): f64 {
  if (count <= (stride == 1 && scale == 1 ? CHAINS : 1) * LONGEST_CHAIN) {
    if (isSingle) return foldBlock<f32>(fn, x, stride, count);
    return scale == 1
      ? foldBlock<f64>(fn, x, stride, count)
      : scaledSquares(x, stride, count, scale);
  }
  const half = (count / 2) & -CHAINS;
  const middle = isSingle ? at<f32>(x, half * stride) : at<f64>(x, half * stride);
  const first = fold(fn, isSingle, x, stride, half, scale);
  return combine(fn, first, fold(fn, isSingle, middle, stride, count - half, scale));
}

function foldRun(runs: Runs, fn: i32, run: i32, scale: f64): f64 {
  let start = run * runs.gap;
  let count = run == runs.count - 1 ? runs.lastLength : runs.length;
  let seed = neutral(fn);
  if (runs.starts != 0) {
    start = read<i32>(runs.starts, run);
    count = read<i32>(runs.starts, run + 1) - start;
    if (count < runs.length) seed = 0;
  }
  const isSingle = runs.precision == FLOAT32;
  return combine(fn, seed, fold(fn, isSingle, runs.address(start), runs.stride, count, scale));
}

/** Reduces `width` neighbouring runs together. `partials` has room for a panel at each level below. */
function foldPanel(job: Job, partials: usize, start: i32, depth: i32, width: i32): void {
  const runs = job.runs;
  const fn = job.fn;
  if (depth <= LONGEST_CHAIN) {
    for (let i = 0; i < width; i++) write<f64>(partials, i, neutral(fn));
    const x = runs.address(start);
    if (runs.precision == FLOAT32) accumulateRows<f32>(fn, partials, x, runs.stride, depth, width);
    else accumulateRows<f64>(fn, partials, x, runs.stride, depth, width);
    return;
  }
  const half = depth / 2;
  const second = at<f64>(partials, width);
  foldPanel(job, partials, start, half, width);
  foldPanel(job, second, start + half * runs.stride, depth - half, width);
  accumulateRows<f64>(combining(fn), partials, second, 0, 1, width);
}

function liesSideBySide(job: Job): bool {
  return job.runs.gap == 1 && job.runs.stride > 1 && job.scale == 1;
}

function foldSomeRuns(job: Job, task: i32): void {
  let run = task * job.taskRuns;
  const end = run + min(job.taskRuns, job.runs.count - run);
  if (liesSideBySide(job)) {
    const width = (end - run) & ~1;
    const levels = allocate<f64>(33 - clz(job.runs.length / LONGEST_CHAIN), width);
    foldPanel(job, levels, run, job.runs.length, width);
    memory.copy(at<f64>(job.partials, run), levels, <usize>width * 8);
    release(levels);
    run += width;
  }
  for (; run < end; run++) write<f64>(job.partials, run, foldRun(job.runs, job.fn, run, job.scale));
}

/** One float64 for each run. The caller releases them. */
function foldRuns(runs: Runs, fn: i32, scale: f64): usize {
  const partials = allocate<f64>(runs.count);
  const job = create<Job>();
  job.runs = runs;
  job.fn = fn;
  job.scale = scale;
  job.partials = partials;
  const length =
    runs.starts != 0 ? read<i32>(runs.starts, runs.count) / max(runs.count, 1) : runs.length;
  job.taskRuns = liesSideBySide(job) ? PANEL : max(1, STREAM_TASK_ELEMENTS / max(length, 8));
  const tasks = divideUp(runs.count, job.taskRuns);
  parallelFor<Job>(tasks, <f64>runs.count * length, job, foldSomeRuns);
  destroy(job);
  return partials;
}

/** A power of two by which entries whose squares sum to this neither overflow nor vanish. */
function safeScale(runs: Runs, squares: f64): f64 {
  if (runs.precision == FLOAT32) return 1;
  if (squares == Infinity) return reinterpret<f64>((<i64>1023 - 600) << 52);
  return squares < SMALLEST_SAFE_SQUARES ? reinterpret<f64>((<i64>1023 + 600) << 52) : 1;
}

export function writeResult(precision: i32, fn: i32, result: usize, index: i32, value: f64): void {
  if (precision == FLOAT32 && fn != COUNT) write<f32>(result, index, <f32>value);
  else write<f64>(result, index, value);
}

function foldAll(runs: Runs, fn: i32, scale: f64): f64 {
  const partials = foldRuns(runs, fn, scale);
  const total = fold(combining(fn), false, partials, 1, runs.count, 1);
  release(partials);
  return total;
}

export function reduceTogether(runs: Runs, fn: i32, hasAbsent: bool, result: usize): void {
  let total = foldAll(runs, fn, 1);
  if (fn == NORM) {
    const scale = safeScale(runs, total);
    total = sqrt(scale == 1 ? total : foldAll(runs, fn, scale)) / scale;
  }
  writeResult(runs.precision, fn, result, 0, hasAbsent ? combine(fn, total, 0) : total);
}

export function reduceApart(runs: Runs, fn: i32, result: usize): void {
  const partials = foldRuns(runs, fn, 1);
  for (let run = 0; run < runs.count; run++) {
    let total = read<f64>(partials, run);
    if (fn == NORM) {
      const scale = safeScale(runs, total);
      total = sqrt(scale == 1 ? total : foldRun(runs, fn, run, scale)) / scale;
    }
    writeResult(runs.precision, fn, result, run, total);
  }
  release(partials);
}
