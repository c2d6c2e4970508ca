import type { Kernel } from '../../runtime/kernel.js';
import { castKernels } from './elementwise/cast.js';
import { elementwiseKernels } from './elementwise/fused.js';
import { householderKernels } from './householder/workspace.js';
import { assemblyKernel } from './indexing/assemble.js';
import { complexProductKernels } from './matmul/complex.js';
import { scalingKernels } from './matmul/diagonal.js';
import { productKernels, structuredProductKernels } from './matmul/gemm.js';
import { integerProductKernel } from './matmul/integer.js';
import { reductionKernels } from './reduce/reduce.js';
import { denseSolverKernels } from './solve/routines.js';
import { sparseElementwiseKernels } from './sparse/elementwise.js';
import { sparseProductKernels } from './sparse/matmul.js';
import { multifrontalKernels } from './sparse/multifrontal.js';
import { structureKernels } from './sparse/structure.js';
import { withinMemory } from './tiling.js';

export const wasmKernels: readonly Kernel[] = withinMemory([
  ...productKernels,
  ...complexProductKernels,
  integerProductKernel,
  ...castKernels,
  ...reductionKernels,
  assemblyKernel,
  ...denseSolverKernels,
  ...householderKernels,
  ...structureKernels,
  ...sparseElementwiseKernels,
  ...sparseProductKernels,
  ...multifrontalKernels,
  ...elementwiseKernels,
  ...scalingKernels,
  ...structuredProductKernels,
]);
