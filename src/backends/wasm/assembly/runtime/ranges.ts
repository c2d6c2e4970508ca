// Cores that share no cache pay dearly for data that changes hands. Here each thread starts from a
// place of its own in the list of tasks and works towards a neighbour, so that over a series of
// similar batches it meets mostly the data it had before, and yet no thread is left idle.
import { allocateZeroed, create, destroy, release } from './memory';
import { availableThreads, parallelFor } from './parallel';

/** One cache line for each task's flag. */
const CLAIM_BYTES = 64;

@unmanaged
class Ranges {
  job: usize;
  task: u32;
  count: i32;
  lanes: i32;
  claims: usize;
}

function runLane(ranges: Ranges, lane: i32): void {
  const count = ranges.count;
  const isBackwards = lane & 1;
  const start = ((lane + isBackwards) * count) / ranges.lanes - isBackwards;
  for (let k = 0; k < count; k++) {
    const index = (isBackwards ? start + count - k : start + k) % count;
    if (atomic.xchg<i32>(ranges.claims + <usize>index * CLAIM_BYTES, 1) == 0) {
      call_indirect<void>(ranges.task, ranges.job, index);
    }
  }
}

/** Like `parallelFor`. Task 0 starts first. */
export function parallelByRanges<Job>(
  count: i32,
  work: f64,
  job: Job,
  task: (job: Job, index: i32) => void,
): void {
  const ranges = create<Ranges>();
  ranges.job = changetype<usize>(job);
  ranges.task = task.index;
  ranges.count = count;
  ranges.lanes = min(count, availableThreads());
  ranges.claims = allocateZeroed<u8>(count, CLAIM_BYTES);
  parallelFor<Ranges>(ranges.lanes, work, ranges, runLane);
  release(ranges.claims);
  destroy(ranges);
}
