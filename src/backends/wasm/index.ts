import type { Kernel } from '../kernel.js';
import { kernels as elements } from './kernels/elements/index.js';
import { kernels as fusion } from './kernels/fusion/index.js';
import { kernels as solvers } from './kernels/solvers/index.js';
import { kernels as sparse } from './kernels/sparse/index.js';
import { kernels as sparseDirect } from './kernels/sparse-direct/index.js';
import { kernels as spectral } from './kernels/spectral/index.js';
import { kernels as vocabulary } from './kernels/vocabulary/index.js';
import { productKernels } from './kernels/product.js';
import { withinMemory } from './kernels/tiled.js';

export const wasmKernels: readonly Kernel[] = withinMemory([
  ...productKernels,
  ...elements,
  ...vocabulary,
  ...solvers,
  ...spectral,
  ...sparse,
  ...sparseDirect,
  ...fusion,
]);
