// Pairwise reductions. How the work is cut depends on the shape alone, never on the threads.
import { STREAM_TASK_ELEMENTS } from '../matmul/tuning';
import { allocate, create, destroy, release } from '../runtime/memory';
import {
  Address,
  advance,
  HAS_ADDON,
  isOnHost,
  pass,
  passFirst,
  runLoop,
  usesNative,
} from '../runtime/native';
import { COPY } from '../runtime/native-codes';
import { isWorthSharing, parallelFor } from '../runtime/parallel';
import { at, divideUp, FLOAT32, read, write } from '../runtime/simd';
import { ABS_SUM, COUNT, DEVIATION, MEAN, NORM, SUM } from './codes';
import { foldNatively, foldOneNatively } from './native';
import { accumulateRows, combine, combining, foldBlock, neutral } from './steps';

/** The most terms that are added one after the other; anything longer is reduced in halves. */
const LONGEST_CHAIN = 64;
/** A contiguous run is reduced in this many chains at once. */
const CHAINS = 8;
/** The addon sums in two levels of chains, so it takes longer runs at once. */
const LONGEST_NATIVE_RUN = 8192;
const DEEPEST_NATIVE_PANEL = 512;
const MOST_LAYERS = 256;
/** How many runs one task takes when they lie side by side. */
const PANEL = 512;
/** A call for each run of up to this length would cost more than its entries; so many fit the L1 cache. */
const LONGEST_SHORT_RUN = 40;
export const SHORT_PANEL = 64;
/** A sum of squares below this may have lost terms to underflow. */
const SMALLEST_SAFE_SQUARES: f64 = 1e-270;

/** The counterpart of `Runs` in linalg/reduce/runs.ts. */
@unmanaged
export class Runs {
  values: Address;
  precision: i32;
  starts: usize;
  count: i32;
  gap: i32;
  stride: i32;
  length: i32;
  lastLength: i32;

  address(index: i32): Address {
    const values = this.values;
    return this.precision == FLOAT32 ? advance<f32>(values, index) : advance<f64>(values, index);
  }
}

@unmanaged
class Job {
  runs: Runs;
  fn: i32;
  /** Whether all runs go into one result, and how many absent entries then count besides. */
  isOverall: bool;
  absent: f64;
  /** For each result, the point from which NORM measures its entries. Null stands for zeros. */
  centres: usize;
  scale: f64;
  partials: usize;
  taskRuns: i32;
}

/** Copies a short run of float64 from the host to the heap. The caller releases it. */
function staged(source: Address, stride: i32, count: i32): usize {
  const copy = allocate<f64>(count);
  passFirst(copy, source, 0);
  pass(3, 0, stride, 1, count, 0, 0);
  runLoop(COPY, 8, 0);
  return copy;
}

/** A scaled deviation. The order of the two steps keeps it from overflowing. */
function scaledTerm(x: f64, centre: f64, scale: f64): f64 {
  return scale < 1 ? x * scale - centre * scale : (x - centre) * scale;
}

/** The sum of the scaled entries, or for NORM of their squares. */
function scaledSum(fn: i32, x: usize, stride: i32, count: i32, centre: f64, scale: f64): f64 {
  let sum: f64 = 0;
  for (let i = 0; i < count; i++) {
    const term = scaledTerm(read<f64>(x, i * stride), centre, scale);
    sum += fn == NORM ? term * term : term;
  }
  return sum;
}

function fold(
  fn: i32,
  isSingle: bool,
  start: Address,
  stride: i32,
  count: i32,
  centre: f64,
  scale: f64,
): f64 {
  if (scale != 1) {
    if (count <= LONGEST_CHAIN && isOnHost(start)) {
      const copy = staged(start, stride, count);
      const sum = scaledSum(fn, copy, 1, count, centre, scale);
      release(copy);
      return sum;
    }
    if (count <= LONGEST_CHAIN) return scaledSum(fn, <usize>start, stride, count, centre, scale);
  } else if (usesNative<f64>()) {
    if (count <= LONGEST_NATIVE_RUN)
      return foldOneNatively(isSingle ? 4 : 8, fn, start, stride, count, centre);
  } else if (count <= (stride == 1 ? CHAINS : 1) * LONGEST_CHAIN) {
    if (isSingle) return foldBlock<f32>(fn, <usize>start, stride, count, centre);
    return foldBlock<f64>(fn, <usize>start, stride, count, centre);
  }
  const half = (count / 2) & -CHAINS;
  const middle = isSingle ? advance<f32>(start, half * stride) : advance<f64>(start, half * stride);
  const first = fold(fn, isSingle, start, stride, half, centre, scale);
  return combine(fn, first, fold(fn, isSingle, middle, stride, count - half, centre, scale));
}

function centreOf(job: Job, run: i32): f64 {
  return job.centres == 0 ? 0 : read<f64>(job.centres, job.isOverall ? 0 : run);
}

/** What `count` absent entries contribute. */
function foldAbsent(job: Job, count: f64, centre: f64): f64 {
  if (count == 0) return neutral(job.fn);
  const term = centre * job.scale;
  return count * term * term;
}

function foldRun(job: Job, run: i32): f64 {
  const runs = job.runs;
  const centre = centreOf(job, run);
  let start = run * runs.gap;
  let count = run == runs.count - 1 ? runs.lastLength : runs.length;
  let absent = 0;
  if (runs.starts != 0) {
    start = read<i32>(runs.starts, run);
    count = read<i32>(runs.starts, run + 1) - start;
    absent = runs.length - count;
  }
  const isSingle = runs.precision == FLOAT32;
  const total = fold(job.fn, isSingle, runs.address(start), runs.stride, count, centre, job.scale);
  return combine(job.fn, foldAbsent(job, absent, centre), total);
}

/** Reduces `width` runs together. `partials` has room for a panel at each level below. */
function foldPanel(job: Job, partials: usize, run: i32, place: i32, depth: i32, width: i32): void {
  const runs = job.runs;
  const fn = job.fn;
  if (depth <= (usesNative<f64>() ? DEEPEST_NATIVE_PANEL : LONGEST_CHAIN)) {
    const start = runs.address(run * runs.gap + place * runs.stride);
    const isSingle = runs.precision == FLOAT32;
    const stride = runs.stride;
    const gap = runs.gap;
    const centres: usize = job.centres == 0 ? 0 : at<f64>(job.centres, run);
    if (usesNative<f64>()) {
      foldNatively(isSingle ? 4 : 8, fn, partials, start, width, gap, stride, depth, centres);
      return;
    }
    const empty = neutral(fn);
    for (let i = 0; i <= width; i++) write<f64>(partials, i, empty);
    if (isSingle) {
      accumulateRows<f32>(fn, partials, <usize>start, stride, depth, width, gap, centres);
    } else {
      accumulateRows<f64>(fn, partials, <usize>start, stride, depth, width, gap, centres);
    }
    return;
  }
  const half = depth / 2;
  const second = at<f64>(partials, width + 1);
  foldPanel(job, partials, run, place, half, width);
  foldPanel(job, second, run, place + half, depth - half, width);
  accumulateRows<f64>(combining(fn), partials, second, 0, 1, width);
}

/** How many runs to reduce together: those that lie side by side, or are short. 0 for one by one. */
function panelWidth(job: Job): i32 {
  const runs = job.runs;
  const isCentredAsOne = job.isOverall && job.centres != 0;
  if (runs.starts != 0 || job.scale != 1 || isCentredAsOne) return 0;
  if (runs.gap == 1 && runs.stride > 1) return PANEL;
  if (usesNative<f64>() && runs.length <= DEEPEST_NATIVE_PANEL)
    return runs.length <= LONGEST_SHORT_RUN ? PANEL : SHORT_PANEL;
  return runs.length <= LONGEST_SHORT_RUN ? SHORT_PANEL : 0;
}

function foldSomeRuns(job: Job, task: i32): void {
  let run = task * job.taskRuns;
  const end = run + min(job.taskRuns, job.runs.count - run);
  const widest = panelWidth(job);
  if (widest == 0) {
    for (; run < end; run++) write<f64>(job.partials, run, foldRun(job, run));
    return;
  }
  const levels = allocate<f64>(33 - clz(job.runs.length / LONGEST_CHAIN), widest + 1);
  for (; run < end; run += widest) {
    const width = min(widest, end - run);
    foldPanel(job, levels, run, 0, job.runs.length, width);
    memory.copy(at<f64>(job.partials, run), levels, <usize>width * 8);
  }
  release(levels);
}

function layerDepth(runs: Runs): i32 {
  return max(STREAM_TASK_ELEMENTS / runs.count, divideUp(runs.length, MOST_LAYERS));
}

function foldLayer(job: Job, layer: i32): void {
  const runs = job.runs;
  const place = layer * layerDepth(runs);
  const depth = min(layerDepth(runs), runs.length - place);
  const levels = allocate<f64>(33 - clz(depth / LONGEST_CHAIN), runs.count + 1);
  foldPanel(job, levels, 0, place, depth, runs.count);
  memory.copy(at<f64>(job.partials, layer * runs.count), levels, <usize>runs.count * 8);
  release(levels);
}

/** One panel of long runs is too few tasks, so the threads share its depth. It needs the addon. */
function foldByLayers(job: Job): void {
  const count = job.runs.count;
  const layers = divideUp(job.runs.length, layerDepth(job.runs));
  const results = job.partials;
  job.partials = allocate<f64>(layers, count);
  parallelFor<Job>(layers, <f64>count * job.runs.length, job, foldLayer);
  foldNatively(8, combining(job.fn), results, job.partials, count, 1, count, layers);
  release(job.partials);
  job.partials = results;
}

/** One float64 for each result, and room for one more. The caller releases them. */
function foldRuns(job: Job): usize {
  const runs = job.runs;
  const partials = allocate<f64>(runs.count + 1);
  job.partials = partials;
  const length =
    runs.starts != 0 ? read<i32>(runs.starts, runs.count) / max(runs.count, 1) : runs.length;
  job.taskRuns = max(max(1, panelWidth(job)), STREAM_TASK_ELEMENTS / max(length, 8));
  const tasks = divideUp(runs.count, job.taskRuns);
  const work = <f64>runs.count * length;
  if (
    HAS_ADDON &&
    usesNative<f64>() &&
    tasks == 1 &&
    panelWidth(job) == PANEL &&
    isWorthSharing(work)
  )
    foldByLayers(job);
  else parallelFor<Job>(tasks, work, job, foldSomeRuns);
  if (job.isOverall) {
    const total = fold(combining(job.fn), false, partials, 1, runs.count, 0, 1);
    store<f64>(partials, combine(job.fn, total, foldAbsent(job, job.absent, centreOf(job, 0))));
  }
  return partials;
}

/** A power of two by which entries with this total neither overflow nor vanish. */
export function safeScale(fn: i32, total: f64): f64 {
  if (fn == NORM && total < SMALLEST_SAFE_SQUARES) return reinterpret<f64>((<i64>1023 + 600) << 52);
  const hasOverflowed = fn == NORM ? total == Infinity : fn <= ABS_SUM && !isFinite(total);
  return hasOverflowed ? reinterpret<f64>((<i64>1023 - 600) << 52) : 1;
}

export function writeResult(precision: i32, fn: i32, result: usize, index: i32, value: f64): void {
  if (precision == FLOAT32 && fn != COUNT) write<f32>(result, index, <f32>value);
  else write<f64>(result, index, value);
}

function foldAgain(job: Job, index: i32): f64 {
  if (!job.isOverall) return foldRun(job, index);
  const totals = foldRuns(job);
  const total = load<f64>(totals);
  release(totals);
  return total;
}

/** Each total over the divisor, or the root of that. One that is out of range is taken again, scaled. */
function quotients(job: Job, fn: i32, divisor: f64, takesRoot: bool): usize {
  job.fn = fn;
  job.scale = 1;
  const totals = foldRuns(job);
  const count = job.isOverall ? 1 : job.runs.count;
  const isSingle = job.runs.precision == FLOAT32;
  // Extremes and counts are never out of range.
  if (fn > NORM) return totals;
  for (let i = 0; i < count; i++) {
    let total = read<f64>(totals, i);
    const scale = isSingle ? 1 : inline.always(safeScale(fn, total));
    job.scale = scale;
    if (scale != 1) total = foldAgain(job, i);
    if (divisor != 1) total /= divisor;
    if (takesRoot) total = sqrt(total);
    if (scale != 1) total = fn == NORM && !takesRoot ? total / scale / scale : total / scale;
    write<f64>(totals, i, total);
  }
  return totals;
}

/**
 * Reduces each run, or with `isOverall` all of them and `absent` zeros. A MEAN is of `count`
 * entries, and a VARIANCE, which takes two passes, is over `divisor`.
 */
export function reduce(
  runs: Runs,
  fn: i32,
  result: usize,
  isOverall: bool,
  absent: f64,
  count: f64,
  divisor: f64,
): void {
  const job = create<Job>();
  job.runs = runs;
  job.isOverall = isOverall;
  job.absent = absent;
  job.centres = 0;
  let totals = fn < MEAN ? quotients(job, fn, 1, fn == NORM) : quotients(job, SUM, count, false);
  if (fn > MEAN) {
    job.centres = totals;
    totals = quotients(job, NORM, divisor, fn == DEVIATION);
    release(job.centres);
  }
  const precision = runs.precision;
  for (let i = isOverall ? 0 : runs.count - 1; i >= 0; i--) {
    inline.always(writeResult(precision, fn, result, i, read<f64>(totals, i)));
  }
  release(totals);
  destroy(job);
}
