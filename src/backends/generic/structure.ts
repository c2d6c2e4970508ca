// Conversions, and the views that a sparse format cannot give for free.
import { sizeOf } from '../../graph/operator.js';
import { ENTRIES } from '../../graph/properties/entries.js';
import { CompressedBuilder } from '../../storage/compressed-builder.js';
import { convert, withDiagonal } from '../../storage/convert.js';
import type { Values } from '../../storage/element-type.js';
import { lowerBound } from '../../storage/entries.js';
import { bytesIn, denseOf, diagonalOf } from '../../storage/storage.js';
import type { Compressed, Format, Storage } from '../../storage/storage.js';
import { hostKernel, type Offer, type Request } from '../kernel.js';
import { BYTES_PER, sliceOffer } from '../sparse-offers.js';

function rearrangement({ node, facts }: Request, takes: Offer['takes'], gives: Format): Offer {
  const traffic = 2 * bytesIn(gives, node, facts.of(ENTRIES, node));
  return { takes, gives, flops: 0, traffic, pace: 'scalar' };
}

function diagonalValues(a: Storage): Values {
  return withDiagonal(a, a.type.allocate(Math.min(a.rows, a.cols)));
}

export const structureKernels = [
  hostKernel({
    name: 'convert',
    op: 'toFormat',
    offer(request) {
      const { node, operands, facts } = request;
      const offer = rearrangement(request, ['any'], node.params.format);
      const read = operands[0].format === 'dense' ? sizeOf(node) : facts.of(ENTRIES, node);
      return { ...offer, traffic: offer.traffic + read * BYTES_PER.revaluedEntry };
    },
    run: ({ node }, [a]: readonly Storage[]) => convert(a, node.params.format),
  }),
  hostKernel({
    name: 'diagonal',
    op: 'diagonal',
    offer: (request) => rearrangement(request, ['any'], 'dense'),
    run: ({ node }, [a]: readonly Storage[]) => denseOf(node, diagonalValues(a)),
  }),
  hostKernel({
    name: 'diagonal',
    op: 'diagonalView',
    offer: (request) => rearrangement(request, ['any'], 'diagonal'),
    run: ({ node }, [a]: readonly Storage[]) => diagonalOf(node, diagonalValues(a)),
  }),
  hostKernel({
    name: 'slice',
    op: 'slice',
    offer: sliceOffer,
    run({ node }, [a]: readonly Compressed[]) {
      const { row, col, rows, cols } = node.params;
      const [firstLine, lines, first, count] =
        a.format === 'csr' ? [row, rows, col, cols] : [col, cols, row, rows];
      const builder = new CompressedBuilder(
        a.format,
        node,
        a.starts[firstLine + lines] - a.starts[firstLine],
      );
      for (let line = firstLine; line < firstLine + lines; line++) {
        const end = lowerBound(a, line, first + count);
        for (let entry = lowerBound(a, line, first); entry < end; entry++) {
          builder.push(a.indices[entry] - first, a.type.read(a.values, entry));
        }
        builder.endLine();
      }
      return builder.finish();
    },
  }),
];
