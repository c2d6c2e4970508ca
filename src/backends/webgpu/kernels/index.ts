import type { Kernel } from '../../kernel.js';
import { elementwiseKernels } from './elementwise.js';
import { luKernels } from './lu.js';
import { productKernels } from './product.js';
import { reductionKernels } from './reductions.js';
import { refinementKernels } from './refinement.js';
import { sparseKernels } from './sparse.js';

export const gpuKernels: readonly Kernel[] = [
  ...productKernels,
  ...sparseKernels,
  ...elementwiseKernels,
  ...reductionKernels,
  ...luKernels,
  ...refinementKernels,
];
