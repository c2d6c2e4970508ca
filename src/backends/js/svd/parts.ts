// Kernels that read a finished decomposition: one part of an SVD or an eigendecomposition, and what
// follows from the singular values.
import type { Node } from '../../../graph/node.js';
import type { SpectrumFactors } from '../../../linalg/householder/back-transform.js';
import { hostKernel, type Form, type Offer } from '../../../runtime/kernel.js';
import { float64 } from '../../../storage/builtin-types.js';
import type { FloatArray } from '../../../storage/element-type.js';
import {
  denseOf,
  diagonalOf,
  scalarDense,
  type Dense,
  type Format,
} from '../../../storage/storage.js';

function lightOffer(form: Form, gives: Format, name?: string): Offer {
  return { takes: [form], gives, flops: 0, traffic: 0, pace: 'scalar', name };
}

function valuesOf({ values, offset, rows }: Dense): FloatArray {
  return (values as FloatArray).subarray(offset, offset + rows);
}

function rankOf(values: FloatArray, { params }: Node<'rank' | 'invertSpectrum'>): number {
  return values.findLastIndex((value) => value > params.tolerance * values[0]) + 1;
}

export const partKernels = [
  hostKernel({
    name: 'part',
    op: 'spectralPart',
    offer: ({ node }) =>
      lightOffer('any', node.layout === 'diagonal' ? 'diagonal' : 'dense', node.params.part),
    run({ node }, [{ parts }]: readonly SpectrumFactors<FloatArray>[]) {
      const { part } = node.params;
      const values = part === 'S' ? parts.values : parts[part];
      if (!values) throw new Error(`The decomposition was made without its ${part}.`);
      return node.layout === 'diagonal' ? diagonalOf(node, values) : denseOf(node, values);
    },
  }),
  hostKernel({
    name: 'invertSpectrum',
    op: 'invertSpectrum',
    offer: () => lightOffer('dense', 'diagonal'),
    run({ node }, [column]: readonly Dense[]) {
      const values = valuesOf(column);
      const rank = rankOf(values, node);
      return diagonalOf(
        node,
        values.map((value, i) => (i < rank ? 1 / value : 0)),
      );
    },
  }),
  hostKernel({
    name: 'rank',
    op: 'rank',
    offer: () => lightOffer('dense', 'dense'),
    run: ({ node }, [column]: readonly Dense[]) =>
      scalarDense(float64, rankOf(valuesOf(column), node)),
  }),
  hostKernel({
    name: 'cond',
    op: 'cond',
    offer: () => lightOffer('dense', 'dense'),
    run(_, [column]: readonly Dense[]) {
      const values = valuesOf(column);
      const [largest = 1, smallest = 1] = [values.at(0), values.at(-1)];
      return scalarDense(float64, smallest === 0 ? Infinity : largest / smallest);
    },
  }),
];
