import type { Kernel } from '../../kernel.js';
import { structuredProductKernels } from './products.js';
import { fusedReduceKernel } from './reduce.js';
import { supportKernels } from './support.js';

export const kernels: readonly Kernel[] = [
  ...structuredProductKernels,
  fusedReduceKernel,
  ...supportKernels,
];
