import { is, type Node } from '../../../../graph/node.js';
import type { Kernel } from '../../../kernel.js';
import { solverKernels } from '../../../solvers/index.js';
import type { Factored, Operand } from '../../../solvers/routines.js';
import { wasmKernel } from '../../device.js';
import { HeapRoutines } from './routines.js';

function hasRoutinesFor(node: Node): boolean {
  const { kind } = node.inputs[0].type;
  return (
    kind === 'float' ||
    (kind === 'complex' && !(is(node, 'decompose') && node.params.method === 'ldl'))
  );
}

export const kernels: readonly Kernel[] = solverKernels.map((kernel) =>
  wasmKernel({
    name: kernel.name,
    op: kernel.op,
    offer(request) {
      const offer = hasRoutinesFor(request.node) ? kernel.offer(request) : undefined;
      return offer && { parallel: offer.pace !== 'scalar', ...offer };
    },
    run: (call, inputs: readonly (Operand | Factored)[], heap) =>
      kernel.run(call, inputs, new HeapRoutines(heap), heap.run),
  }),
);
