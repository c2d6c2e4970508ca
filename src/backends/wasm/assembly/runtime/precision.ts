// The `precision` argument of an export. TypeScript imports this file too.

export const FLOAT64 = 0;
export const FLOAT32 = 1;
export const COMPLEX128 = 2;
