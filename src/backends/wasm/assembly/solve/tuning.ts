// Block sizes of the factorisations and their solves.

/** Order at which a triangular solve stops splitting: with packed operands, and without. */
export const PACKED_SOLVE_ORDER = 256;
export const PLAIN_SOLVE_ORDER = 16;
/** Right-hand sides that one task of a packed solve takes. */
export const SOLVE_TASK_COLS = 32;
/** Order at which Cholesky, and the inverse of a triangle, stop splitting. */
export const CHOLESKY_ORDER = 16;
export const INVERSE_ORDER = 64;
/** An LU panel is about this share of the columns left, within the two bounds. */
export const PANELS_AHEAD = 8;
export const NARROWEST_PANEL = 32;
export const WIDEST_PANEL = 192;
/** Within a panel, this many columns are eliminated between two products. */
export const STRIP_COLS = 16;
/** Columns that one task of an LU step updates. */
export const UPDATE_TASK_COLS = 64;
export const LDL_PANEL = 48;
/** Rows that one task of a pass over a matrix takes. */
export const PASS_TASK_ROWS = 64;
