// Kernels in JavaScript: for any element type, for small matrices, and for hosts without WebAssembly.
import type { Kernel } from '../../runtime/kernel.js';
import { castKernels } from './elementwise/cast.js';
import { elementwiseKernels } from './elementwise/fused.js';
import { householderKernels } from './householder/workspace.js';
import { assemblyKernels } from './indexing/assemble.js';
import { takeKernel } from './indexing/take.js';
import { echelonKernel } from './lu/echelon.js';
import { fractionFreeKernels } from './lu/fraction-free.js';
import { productKernels } from './matmul/gemm.js';
import { expmActionKernel } from './matfun/expm-action.js';
import { kronKernels } from './matmul/kron.js';
import { structuredProductKernels } from './matmul/structured.js';
import { supportKernels } from './planner-steps.js';
import { permutationKernel } from './qr/factor.js';
import { fusedReduceKernel } from './reduce/fused.js';
import { locateKernel } from './reduce/locate.js';
import { orderingKernels } from './reduce/ordering.js';
import { reductionKernel } from './reduce/reduce.js';
import { statisticsKernels } from './reduce/statistics.js';
import { denseSolverKernels } from './solve/routines.js';
import { sparseElementwiseKernels } from './sparse/elementwise.js';
import { sparseProductKernels } from './sparse/matmul.js';
import { multifrontalKernels } from './sparse/multifrontal.js';
import { structureKernels } from './sparse/structure.js';
import { normKernel } from './svd/norm.js';
import { partKernels } from './svd/parts.js';

export const jsKernels: readonly Kernel[] = [
  ...elementwiseKernels,
  ...castKernels,
  ...productKernels,
  reductionKernel,
  locateKernel,
  ...statisticsKernels,
  ...orderingKernels,
  ...assemblyKernels,
  takeKernel,
  ...kronKernels,
  ...denseSolverKernels,
  ...fractionFreeKernels,
  echelonKernel,
  ...householderKernels,
  permutationKernel,
  ...partKernels,
  normKernel,
  ...structureKernels,
  ...sparseElementwiseKernels,
  ...sparseProductKernels,
  ...multifrontalKernels,
  ...structuredProductKernels,
  fusedReduceKernel,
  expmActionKernel,
  ...supportKernels,
];
