// Reductions in the addon's loop, native/loops/reduce.h, which has the contract.
import { STREAM_TASK_ELEMENTS } from '../matmul/tuning';
import { allocate, create, destroy, release } from '../runtime/memory';
import { Address, pass, passFirst, runLoop, spareArgument } from '../runtime/native';
import { FOLD } from '../runtime/native-codes';
import { parallelFor } from '../runtime/parallel';
import { at, divideUp, FLOAT32, read, write } from '../runtime/simd';
import { ABS_PLACE, PLACE } from './codes';
import { Runs } from './runs';

export function foldNatively(
  elementBytes: usize,
  fn: i32,
  results: usize,
  values: Address,
  count: i32,
  gap: i32,
  stride: i32,
  length: i32,
  centres: usize = 0,
  accumulates: bool = false,
): void {
  passFirst(results, values, centres);
  pass(3, fn, count, gap, stride, length, accumulates);
  runLoop(FOLD, elementBytes, 0);
}

export function foldOneNatively(
  elementBytes: usize,
  fn: i32,
  values: Address,
  stride: i32,
  length: i32,
  centre: f64,
): f64 {
  const cell = spareArgument();
  store<f64>(cell, centre);
  foldNatively(elementBytes, fn, cell, values, 1, 0, stride, length, cell);
  return load<f64>(cell);
}

@unmanaged
class Search {
  runs: Runs;
  fn: i32;
  /** For each run, its target and then its place. */
  cells: usize;
  taskRuns: i32;
}

function searchSomeRuns(job: Search, task: i32): void {
  const runs = job.runs;
  const first = task * job.taskRuns;
  const count = min(job.taskRuns, runs.count - first);
  // Runs differ in length only if they are long, and then each is a task.
  const length = first == runs.count - 1 ? runs.lastLength : runs.length;
  const bytes = runs.precision == FLOAT32 ? 4 : 8;
  const places = at<f64>(job.cells, runs.count + first);
  const values = runs.address(first * runs.gap);
  const targets = at<f64>(job.cells, first);
  foldNatively(bytes, job.fn, places, values, count, runs.gap, runs.stride, length, targets);
}

/** As `locate` in locate.ts. */
export function locateNatively<T>(
  result: usize,
  runs: Runs,
  targets: usize,
  isAbsolute: bool,
  isOverall: bool,
): void {
  const count = runs.count;
  const job = create<Search>();
  job.runs = runs;
  job.fn = isAbsolute ? ABS_PLACE : PLACE;
  job.cells = allocate<f64>(2, count);
  const liesSideBySide = runs.gap == 1 && runs.stride > 1;
  job.taskRuns = max(liesSideBySide ? 64 : 1, STREAM_TASK_ELEMENTS / max(runs.length, 8));
  for (let run = 0; run < count; run++) {
    write<f64>(job.cells, run, <f64>read<T>(targets, isOverall ? 0 : run));
  }
  parallelFor<Search>(divideUp(count, job.taskRuns), <f64>count * runs.length, job, searchSomeRuns);
  const places = at<f64>(job.cells, count);
  if (isOverall) {
    let run = 0;
    while (run < count - 1 && read<f64>(places, run) == Infinity) run++;
    store<f64>(result, <f64>run * runs.length + read<f64>(places, run));
  } else {
    memory.copy(result, places, <usize>count * 8);
  }
  release(job.cells);
  destroy(job);
}
