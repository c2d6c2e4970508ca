import type { Kernel } from '../../../kernel.js';
import { elementwiseKernels } from './elementwise.js';
import { productKernels } from './products.js';
import { structureKernels } from './structure.js';

export const kernels: readonly Kernel[] = [
  ...structureKernels,
  ...elementwiseKernels,
  ...productKernels,
];
