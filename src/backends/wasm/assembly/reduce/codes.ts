// The codes of reductions. TypeScript imports this file too, so it holds only plain constants.

export const SUM = 0;
export const ABS_SUM = 1;
/** The root of the sum of squares. */
export const NORM = 2;
/** Counts the non-zeros. */
export const COUNT = 3;
export const MIN = 4;
export const ABS_MIN = 5;
export const MAX = 6;
export const ABS_MAX = 7;
/** A fused program whose values are stored, and not reduced. */
export const NO_FOLD = 8;
/** A sum, or a sum of squared deviations from the mean, over a divisor; the root of the latter. */
export const MEAN = 9;
export const VARIANCE = 10;
export const DEVIATION = 11;
/** In the addon: the first place of a given entry, or of a given magnitude. */
export const PLACE = 12;
export const ABS_PLACE = 13;
/** More than any of the codes above. */
export const CODES = 16;

/** What a fused program reduces: each column, each row, or all entries. */
export const DOWN = 0;
export const ACROSS = 1;
export const ALL_ENTRIES = 2;
