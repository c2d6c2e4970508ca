export type { IndexRange } from '../arguments.js';
export type { BlockInput, ScalarInput, VectorInput } from '../blocks.js';
export { banded } from '../builders/banded.js';
export { eye, full, ones, scalarMatrix, unitMatrix, zeros } from '../builders/constants.js';
export { diag, fromFunction, matrix, sparse, vector } from '../builders/from-values.js';
export type { FlatOptions, Triplets } from '../builders/from-values.js';
export {
  block,
  blockDiagonal,
  fromCols,
  fromRows,
  hstack,
  linearCombination,
  sumOf,
  vstack,
} from '../builders/joins.js';
export { linspace } from '../builders/linspace.js';
export type { BuildOptions } from '../builders/options.js';
export { rand, randint, randn } from '../builders/random.js';
export type { NormalOptions, RandomOptions, UniformOptions } from '../builders/random.js';
export type { MapOptions, VisitOptions } from '../matrix/iteration.js';
export type { CloseOptions } from '../matrix/queries.js';
export type { BlockOptions } from '../matrix/views.js';
export type {
  AxisOptions,
  LazyOptions,
  NormKind,
  NormOf,
  Reduced,
  ReduceOptions,
  SumOf,
} from '../reductions.js';
