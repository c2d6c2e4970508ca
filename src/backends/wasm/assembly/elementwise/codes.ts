// The instructions of a fused program. TypeScript imports this file too, so it holds only plain constants.

export const ADD = 0;
export const SUB = 1;
export const MUL = 2;
export const DIV = 3;
export const NEG = 4;
export const ABS = 5;
export const SQRT = 6;
export const CONJ = 7;
export const FLOOR = 8;
export const CEIL = 9;
export const ROUND = 10;
export const TRUNC = 11;
export const SIGN = 12;
export const EXP = 13;
export const EXPM1 = 14;
export const LOG = 15;
export const TANH = 16;
export const SIN = 17;
export const COS = 18;
export const MAXIMUM = 19;
export const MINIMUM = 20;
/** Comparisons give 1 or 0. */
export const GT = 21;
export const GE = 22;
export const EQ = 23;
export const NE = 24;
/** The second operand where the first is not zero, and the third elsewhere. */
export const WHERE = 25;
export const POW = 26;

/** What a conversion takes besides the three precisions. Only zeros and ones become uint8. */
export const UINT8 = 8;
export const INT32 = 9;

/** The room for a `Program` record. Its inputs follow, and then its instructions. */
export const PROGRAM_WORDS = 16;
