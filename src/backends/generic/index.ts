// Kernels in JavaScript: for any element type, for tiny matrices, and for hosts without WebAssembly.
import type { Kernel } from '../kernel.js';
import { kernels as elements } from './elements/index.js';
import { kernels as fusion } from './fusion/index.js';
import { kernels as solvers } from './solvers/index.js';
import { kernels as sparse } from './sparse/index.js';
import { kernels as sparseDirect } from './sparse-direct/index.js';
import { kernels as spectral } from './spectral/index.js';
import { kernels as vocabulary } from './vocabulary/index.js';

export const genericKernels: readonly Kernel[] = [
  ...elements,
  ...vocabulary,
  ...solvers,
  ...spectral,
  ...sparse,
  ...sparseDirect,
  ...fusion,
];
