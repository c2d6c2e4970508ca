// Conversions, and the views that a sparse format cannot give for free.
import { sizeOf } from '../../../graph/operator.js';
import { ENTRIES } from '../../../graph/properties/entries.js';
import { BYTES_PER, diagonalOffer, sliceOffer } from '../../../linalg/sparse/cost.js';
import { hostKernel } from '../../../runtime/kernel.js';
import { CompressedBuilder } from '../../../storage/compressed-builder.js';
import { convert, withDiagonal } from '../../../storage/convert.js';
import type { Values } from '../../../storage/element-type.js';
import { diagonalRoom, lowerBound } from '../../../storage/entries.js';
import {
  bytesIn,
  denseOf,
  diagonalOf,
  type Compressed,
  type Storage,
} from '../../../storage/storage.js';

function diagonalValues(a: Storage): Values {
  const room = diagonalRoom(a);
  if (room > 0 && !Array.isArray(a.values)) {
    return a.values.subarray(0, (room * a.type.bytes) / a.values.BYTES_PER_ELEMENT);
  }
  return withDiagonal(a, a.type.allocate(Math.min(a.rows, a.cols)));
}

export const structureKernels = [
  hostKernel({
    name: 'convert',
    op: 'toFormat',
    offer({ node, operands, facts }) {
      const { format } = node.params;
      const entries = facts.of(ENTRIES, node);
      const read = operands[0].format === 'dense' ? sizeOf(node) : entries;
      const traffic = 2 * bytesIn(format, node, entries) + read * BYTES_PER.revaluedEntry;
      return { takes: ['any'], gives: format, flops: 0, traffic, pace: 'scalar' };
    },
    run: ({ node }, [a]: readonly Storage[]) => convert(a, node.params.format),
  }),
  hostKernel({
    name: 'diagonal',
    op: 'diagonal',
    offer: diagonalOffer,
    run: ({ node }, [a]: readonly Storage[]) => denseOf(node, diagonalValues(a)),
  }),
  hostKernel({
    name: 'diagonal',
    op: 'diagonalView',
    offer: diagonalOffer,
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
