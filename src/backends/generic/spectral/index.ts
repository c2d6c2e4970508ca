import type { HostValue } from '../../device.js';
import type { Task } from '../../../task.js';
import { hostKernel, type Kernel } from '../../kernel.js';
import { spectralKernels } from '../../spectral/kernels.js';
import { normKernel } from './norm.js';
import { partKernels } from './parts.js';
import { hostWorkspace } from './workspace.js';

export const kernels: readonly Kernel[] = [
  ...spectralKernels.map((kernel) =>
    hostKernel({
      ...kernel,
      run: (call, inputs) => kernel.run(call, inputs, hostWorkspace) as Task<HostValue>,
    }),
  ),
  ...partKernels,
  normKernel,
];
