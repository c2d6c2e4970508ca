// Eliminates a tree of fronts. Threads take whole subtrees, then share the products of the fronts
// above them. A front sums its children in a fixed order, so the split never shows in the result.
import { allocate, allocateZeroed, create, destroy, release } from '../../runtime/memory';
import { availableThreads, parallelFor } from '../../runtime/parallel';
import { at, read, write } from '../../runtime/simd';
import { clear, copyScaled } from '../../vector/real';
import { addEntries, addRowProducts, extendAdd, listVariables, placeChild, Plan } from './assemble';
import { CHOLESKY, DONE, FULL, GRAM, LU, QR } from './codes';
import { partialCholesky, partialLu, Pivoting, storeMultipliers } from './eliminate';
import { closeFront, Front, openFront } from './front';
import { drain, giveBack, Pool, POOL_BYTES, take } from './pool';

const TASKS_PER_THREAD = 4;
/** What a front costs, in flops, beyond its arithmetic: for itself, and for each of its entries. */
const FRONT_WORK = 2000;
const ENTRY_WORK = 12;

/** The arrays of `Panels`, in linalg/sparse/workspace.ts. */
@unmanaged
export class Panels {
  capacity: i32;
  pivots: usize;
  sizes: usize;
  starts: usize;
  values: usize;
}

@unmanaged
class Job extends Pivoting {
  plan: Plan;
  panels: Panels;
  method: i32;
  outcome: i32;
  used: u64;
  /** Each front's address, from its elimination until its parent's; 0 if it failed. */
  fronts: usize;
  /** The first and the end of each task's fronts. */
  ranges: usize;
  pools: usize;
}

function fail(job: Job, outcome: i32): void {
  const address = changetype<usize>(job) + offsetof<Job>('outcome');
  for (let seen = DONE; seen < outcome;) seen = atomic.cmpxchg<i32>(address, seen, outcome);
}

function frontAt(job: Job, index: i32): Front {
  return changetype<Front>(read<usize>(job.fronts, index));
}

function span(job: Job, index: i32): i32 {
  return read<i32>(job.plan.spans, index);
}

function poolOf(job: Job, task: i32): Pool {
  return changetype<Pool>(job.pools + task * POOL_BYTES);
}

/** Closes the fronts at the tops of the subtrees that fill a range. */
function closeSubtrees(job: Job, pool: Pool, first: i32, end: i32): void {
  for (let top = end - 1; top >= first; top -= span(job, top)) {
    if (frontAt(job, top)) closeFront(pool, frontAt(job, top));
  }
}

function assemble(job: Job, pool: Pool, index: i32, front: Front): void {
  const plan = job.plan;
  const rowBytes = <usize>front.size * 8;
  const row = job.method == QR ? take(pool, rowBytes) : 0;
  if (row != 0) clear<f64>(row, front.size);
  if (job.method == LU) listVariables(plan, index, front);
  let firstDelayed = read<i32>(plan.pivots, index);
  for (let top = index - 1; top > index - span(job, index); top -= span(job, top)) {
    const child = frontAt(job, top);
    const places = placeChild(plan, index, front, top, child, firstDelayed);
    firstDelayed += child.summed - child.pivots;
    // The first triangle lands in an empty front, which needs no rotations.
    extendAdd(front, child, places, job.method != LU, top == index - 1 ? 0 : row);
  }
  if (job.method == GRAM) addRowProducts(plan, index, front);
  else addEntries(plan, index, front, row);
  if (row != 0) giveBack(pool, row, rowBytes);
}

function storePanel(job: Job, index: i32, front: Front): void {
  const panels = job.panels;
  const size = front.size;
  const entries = front.pivots * size - (front.pivots * (front.pivots - 1)) / 2;
  if (job.method == LU) {
    const room = <u64>(2 * entries + size);
    const start = atomic.add<u64>(changetype<usize>(job) + offsetof<Job>('used'), room);
    if (start + room > <u64>panels.capacity) {
      front.outcome = FULL;
      return;
    }
    write<i32>(panels.starts, index, <i32>start);
    write<i32>(panels.pivots, index, front.pivots);
    write<i32>(panels.sizes, index, size);
    storeMultipliers(front, at<f64>(panels.values, <i32>start + entries));
    memory.copy(at<f64>(panels.values, <i32>start + 2 * entries), front.ids, size * 8);
  }
  let target = at<f64>(panels.values, read<i32>(panels.starts, index));
  for (let k = 0; k < front.pivots; k++) {
    copyScaled<f64>(target, 1, front.entry(k, k), size - k);
    target = at<f64>(target, size - k);
  }
}

/** The eliminated front's address, or 0 if it or a child failed. */
function eliminate(job: Job, pool: Pool, index: i32): usize {
  let delayed = 0;
  for (let top = index - 1; top > index - span(job, index); top -= span(job, top)) {
    if (!frontAt(job, top)) return 0;
    delayed += frontAt(job, top).summed - frontAt(job, top).pivots;
  }
  const size = read<i32>(job.plan.sizes, index) + delayed;
  if (delayed > 0 && <i64>size * size > job.panels.capacity) {
    fail(job, FULL);
    return 0;
  }
  const front = openFront(pool, size, read<i32>(job.plan.pivots, index) + delayed);
  assemble(job, pool, index, front);
  front.pivots = front.summed;
  if (job.method == CHOLESKY || job.method == GRAM) partialCholesky(front);
  if (job.method == LU) partialLu(front, job);
  if (front.outcome == DONE) storePanel(job, index, front);
  if (front.outcome == DONE) return changetype<usize>(front);
  fail(job, front.outcome);
  closeFront(pool, front);
  return 0;
}

function eliminateRange(job: Job, pool: Pool, first: i32, end: i32): void {
  for (let index = first; index < end; index++) {
    write<usize>(job.fronts, index, eliminate(job, pool, index));
    closeSubtrees(job, pool, index + 1 - span(job, index), index);
  }
}

/** The work of all the fronts before each one. */
function runningWork(plan: Plan): usize {
  const sums = allocateZeroed<f64>(plan.count + 1);
  for (let index = 0; index < plan.count; index++) {
    const size = <f64>read<i32>(plan.sizes, index);
    const work = FRONT_WORK + size * size * <f64>(ENTRY_WORK + read<i32>(plan.pivots, index));
    write<f64>(sums, index + 1, read<f64>(sums, index) + work);
  }
  return sums;
}

/** Gathers the small subtrees into ranges, from the last to the first, and returns their number. */
function chooseRanges(job: Job, sums: usize): i32 {
  const count = job.plan.count;
  const share = read<f64>(sums, count) / <f64>(availableThreads() * TASKS_PER_THREAD);
  let tasks = 0;
  for (let end = count; end > 0; end--) {
    let first = end;
    while (first > 0) {
      const next = first - span(job, first - 1);
      if (read<f64>(sums, end) - read<f64>(sums, next) > share) break;
      first = next;
    }
    if (first == end) continue;
    write<i32>(job.ranges, 2 * tasks, first);
    write<i32>(job.ranges, 2 * tasks++ + 1, end);
    end = first + 1;
  }
  return tasks;
}

function runTask(job: Job, task: i32): void {
  const range = at<i32>(job.ranges, 2 * task);
  eliminateRange(job, poolOf(job, task + 1), read<i32>(range, 0), read<i32>(range, 1));
}

/**
 * The numeric multifrontal factorisation. Overwrites `panels` with the factors, and returns the
 * outcome.
 */
export function eliminateTree(
  plan: Plan,
  panels: Panels,
  method: i32,
  width: i32,
  threshold: f64,
  largestAllowed: f64,
): i32 {
  if (method != CHOLESKY && method != LU && method != QR && method != GRAM) unreachable();
  const job = create<Job>();
  job.plan = plan;
  job.panels = panels;
  job.method = method;
  job.width = width;
  job.threshold = threshold;
  job.largestAllowed = largestAllowed;
  job.outcome = DONE;
  job.used = 0;
  job.fronts = allocate<usize>(plan.count);
  job.ranges = allocate<i32>(plan.count, 2);
  const sums = runningWork(plan);
  const tasks = chooseRanges(job, sums);
  job.pools = allocateZeroed<u8>(tasks + 1, POOL_BYTES);
  parallelFor<Job>(tasks, read<f64>(sums, plan.count), job, runTask);

  const pool = poolOf(job, 0);
  let done = 0;
  for (let task = tasks - 1; task >= 0; task--) {
    eliminateRange(job, pool, done, read<i32>(job.ranges, 2 * task));
    done = read<i32>(job.ranges, 2 * task + 1);
  }
  eliminateRange(job, pool, done, plan.count);
  closeSubtrees(job, pool, 0, plan.count);

  for (let task = 0; task <= tasks; task++) drain(poolOf(job, task));
  const outcome = job.outcome;
  release(job.pools);
  release(sums);
  release(job.ranges);
  release(job.fronts);
  destroy(job);
  return outcome;
}
