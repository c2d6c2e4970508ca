// Block sizes of the product's frame. Those that depend on the register tile come with it.

/** Rows and columns packed at once, which bounds the workspace. */
export const SLAB_EXTENT = 2048;
export const TASKS_PER_THREAD = 6;
/** A result with at most this many entries has too few tiles to share, so its depth is split instead. */
export const LARGEST_DEEP_RESULT = 128 * 128;
export const SHORTEST_DEEP_PART = 512;
export const MOST_DEEP_PARTS = 64;
/** Rows or columns that one packing task copies, rounded up to whole slivers. */
export const PACK_EXTENT = 64;
/** Elements that one task of a memory-bound kernel handles. */
export const STREAM_TASK_ELEMENTS = 32768;
