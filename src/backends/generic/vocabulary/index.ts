import type { Kernel } from '../../kernel.js';
import { assemblyKernels } from './assembly.js';
import { kronKernels } from './kron.js';
import { locateKernel } from './locate.js';
import { reductionKernel } from './reductions.js';

export const kernels: readonly Kernel[] = [
  reductionKernel,
  locateKernel,
  ...assemblyKernels,
  ...kronKernels,
];
