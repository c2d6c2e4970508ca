import type { Kernel } from '../../../kernel.js';
import { castKernels } from './cast.js';
import { complexProductKernels } from './complex-product.js';
import { integerProductKernel } from './integer-product.js';

export const kernels: readonly Kernel[] = [
  ...complexProductKernels,
  integerProductKernel,
  ...castKernels,
];
