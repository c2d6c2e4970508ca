// Addresses of the control block that all threads share. Busy words get a cache line each.
// TypeScript imports this file too, so it holds only plain constants.

/** How many threads the running call may use. */
export const THREADS = 64;
/** Set by a worker whose task trapped. */
export const FAILED = 68;
export const TASK_FUNCTION = 72;
export const TASK_JOB = 76;
export const TASK_COUNT = 80;
export const HEAP_PAGES = 84;
export const UNCLAIMED_TASKS = 128;
export const UNFINISHED_TASKS = 192;
export const SLEEPERS = 256;
export const HEAP_LOCK = 320;
export const HEAP_TOP = 324;
export const FIRST_FREE_BLOCK = 328;
/** One record for each element type that has a product. */
export const MICROKERNELS = 512;
