import { scalarDense, type Factors } from '../../../storage/storage.js';
import type { Task } from '../../../task.js';
import { isRegular } from '../../condition.js';
import type { HostValue } from '../../device.js';
import { hostKernel, type Kernel } from '../../kernel.js';
import { solverKernels } from '../../solvers/index.js';
import { echelonKernel } from './echelon.js';
import { fractionFreeKernels } from './fraction-free.js';
import { hostRoutines } from './routines.js';

export const kernels: readonly Kernel[] = [
  ...solverKernels.map((kernel) =>
    hostKernel({
      ...kernel,
      run: (call, inputs, run) =>
        kernel.run(call, inputs, hostRoutines, run) as HostValue | Task<HostValue>,
    }),
  ),
  ...fractionFreeKernels,
  echelonKernel,
  hostKernel({
    name: 'isRegular',
    op: 'isRegular',
    offer: () => ({ takes: ['any'], gives: 'dense', flops: 0, traffic: 0, pace: 'scalar' }),
    run: ({ node }, [factors]: readonly Factors[], run) =>
      scalarDense(node.type, Number(isRegular(factors, run))),
  }),
];
