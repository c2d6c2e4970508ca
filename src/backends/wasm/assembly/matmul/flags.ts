// The flags of a product. TypeScript imports this file too, so it holds only plain constants.

/** Add to C instead of replacing it. */
export const ACCUMULATE = 1;
/** Touch only the entries of C on and below, or on and above, its diagonal. */
export const C_LOWER = 2;
export const C_UPPER = 4;
/** The operand is triangular and its other half holds zeros, which are mostly skipped. */
export const A_LOWER = 8;
export const A_UPPER = 16;
export const B_LOWER = 32;
export const B_UPPER = 64;

/** Flags beside those of the real product: the operand is read conjugated. */
export const CONJUGATE_A = 1 << 16;
export const CONJUGATE_B = 1 << 17;
