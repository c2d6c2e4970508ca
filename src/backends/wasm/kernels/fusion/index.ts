import type { Kernel } from '../../../kernel.js';
import { elementwiseKernels } from './elementwise.js';
import { structuredProductKernels } from './products.js';
import { scalingKernels } from './scaling.js';

export const kernels: readonly Kernel[] = [
  ...elementwiseKernels,
  ...scalingKernels,
  ...structuredProductKernels,
];
