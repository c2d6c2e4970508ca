// Conversions, the views that a sparse format cannot give for free, and hypersparse operands.
import { sizeOf } from '../../../graph/operator.js';
import { ENTRIES } from '../../../graph/properties/entries.js';
import { BYTES_PER, diagonalOffer, sliceOffer } from '../../../linalg/sparse/cost.js';
import { hostKernel, type Offer } from '../../../runtime/kernel.js';
import { CompressedBuilder } from '../../../storage/compressed-builder.js';
import { convert, withDiagonal } from '../../../storage/convert.js';
import type { Values } from '../../../storage/element-type.js';
import { diagonalRoom, forEachStored, lowerBound } from '../../../storage/entries.js';
import { isHypersparse } from '../../../storage/room.js';
import {
  bytesIn,
  denseOf,
  diagonalOf,
  type Compressed,
  type Coo,
  type Storage,
  type Typed,
} from '../../../storage/storage.js';
import { collectCoo } from '../../../storage/triplets.js';

function diagonalValues(a: Storage): Values {
  const room = diagonalRoom(a);
  if (room > 0 && !Array.isArray(a.values)) {
    return a.values.subarray(0, (room * a.type.bytes) / a.values.BYTES_PER_ELEMENT);
  }
  return withDiagonal(a, a.type.allocate(Math.min(a.rows, a.cols)));
}

/** For operands with so few entries that no line may cost anything. */
function cooOffer(entries: number, flops: number): Offer {
  const traffic = 4 * entries * BYTES_PER.mergedEntry;
  return { takes: ['any', 'any'], gives: 'coo', flops, traffic, pace: 'scalar' };
}

function hypersparseProduct(result: Typed, a: Storage, b: Storage): Coo {
  const rowsOfB = new Map<number, [number, unknown][]>();
  forEachStored(b, (row, col, value) => {
    if (!rowsOfB.has(row)) rowsOfB.set(row, []);
    rowsOfB.get(row)?.push([col, value]);
  });
  return collectCoo(result, (add) =>
    forEachStored(a, (row, inner, left) => {
      for (const [col, right] of rowsOfB.get(inner) ?? []) add(row, col, a.type.mul(left, right));
    }),
  );
}

export const structureKernels = [
  hostKernel({
    name: 'transpose',
    op: 'transpose',
    offer({ node, operands: [{ format, rows }], facts }) {
      const entries = facts.of(ENTRIES, node);
      if (format !== 'coo' || !isHypersparse(rows, entries)) return undefined;
      return cooOffer(entries, 0);
    },
    run: ({ node }, [a]: readonly Storage[]) =>
      collectCoo(node, (add) => forEachStored(a, (row, col, value) => add(col, row, value))),
  }),
  hostKernel({
    name: 'spgemm',
    op: 'matmul',
    offer({ node, operands, facts }) {
      const [left, right] = node.inputs.map((input) => facts.of(ENTRIES, input));
      const lines = Math.max(node.rows, operands[0].cols, node.cols);
      const isSparse = node.inputs.every(({ layout }) => layout === 'sparse');
      if (!isSparse || !isHypersparse(lines, left + right)) return undefined;
      return cooOffer(left + right + facts.of(ENTRIES, node), 2 * facts.of(ENTRIES, node));
    },
    run: ({ node }, [a, b]: readonly Storage[]) => hypersparseProduct(node, a, b),
  }),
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
