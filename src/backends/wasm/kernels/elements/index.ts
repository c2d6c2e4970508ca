import type { Kernel } from '../../../kernel.js';
import { castKernels } from './cast.js';
import { complexProductKernel } from './complex-product.js';
import { integerProductKernel } from './integer-product.js';

export const kernels: readonly Kernel[] = [
  complexProductKernel,
  integerProductKernel,
  ...castKernels,
];
