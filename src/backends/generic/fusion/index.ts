import type { Kernel } from '../../kernel.js';

export const kernels: readonly Kernel[] = [];
