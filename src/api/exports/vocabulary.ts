export { eye, full, ones, zeros } from '../builders/constants.js';
export { diag, matrix, sparse, vector } from '../builders/from-values.js';
export { rand, randn } from '../builders/random.js';
