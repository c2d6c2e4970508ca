// The codes and record layouts of the sparse kernels. TypeScript and AssemblyScript both import them.

/** `option` in assemble.ts. */
export const ASSEMBLE_WINDOW = 0;
export const ASSEMBLE_BAND = 1;
export const ASSEMBLE_SUM = 2;
export const ASSEMBLE_DIFFERENCE = 3;
export const ASSEMBLE_PRODUCT = 4;

/** `option` in revalue.ts: each value is multiplied or divided by x's at the same place. */
export const REVALUE_MULTIPLY = 0;
export const REVALUE_DIVIDE = 1;
/** A zero in x is an absent entry, which a NaN does not spoil. */
export const REVALUE_MULTIPLY_SPARSE = 2;
/** The factor is the product of x's row and y's row, both runs of `high` elements. */
export const REVALUE_SAMPLE = 3;

/** `option` in `intoDense`. */
export const DENSE_ASSIGN = 0;
export const DENSE_ADD = 1;
export const DENSE_SUBTRACT = 2;

/** `option` in spmm.ts: a·x gathers, and aᵀ·x scatters. */
export const SPMM_GATHER = 0;
export const SPMM_SCATTER = 1;

/** The word at which each field of a `Csr` lies, and the words in all. */
export const CSR_ROWS = 0;
export const CSR_STARTS = 1;
export const CSR_INDICES = 2;
export const CSR_VALUES = 3;
export const CSR_COLS = 4;
export const CSR_DIAGONAL = 5;
export const CSR_WORDS = 6;

/** The word at which each field of a `View` lies, and the words in all. */
export const VIEW_ADDRESS = 0;
export const VIEW_ROW_STRIDE = 1;
export const VIEW_COL_STRIDE = 2;
export const VIEW_WORDS = 3;

/** The word at which each field of a `Job` lies, and the words in all. */
export const JOB_RESULT = 0;
export const JOB_A = 1;
export const JOB_B = 2;
export const JOB_X = 3;
export const JOB_Y = 4;
export const JOB_LOW = 5;
export const JOB_HIGH = 6;
export const JOB_OPTION = 7;
export const JOB_HAS_ZERO = 8;
export const JOB_WORDS = 9;
