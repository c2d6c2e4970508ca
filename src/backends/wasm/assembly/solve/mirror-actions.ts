// What `triangleMirror` does with each pair of mirror entries. TypeScript imports this file too.

/** Writes nothing, and looks for a pair that differs by more than the square root of the tolerance. */
export const COMPARE = 0;
/** Copies the upper triangle, conjugated, into the lower one. */
export const MIRROR = 1;
/** The same, and then clears what is above the diagonal. */
export const TRANSPOSE = 2;
