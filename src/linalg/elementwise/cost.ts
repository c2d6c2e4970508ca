import { sizeOf } from '../../graph/operator.js';
import type { Offer, Request } from '../../runtime/kernel.js';
import { denseTraffic } from '../cost.js';
import { revalueOffer } from '../sparse/cost.js';

export function fusedOffer({ node }: Request<'fused'>): Offer {
  const { program } = node.params;
  return {
    name: program.length === 1 ? program[0].fn : 'fused',
    takes: node.inputs.map(() => 'strided'),
    gives: 'dense',
    flops: sizeOf(node) * program.length,
    traffic: denseTraffic(node),
    pace: 'vector',
    reason:
      program.length === 1 ? undefined : `${program.map(({ fn }) => fn).join(', ')} in one pass`,
  };
}

/** The sparse operands are all taken in the format of the first. */
export function sparseZipOffer(request: Request<'zip' | 'sampledChain'>): Offer {
  const { inputs } = request.node;
  const side = inputs.findIndex(({ layout }) => layout !== 'dense');
  const offer = revalueOffer(request, side);
  const takes = inputs.map(({ layout }) => (layout === 'dense' ? 'strided' : offer.takes[side]));
  return { ...offer, takes };
}

export function fusedReduceOffer({ node }: Request<'fusedReduce'>): Offer {
  const { program, fn } = node.params;
  return {
    takes: node.inputs.map(() => 'strided'),
    gives: 'dense',
    flops: sizeOf(node.inputs[0]) * (program.length + 1),
    traffic: denseTraffic(node),
    pace: 'vector',
    reason: `${program.map((instruction) => instruction.fn).join(', ')}, ${fn} in one pass`,
  };
}
