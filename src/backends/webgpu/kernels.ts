import type { Kernel } from '../../runtime/kernel.js';
import { elementwiseKernels } from './elementwise/kernels.js';
import { luKernels } from './lu/kernels.js';
import { refinementKernels } from './lu/refinement.js';
import { productKernels } from './matmul/kernels.js';
import { reductionKernels } from './reduce/kernels.js';
import { sparseKernels } from './sparse/matmul.js';

export const gpuKernels: readonly Kernel[] = [
  ...productKernels,
  ...sparseKernels,
  ...elementwiseKernels,
  ...reductionKernels,
  ...luKernels,
  ...refinementKernels,
];
