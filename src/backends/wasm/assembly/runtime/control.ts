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
/** Set if every thread has the addon's loops. */
export const USES_NATIVE = 88;
/** The memory's maximum. No array of the host lies within it. */
export const HEAP_LIMIT_PAGES = 92;
export const UNCLAIMED_TASKS = 128;
export const UNFINISHED_TASKS = 192;
export const SLEEPERS = 256;
export const HEAP_LOCK = 320;
export const HEAP_TOP = 324;
export const FIRST_FREE_BLOCK = 328;
/** One record for each element type that has a product. */
export const MICROKERNELS = 512;
/** That of the thread that made the heap; the others' are allocated. */
export const FIRST_CALL_RECORD = 768;
