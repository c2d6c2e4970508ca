export { fromCompressedArrays } from '../compressed-arrays.js';
export { eigsh, eigshAsync } from '../iterative/eigenvalues.js';
export type { EigshOptions, ExtremeEigenpairs } from '../iterative/eigenvalues.js';
export {
  bicgstab,
  bicgstabAsync,
  cg,
  cgAsync,
  gmres,
  gmresAsync,
  lsqr,
  lsqrAsync,
} from '../iterative/solvers.js';
export type {
  AsyncIterativeSolver,
  IterativeSolver,
  GmresOptions,
  IterativeOptions,
  IterativeSolution,
} from '../iterative/solvers.js';
export type { IterationOptions, IterationProgress } from '../iterative/session.js';
export type {
  CompressedArrays,
  CompressedFormat,
  SparseValues,
  TripletArrays,
} from '../matrix/formats.js';
