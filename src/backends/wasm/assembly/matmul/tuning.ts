// Block sizes of the dense kernels.

/** The register tile: 4 rows by 2 vectors. More than 9 accumulators spill. */
export const TILE_ROWS = 4;
export const TILE_BYTES = 32;
/** Depth of one packed slab: a sliver of A stays in L1 while a task's part of B streams from L2. */
export const SLAB_DEPTH = 256;
/** Rows and columns packed at once, which bounds the workspace. */
export const SLAB_EXTENT = 2048;
/** The block of C that one task computes, at most. */
export const TASK_ROWS = 64;
export const TASK_COLS = 256;
export const TASKS_PER_THREAD = 6;
/** A result with at most this many entries has too few tiles to share, so its depth is split instead. */
export const LARGEST_DEEP_RESULT = 128 * 128;
export const SHORTEST_DEEP_PART = 512;
export const MOST_DEEP_PARTS = 64;
/** Rows or columns that one packing task copies. */
export const PACK_EXTENT = 64;
/** Order at which a triangular solve stops splitting. */
export const SOLVE_BLOCK = 16;
/** Elements that one task of a memory-bound kernel handles. */
export const STREAM_TASK_ELEMENTS = 32768;
