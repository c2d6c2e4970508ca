// Block sizes of the product's frame. Those that depend on the register tile come with it.

/** Rows of C in one task, at most. Each task packs its own panels of B. */
export const TASK_ROWS = 1024;
/** Rows of A that a task packs at once, rounded up to whole slivers. */
export const PACKED_ROWS = 64;
export const TASKS_PER_THREAD = 4;
/** A result with at most this many entries has too few tiles to share, so its depth is split instead. */
export const LARGEST_DEEP_RESULT = 128 * 128;
export const SHORTEST_DEEP_PART = 512;
export const MOST_DEEP_PARTS = 64;
/** Elements that one task of a memory-bound kernel handles. */
export const STREAM_TASK_ELEMENTS = 32768;
