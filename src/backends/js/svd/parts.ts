// Kernels that read a finished decomposition: one part of an SVD or an eigendecomposition, and what
// follows from the singular values.
import type { Node } from '../../../graph/node.js';
import type { SpectrumFactors } from '../../../linalg/householder/back-transform.js';
import type { SvdFactors } from '../../../linalg/svd/svd.js';
import { hostKernel, type Form, type Offer, type Request } from '../../../runtime/kernel.js';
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

type Spectrum = Dense | SvdFactors<FloatArray>;

/** Singular values, and the factor that they have been multiplied by. */
function scaledValuesOf(spectrum: Spectrum): [values: FloatArray, scale: number] {
  if (spectrum.format === 'factors') return [spectrum.parts.scaled, spectrum.info.scale];
  const { values, offset, rows } = spectrum;
  return [(values as FloatArray).subarray(offset, offset + rows), 1];
}

function spectrumOffer({ node }: Request, gives: Format): Offer {
  return lightOffer(node.inputs[0].layout === 'factors' ? 'any' : 'dense', gives);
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
    offer: (request) => spectrumOffer(request, 'diagonal'),
    run({ node }, [spectrum]: readonly Spectrum[]) {
      const [values, scale] = scaledValuesOf(spectrum);
      const inverses = node.type.allocate(node.rows) as FloatArray;
      inverses.set(values.subarray(0, rankOf(values, node)).map((value) => scale / value));
      return diagonalOf(node, inverses);
    },
  }),
  hostKernel({
    name: 'rank',
    op: 'rank',
    offer: (request) => spectrumOffer(request, 'dense'),
    run: ({ node }, [spectrum]: readonly Spectrum[]) =>
      scalarDense(float64, rankOf(scaledValuesOf(spectrum)[0], node)),
  }),
  hostKernel({
    name: 'cond',
    op: 'cond',
    offer: (request) => spectrumOffer(request, 'dense'),
    run(_, [spectrum]: readonly Spectrum[]) {
      const [values] = scaledValuesOf(spectrum);
      const [largest = 1, smallest = 1] = [values.at(0), values.at(-1)];
      return scalarDense(float64, smallest === 0 ? Infinity : largest / smallest);
    },
  }),
];
