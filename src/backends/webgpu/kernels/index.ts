import type { Kernel } from '../../kernel.js';
import { elementwiseKernels } from './elementwise.js';
import { luKernels } from './lu.js';
import { productKernels } from './product.js';
import { reductionKernels } from './reductions.js';
import { refinementKernels } from './refinement.js';

export const gpuKernels: readonly Kernel[] = [
  ...productKernels,
  ...elementwiseKernels,
  ...reductionKernels,
  ...luKernels,
  ...refinementKernels,
];
