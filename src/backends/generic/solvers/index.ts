import type { Kernel } from '../../kernel.js';
import { luKernels } from '../lu.js';

export const kernels: readonly Kernel[] = [...luKernels];
