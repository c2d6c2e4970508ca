// Costs of the operations that put a matrix together from the entries of others.
import { sizeOf } from '../../graph/operator.js';
import { flopsAsWritten, storedEntries } from '../../graph/properties/entries.js';
import type { Form, Offer, Request } from '../../runtime/kernel.js';

export function denseAssemblyOffer(request: Request, form: Form = 'any'): Offer | undefined {
  const { node, facts } = request;
  if (node.layout !== 'dense') return undefined;
  return {
    takes: node.inputs.map(() => form),
    gives: 'dense',
    flops: flopsAsWritten(node, facts),
    traffic: 2 * sizeOf(node) * node.type.bytes,
    pace: 'vector',
  };
}

/** Dense operands stay dense, since their zeros are not absent entries. */
export function sparseAssemblyOffer({ node, facts }: Request): Offer | undefined {
  if (node.layout === 'dense') return undefined;
  return {
    takes: node.inputs.map(({ layout }) => (layout === 'dense' ? 'strided' : 'csr')),
    gives: 'csr',
    flops: flopsAsWritten(node, facts),
    traffic: 4 * (storedEntries(node, facts) + node.rows) * node.type.bytes,
    pace: 'vector',
  };
}
