import type { Kernel } from '../../../kernel.js';
import { sparseKernels } from './products.js';

export const kernels: readonly Kernel[] = [...sparseKernels];
