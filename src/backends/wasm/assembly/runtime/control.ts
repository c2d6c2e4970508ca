// Addresses of the control block that all threads share. Busy words get a cache line each.
// ../../control.ts mirrors the ones that JavaScript touches.
import { stalled } from './host';

export const SPINS_PER_CHECK = 1 << 22;

/** Ends a wait that may never end: for a thread that trapped, or one that the host takes for dead. */
export function checkOnOthers(round: i32): void {
  if (atomic.load<i32>(FAILED) != 0) unreachable();
  stalled(round);
}
/** How many threads the running call may use. */
export const THREADS: usize = 64;
/** Set by a worker whose task trapped. */
export const FAILED: usize = 68;
export const TASK_FUNCTION: usize = 72;
export const TASK_JOB: usize = 76;
export const TASK_COUNT: usize = 80;
export const HEAP_PAGES: usize = 84;
export const UNCLAIMED_TASKS: usize = 128;
export const UNFINISHED_TASKS: usize = 192;
export const SLEEPERS: usize = 256;
export const HEAP_LOCK: usize = 320;
export const HEAP_TOP: usize = 324;
export const FIRST_FREE_BLOCK: usize = 328;
