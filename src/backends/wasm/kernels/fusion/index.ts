import type { Kernel } from '../../../kernel.js';
import { elementwiseKernels } from '../elementwise.js';

export const kernels: readonly Kernel[] = [...elementwiseKernels];
