import type { Kernel } from '../../kernel.js';
import { elementwiseKernels } from './elementwise.js';
import { productKernels } from './product.js';
import { castKernels } from './cast.js';

export const kernels: readonly Kernel[] = [
  ...elementwiseKernels,
  ...castKernels,
  ...productKernels,
];
