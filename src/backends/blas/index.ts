// A BLAS kernel is a wasm kernel whose heavy calls go to the library. So the two share their
// scaling, condition estimates, errors and factor layouts, and one plan can mix them freely.
import { is } from '../../graph/node.js';
import type { Accelerator } from '../../runtime/accelerator.js';
import type { Kernel, Offer, Request } from '../../runtime/kernel.js';
import { lanesOf, workSeconds, type EngineRates } from '../../runtime/profile.js';
import type { Extension } from '../../runtime/registry.js';
import { settings } from '../../settings.js';
import { wasmKernels } from '../wasm/index.js';
import type { Heap } from '../wasm/runtime/heap.js';
import type { Library } from './library.js';
import { substitutesOn } from './substitutes.js';

/** A vendor library on one core with 256-bit vectors: modest, so that it wins only where it surely does. */
const FLOPS_PER_CORE = 4.5e10;
const FACTORS_IN_LAPACK: readonly string[] = ['lu', 'cholesky', 'triangular'];

function isHeavyInLibrary(
  { node, operands: [first] }: Request,
  { pace, gives, takes }: Offer,
): boolean {
  if (node.type.kind !== 'float' || (pace !== 'tiled' && pace !== 'blocked')) return false;
  if (node.op === 'matmul' || node.op === 'multiplyAdd')
    return gives === 'dense' && takes.every((form) => form === 'strided' || form === 'dense');
  if (is(node, 'decompose')) return node.params.method === 'lu';
  if (node.op === 'cholesky') return true;
  const factors = node.op === 'factor' ? gives : first;
  return (
    typeof factors === 'object' && 'kind' in factors && FACTORS_IN_LAPACK.includes(factors.kind)
  );
}

function onLibrary(kernel: Kernel, library: Library): Kernel {
  return {
    ...kernel,
    engine: 'blas',
    instructions: undefined,
    offer(request) {
      const offer = kernel.offer(request);
      return offer && isHeavyInLibrary(request, offer) ? offer : undefined;
    },
    run(call, inputs, heap: Heap) {
      heap.substitute(substitutesOn(library, heap));
      return kernel.run(call, inputs, heap);
    },
  };
}

const blas: Accelerator = {
  name: 'blas',
  rulesFor: ({ profile, threads }) => ({
    competes: (wanted) => wanted !== 'cpu' && wanted !== 'workers',
    time({ node }, offer) {
      const rates = profile.engines.blas as EngineRates;
      const work = workSeconds(offer, rates, lanesOf(offer, rates, node.type.bytes));
      // Its copies and scaling passes are still WebAssembly, on every thread.
      return { backend: 'blas', threads, seconds: rates.stepSeconds + work, reasons: [] };
    },
  }),
};

export function blasExtension(library: Library): Extension {
  const tiled = FLOPS_PER_CORE * settings().threads;
  return {
    kernels: wasmKernels('wasm')
      .filter(({ device }) => device)
      .map((kernel) => onLibrary(kernel, library)),
    accelerator: blas,
    engines: {
      blas: {
        stepSeconds: 1.5e-5,
        flopsPerSecond: { tiled, blocked: tiled / 1.6, vector: 6e9, scalar: 1.5e9 },
        bytesPerSecond: 1.5e10,
        isVectorised: true,
      },
    },
  };
}
