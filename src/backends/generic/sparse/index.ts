import type { Kernel } from '../../kernel.js';
import { structureKernels } from './structure.js';
import { sparseElementwiseKernels } from './elementwise.js';
import { sparseProductKernels } from './product.js';

export const kernels: readonly Kernel[] = [
  ...structureKernels,
  ...sparseElementwiseKernels,
  ...sparseProductKernels,
];
