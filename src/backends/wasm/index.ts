import type { Kernel } from '../kernel.js';
import { elementwiseKernels } from './kernels/elementwise.js';
import { luKernels } from './kernels/lu.js';
import { productKernels } from './kernels/product.js';
import { sparseKernels } from './kernels/sparse.js';

export const wasmKernels: readonly Kernel[] = [
  ...productKernels,
  ...elementwiseKernels,
  ...luKernels,
  ...sparseKernels,
];
