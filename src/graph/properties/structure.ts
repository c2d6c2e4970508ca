// What kernels may ask about the structure of their operands.
export { BANDS, BLOCKS, type Bands } from './bands.js';
export { LIKELY_DEFINITE, SYMMETRIC } from './symmetry.js';
