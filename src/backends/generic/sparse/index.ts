import type { Kernel } from '../../kernel.js';
import { structureKernels } from '../structure.js';
import { sparseElementwiseKernels } from '../sparse-elementwise.js';
import { sparseProductKernels } from '../sparse-product.js';

export const kernels: readonly Kernel[] = [
  ...structureKernels,
  ...sparseElementwiseKernels,
  ...sparseProductKernels,
];
