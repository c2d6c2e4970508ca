// The codes and record layouts of the multifrontal kernels. TypeScript and AssemblyScript both
// import them.

/** The factorisation. */
export const CHOLESKY = 0;
export const LU = 1;
export const QR = 2;
export const GRAM = 3;

/** How an elimination ends. Where fronts differ, the largest prevails. */
export const DONE = 0;
export const SINGULAR = 1;
export const UNSTABLE = 2;
export const FULL = 3;

/** The word at which each field of a `Plan` lies, and the words in all. */
export const PLAN_COUNT = 0;
export const PLAN_SPANS = 1;
export const PLAN_PIVOTS = 2;
export const PLAN_SIZES = 3;
export const PLAN_ID_STARTS = 4;
export const PLAN_IDS = 5;
export const PLAN_PLACES = 6;
export const PLAN_ENTRY_STARTS = 7;
export const PLAN_ENTRY_ROWS = 8;
export const PLAN_ENTRY_COLS = 9;
export const PLAN_ENTRY_VALUES = 10;
export const PLAN_WORDS = 11;

/** The word at which each field of a `Panels` lies, and the words in all. */
export const PANELS_CAPACITY = 0;
export const PANELS_PIVOTS = 1;
export const PANELS_SIZES = 2;
export const PANELS_STARTS = 3;
export const PANELS_VALUES = 4;
export const PANELS_WORDS = 5;

/** The word at which each field of a `TriangularSolve` lies, and the words in all. */
export const SOLVE_PANELS = 0;
export const SOLVE_ID_COUNT = 1;
export const SOLVE_VALUE_COUNT = 2;
export const SOLVE_PIVOTS = 3;
export const SOLVE_SIZES = 4;
export const SOLVE_IDS = 5;
export const SOLVE_VALUES = 6;
export const SOLVE_VECTORS = 7;
export const SOLVE_ORDER = 8;
export const SOLVE_COUNT = 9;
export const SOLVE_TRANSPOSED = 10;
export const SOLVE_WORDS = 11;
