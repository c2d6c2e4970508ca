// Block sizes of the orthogonal factorisations.

/** Real reflectors that are applied as one block. */
export const REFLECTOR_BLOCK = 64;
/** With fewer reflectors or columns than this, they are applied one by one. */
export const FEWEST_BLOCKED = 16;
/** Threads take whole bands of columns when each gets at least this many. */
export const NARROWEST_BAND = 32;
/** Rank-one updates that a reduction puts off before one product applies them. */
export const DEFERRED_UPDATES = 32;
/** Columns that one task of a symmetric product with a vector takes; a multiple of 4. */
export const SYMMETRIC_TASK_COLS = 128;
/** Steps that a QR sweep takes before it updates the far rows and columns, and a task's share of those. */
export const CHASE_STEPS = 32;
export const CHASE_TASK_LINES = 64;
