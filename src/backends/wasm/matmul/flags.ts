// The flags of assembly/dense/gemm.ts.

export const ACCUMULATE = 1;
export const C_LOWER = 2;
export const C_UPPER = 4;
export const A_LOWER = 8;
export const A_UPPER = 16;
export const B_LOWER = 32;
export const B_UPPER = 64;
