// The loops of the addon. TypeScript and C take their codes from this file too, so it holds only
// plain constants.
export const COPY_BYTES = 0;
export const COPY = 1;
export const PACK = 2;
export const MULTIPLY = 3;
export const SOLVE = 4;
export const ROW_SUMS = 5;
export const COLUMN_SUMS = 6;
export const SYMMETRIC_SUMS = 7;
export const ENTRYWISE = 8;
export const SPARSE_ROWS = 9;
export const SPARSE_COLUMNS = 10;
export const FOLD = 11;
export const TAKE = 12;
export const ADD_ROWS = 13;
export const MARK_NON_ZEROS = 14;
export const CHASE_BULGE = 15;
export const WHOLE_CAST = 16;
export const WHOLE_MASK = 17;
export const WHOLE_FUNCTION = 18;
export const WHOLE_PRODUCT = 19;
export const WHOLE_REDUCTION = 20;
export const WHOLE_PLACES = 21;
export const CONVERT = 22;
export const SORT = 23;
export const CUMSUM = 24;
export const WHOLE_SEARCH = 25;

/** The scratch memory of a loop that JavaScript calls. */
export const HOST_ROOM_BYTES = 49152;

/** Byte offsets in a thread's call record. The arguments are 64-bit integers. */
export const CALL_IS_RUNNING = 0;
export const CALL_LOOP = 4;
export const CALL_ELEMENT_BYTES = 8;
export const CALL_ALPHA = 16;
export const CALL_ARGUMENTS = 24;
export const CALL_BYTES = 192;
/** The record, and after it what the addon keeps of the thread. */
export const LINK_BYTES = 256;
