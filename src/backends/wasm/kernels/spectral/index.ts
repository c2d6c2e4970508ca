import type { Kernel } from '../../../kernel.js';
import { spectralKernels } from '../../../spectral/kernels.js';
import { wasmKernel } from '../../device.js';
import { HeapWorkspace } from './workspace.js';

export const kernels: readonly Kernel[] = spectralKernels.map((kernel) =>
  wasmKernel({
    ...kernel,
    offer(request) {
      const offer = kernel.offer(request);
      return offer && { ...offer, parallel: true };
    },
    run: (call, inputs, heap) => kernel.run(call, inputs, new HeapWorkspace(heap)),
  }),
);
