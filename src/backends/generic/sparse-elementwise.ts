// Element-wise operations whose result is sparse. Those with a dense result are fused instead.
import { ENTRIES } from '../../graph/properties/entries.js';
import { CompressedBuilder } from '../../storage/compressed-builder.js';
import { entryAt } from '../../storage/entries.js';
import type { Compressed, Dense } from '../../storage/storage.js';
import { hostKernel, type Form, type Kernel, type Offer, type Request } from '../kernel.js';
import { elementFunction } from './functions.js';

function sparseOffer({ node, facts }: Request, takes: readonly Form[]): Offer {
  return { takes, gives: 'csr', flops: facts.of(ENTRIES, node), traffic: 0, pace: 'scalar' };
}

function mapEntries(
  a: Compressed,
  map: (value: unknown, row: number, col: number) => unknown,
): Compressed {
  const builder = new CompressedBuilder('csr', a, a.indices.length);
  for (let row = 0; row < a.rows; row++) {
    for (let entry = a.starts[row]; entry < a.starts[row + 1]; entry++) {
      builder.push(a.indices[entry], map(a.type.read(a.values, entry), row, a.indices[entry]));
    }
    builder.endLine();
  }
  return builder.finish();
}

/** A sum takes the union of the two patterns, a product their intersection. */
function merge(a: Compressed, b: Compressed, fn: 'add' | 'sub' | 'mul'): Compressed {
  const { type } = a;
  const builder = new CompressedBuilder('csr', a, a.indices.length + b.indices.length);
  for (let row = 0; row < a.rows; row++) {
    let i = a.starts[row];
    let j = b.starts[row];
    while (i < a.starts[row + 1] || j < b.starts[row + 1]) {
      const colA = i < a.starts[row + 1] ? a.indices[i] : a.cols;
      const colB = j < b.starts[row + 1] ? b.indices[j] : b.cols;
      const left = colA <= colB ? type.read(a.values, i++) : type.zero;
      const right = colB <= colA ? type.read(b.values, j++) : type.zero;
      if (fn !== 'mul' || colA === colB) builder.push(Math.min(colA, colB), type[fn](left, right));
    }
    builder.endLine();
  }
  return builder.finish();
}

function sumKernel(op: 'add' | 'sub'): Kernel {
  return hostKernel({
    name: `sparse${op === 'add' ? 'Add' : 'Sub'}`,
    op,
    offer: (request) => sparseOffer(request, ['csr', 'csr']),
    run: (_, [a, b]: readonly Compressed[]) => merge(a, b, op),
  });
}

function scalingKernel(op: 'scale' | 'divideBy', fn: 'mul' | 'div'): Kernel {
  return hostKernel({
    name: 'sparseScale',
    op,
    offer: (request) => sparseOffer(request, ['csr', 'strided']),
    run(_, [a, scalar]: readonly [Compressed, Dense]) {
      const factor = entryAt(scalar, 0, 0);
      return mapEntries(a, (value) => a.type[fn](value, factor));
    },
  });
}

export const sparseElementwiseKernels = [
  sumKernel('add'),
  sumKernel('sub'),
  scalingKernel('scale', 'mul'),
  scalingKernel('divideBy', 'div'),
  hostKernel({
    name: 'sparseHadamard',
    op: 'hadamard',
    offer: (request) =>
      sparseOffer(
        request,
        request.node.inputs.map(({ layout }) => (layout === 'dense' ? 'strided' : 'csr')),
      ),
    run({ node: { type } }, [a, b]: readonly (Compressed | Dense)[]) {
      if (a.format === 'dense') {
        return mapEntries(b as Compressed, (value, row, col) =>
          type.mul(entryAt(a, row, col), value),
        );
      }
      if (b.format === 'dense')
        return mapEntries(a, (value, row, col) => type.mul(value, entryAt(b, row, col)));
      return merge(a, b, 'mul');
    },
  }),
  hostKernel({
    name: 'sddmm',
    op: 'sampledProduct',
    offer(request) {
      const offer = sparseOffer(request, ['csr', 'strided', 'strided']);
      return { ...offer, flops: offer.flops * (2 * request.node.inputs[1].cols + 1) };
    },
    run: ({ node: { type } }, [pattern, u, v]: readonly [Compressed, Dense, Dense]) =>
      mapEntries(pattern, (value, row, col) => {
        let sum = type.zero;
        for (let step = 0; step < u.cols; step++) {
          sum = type.add(sum, type.mul(entryAt(u, row, step), entryAt(v, step, col)));
        }
        return type.mul(value, sum);
      }),
  }),
  hostKernel({
    name: 'sparseMap',
    op: 'unary',
    offer: (request) => sparseOffer(request, ['csr']),
    run({ node }, [a]: readonly Compressed[]) {
      const map = elementFunction(node.type, node.params.fn);
      return mapEntries(a, (value) => map(value, value));
    },
  }),
];
