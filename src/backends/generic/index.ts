// Kernels in JavaScript: for any element type, for tiny matrices, and for hosts without WebAssembly.
import type { Kernel } from '../kernel.js';
import { elementwiseKernels } from './elementwise.js';
import { luKernels } from './lu.js';
import { productKernels } from './product.js';
import { reductionKernels } from './reductions.js';
import { sparseElementwiseKernels } from './sparse-elementwise.js';
import { sparseProductKernels } from './sparse-product.js';
import { structureKernels } from './structure.js';

export const genericKernels: readonly Kernel[] = [
  ...structureKernels,
  ...elementwiseKernels,
  ...productKernels,
  ...reductionKernels,
  ...luKernels,
  ...sparseElementwiseKernels,
  ...sparseProductKernels,
];
