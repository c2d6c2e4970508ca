import type { Instructions, Kernel } from '../../runtime/kernel.js';
import { castKernels } from './elementwise/cast.js';
import { elementwiseKernels } from './elementwise/fused.js';
import { householderKernels } from './householder/workspace.js';
import { assemblyKernel } from './indexing/assemble.js';
import { heapTakeKernel } from './indexing/take.js';
import { complexProductKernels } from './matmul/complex.js';
import { scalingKernels } from './matmul/diagonal.js';
import { productKernels, structuredProductKernels } from './matmul/gemm.js';
import { integerProductKernel } from './matmul/integer.js';
import { cumsumKernel } from './reduce/cumsum.js';
import { reductionKernels } from './reduce/reduce.js';
import { denseSolverKernels } from './solve/routines.js';
import { sparseElementwiseKernels } from './sparse/elementwise.js';
import { sparseProductKernels, timesDenseKernels } from './sparse/matmul.js';
import { multifrontalKernels } from './sparse/multifrontal.js';
import { structureKernels } from './sparse/structure.js';
import { withinMemory } from './tiling.js';

/** `native` is what the kernels that stand on the addon's loops run as. */
export function wasmKernels(native: Instructions): Kernel[] {
  const onNative = (kernels: readonly Kernel[]): Kernel[] =>
    kernels.map((kernel) => ({ ...kernel, instructions: native }));
  const kernels = withinMemory([
    ...onNative(productKernels),
    ...onNative(complexProductKernels),
    integerProductKernel,
    ...castKernels,
    ...onNative([...reductionKernels, cumsumKernel, heapTakeKernel]),
    assemblyKernel,
    ...onNative(denseSolverKernels),
    ...onNative(householderKernels),
    ...structureKernels,
    ...sparseElementwiseKernels,
    ...onNative(timesDenseKernels),
    ...sparseProductKernels,
    ...onNative(multifrontalKernels),
    ...onNative(elementwiseKernels),
    ...scalingKernels,
    ...onNative(structuredProductKernels),
  ]);
  return kernels.map((kernel) => ({ instructions: 'wasm', ...kernel }));
}
