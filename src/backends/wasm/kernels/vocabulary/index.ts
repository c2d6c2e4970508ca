import type { Kernel } from '../../../kernel.js';
import { assemblyKernel } from './assembly.js';
import { reductionKernels } from './reductions.js';

export const kernels: readonly Kernel[] = [...reductionKernels, assemblyKernel];
