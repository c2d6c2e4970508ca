import type { Kernel } from '../../kernel.js';
import { elementwiseKernels } from '../elementwise.js';
import { productKernels } from '../product.js';

export const kernels: readonly Kernel[] = [...elementwiseKernels, ...productKernels];
