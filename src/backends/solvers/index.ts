import { decompositionKernels } from './decompositions.js';
import { exponentialKernel } from './exponential.js';
import type { SolverKernel } from './routines.js';
import { solvingKernels } from './solving.js';

export const solverKernels: readonly SolverKernel[] = [
  ...solvingKernels,
  ...decompositionKernels,
  exponentialKernel,
];
