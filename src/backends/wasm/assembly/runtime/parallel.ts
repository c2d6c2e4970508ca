// The leader publishes a batch of tasks, and every thread, itself included, claims them from an
// atomic counter. What a task computes must depend on its index alone, never on who runs it.
import {
  SLEEPERS,
  TASK_COUNT,
  TASK_FUNCTION,
  TASK_JOB,
  THREADS,
  UNCLAIMED_TASKS,
  UNFINISHED_TASKS,
} from './control';
import { tick } from './host';
import { refreshMemorySize } from './memory';
import { checkOnOthers, SPINS_PER_CHECK } from './waiting';

/** Bridges the serial gaps inside a factorisation; past it a worker sleeps and uses no CPU. */
const SPINS_BEFORE_SLEEP = 400000;
/** Below this many flops, or bytes moved, handing out tasks costs more than it saves. */
const SMALLEST_SHARED_WORK: f64 = 60000;

let insideTask = false;
let isTicking = false;

export function setTicking(ticks: bool): void {
  isTicking = ticks;
}

export function availableThreads(): i32 {
  return insideTask ? 1 : load<i32>(THREADS);
}

export function isWorthSharing(work: f64): bool {
  return work >= SMALLEST_SHARED_WORK;
}

function runUnclaimedTasks(): void {
  insideTask = true;
  let unclaimed = atomic.load<i32>(UNCLAIMED_TASKS);
  while (unclaimed > 0) {
    if (atomic.cmpxchg<i32>(UNCLAIMED_TASKS, unclaimed, unclaimed - 1) == unclaimed) {
      // Read after the claim: the batch cannot be replaced until this task is finished.
      const index = load<i32>(TASK_COUNT) - unclaimed;
      refreshMemorySize();
      call_indirect<void>(load<u32>(TASK_FUNCTION), load<usize>(TASK_JOB), index);
      atomic.sub<i32>(UNFINISHED_TASKS, 1);
      if (isTicking) tick();
    }
    unclaimed = atomic.load<i32>(UNCLAIMED_TASKS);
  }
  insideTask = false;
}

function spinUntilFinished(): bool {
  for (let spin = 0; spin < SPINS_PER_CHECK; spin++) {
    if (atomic.load<i32>(UNFINISHED_TASKS) == 0) return true;
  }
  return false;
}

/**
 * Calls `task(job, index)` for each index below `count`, on all threads if `work` (flops or bytes)
 * is worth it. Inside a task it is a plain loop.
 */
export function parallelFor<Job>(
  count: i32,
  work: f64,
  job: Job,
  task: (job: Job, index: i32) => void,
): void {
  if (count < 2 || !isWorthSharing(work) || availableThreads() < 2) {
    for (let index = 0; index < count; index++) {
      task(job, index);
      if (isTicking) tick();
    }
    return;
  }
  store<u32>(TASK_FUNCTION, task.index);
  store<usize>(TASK_JOB, changetype<usize>(job));
  store<i32>(TASK_COUNT, count);
  atomic.store<i32>(UNFINISHED_TASKS, count);
  atomic.store<i32>(UNCLAIMED_TASKS, count);
  if (atomic.load<i32>(SLEEPERS) > 0) atomic.notify(UNCLAIMED_TASKS, count - 1);
  runUnclaimedTasks();
  // A browser's main thread may not block, so the leader spins.
  for (let round = 0; !spinUntilFinished(); round++) checkOnOthers(round);
  refreshMemorySize();
}

/** One turn of a worker's life: wait for a batch, then help with it. */
export function helpWithNextBatch(): void {
  for (let spin = 0; spin < SPINS_BEFORE_SLEEP; spin++) {
    if (atomic.load<i32>(UNCLAIMED_TASKS) > 0) {
      runUnclaimedTasks();
      return;
    }
  }
  atomic.add<i32>(SLEEPERS, 1);
  atomic.wait<i32>(UNCLAIMED_TASKS, 0, -1);
  atomic.sub<i32>(SLEEPERS, 1);
}
