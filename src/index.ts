export { eye, full, ones, zeros } from './api/builders/constants.js';
export { diag, matrix, sparse, vector } from './api/builders/from-values.js';
export { rand, randn } from './api/builders/random.js';
export { evaluate, evaluateAsync, explain, plan } from './api/evaluate.js';
export { parseMatrixMarket } from './api/files.js';
export { Matrix } from './api/matrix/matrix.js';
export * from './errors.js';
export { configure } from './settings.js';
