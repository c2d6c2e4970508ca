import type { Node } from '../../../graph/node.js';
import { denseTraffic, isFloat } from '../../../linalg/cost.js';
import { fusedOffer } from '../../../linalg/elementwise/cost.js';
import type { Offer } from '../../../runtime/kernel.js';
import { WORD_BYTES } from '../buffers.js';
import { gpuKernel } from '../device.js';
import { viewOf } from '../launch.js';
import type { GpuDense } from '../session.js';
import { canSpell, copy, isColumnMajor, map, spell, store } from './shaders.js';

function copyingOffer(node: Node): Offer {
  return {
    takes: ['strided'],
    gives: 'dense',
    flops: 0,
    traffic: denseTraffic(node),
    pace: 'vector',
  };
}

export const elementwiseKernels = [
  gpuKernel({
    name: 'fused',
    op: 'fused',
    offer: (request) =>
      canSpell(request.node, request.node.params.program) ? fusedOffer(request) : undefined,
    *run({ node }, inputs: readonly GpuDense[], session) {
      return yield* store(session, yield* spell(session, node.params.program, inputs));
    },
  }),
  gpuKernel({
    name: 'copy',
    op: 'toFormat',
    offer({ node, operands: [a] }) {
      if (node.params.format !== 'dense' || a.format !== 'dense') return undefined;
      // A copy alone is no reason to round.
      if (node.type.bytes > WORD_BYTES) return undefined;
      return {
        ...copyingOffer(node),
        takes: ['any'],
        name: isColumnMajor(a) ? 'transpose' : 'copy',
      };
    },
    run: ({ node }, [a]: readonly GpuDense[], session) =>
      copy(session, session.allocateDense(node), a),
  }),
  gpuKernel({
    name: 'cast',
    op: 'cast',
    offer({ node }) {
      const isFromInteger = node.type.name === 'float32' && !isFloat(node.inputs[0]);
      return isFromInteger && node.layout === 'dense' ? copyingOffer(node) : undefined;
    },
    run: ({ node }, [a]: readonly GpuDense[], session) =>
      map(session, session.allocateDense(node), { a: viewOf(a) }, 'return T(aValue);'),
  }),
];
