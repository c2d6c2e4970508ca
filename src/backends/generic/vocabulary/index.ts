import type { Kernel } from '../../kernel.js';
import { reductionKernels } from '../reductions.js';

export const kernels: readonly Kernel[] = [...reductionKernels];
