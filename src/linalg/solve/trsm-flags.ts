// The flags of a triangular solve. AssemblyScript imports this file too, so it holds only plain constants.
export const LOWER = 0;
export const UPPER = 1;
/** The diagonal is taken as ones. */
export const UNIT_DIAGONAL = 2;
/** A complex triangle is read conjugated. */
export const CONJUGATED = 4;
