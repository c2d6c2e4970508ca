// Kernels that put entries in new places: block matrices, bands and reshaping.
import type { Node } from '../../../graph/node.js';
import { denseAssemblyOffer, sparseAssemblyOffer } from '../../../linalg/indexing/cost.js';
import { hostKernel } from '../../../runtime/kernel.js';
import { convert } from '../../../storage/convert.js';
import { forEachStored, lowerBound } from '../../../storage/entries.js';
import { blockOf, copyBlock, copyRun } from '../../../storage/runs.js';
import {
  zeroDense,
  type Compressed,
  type Dense,
  type Storage,
  type Typed,
} from '../../../storage/storage.js';

/** How much faster the host copies whole rows than a loop of ours moves elements. */
const BULK_COPY_GAIN = 8;

/** Room for a CSR matrix, given the length of row k at `starts[k + 1]`. Sums those up in place. */
export function csrWithLengths({ type, rows, cols }: Typed, starts: Int32Array): Compressed {
  for (let row = 0; row < rows; row++) starts[row + 1] += starts[row];
  const indices = new Int32Array(starts[rows]);
  return { format: 'csr', type, rows, cols, starts, indices, values: type.allocate(starts[rows]) };
}

function copyEntries(
  target: Compressed,
  to: number,
  source: Compressed,
  from: number,
  count: number,
  colShift: number,
): void {
  for (let i = 0; i < count; i++) target.indices[to + i] = source.indices[from + i] + colShift;
  copyRun(source.type, target.values, to, source.values, from, count);
}

/** Blocks that share a row come from left to right, so each row's indices ascend. */
function assembleSparse(node: Node<'assemble'>, given: readonly Storage[]): Compressed {
  const blocks = given.map((a) => (a.format === 'csr' ? a : (convert(a, 'csr') as Compressed)));
  const lengths = new Int32Array(node.rows + 1);
  blocks.forEach(({ rows, starts }, i) => {
    const [top] = node.params.corners[i];
    for (let row = 0; row < rows; row++) lengths[top + row + 1] += starts[row + 1] - starts[row];
  });
  const result = csrWithLengths(node, lengths);
  const next = result.starts.slice();
  blocks.forEach((block, i) => {
    const [top, left] = node.params.corners[i];
    for (let row = 0; row < block.rows; row++) {
      const count = block.starts[row + 1] - block.starts[row];
      copyEntries(result, next[top + row], block, block.starts[row], count, left);
      next[top + row] += count;
    }
  });
  return result;
}

/** The columns of a row that lie in the band, as a half-open range. */
function bandOfRow({ cols, params }: Node<'band'>, row: number): [number, number] {
  const first = Math.min(cols, Math.max(0, row - params.lower));
  return [first, Math.max(first, Math.min(cols, row + params.upper + 1))];
}

export const assemblyKernels = [
  hostKernel({
    name: 'assemble',
    op: 'assemble',
    offer(request) {
      const offer = denseAssemblyOffer(request);
      const isBulk = request.operands.every((a) => a.format === 'dense' && a.colStride === 1);
      return offer && isBulk ? { ...offer, traffic: offer.traffic / BULK_COPY_GAIN } : offer;
    },
    *run({ node }, blocks: readonly Storage[]) {
      const result = zeroDense(node);
      for (const [i, block] of blocks.entries()) {
        const target = blockOf(result, ...node.params.corners[i], block);
        if (block.format === 'dense') {
          copyBlock(target, block);
        } else {
          forEachStored(block, (row, col, element) =>
            node.type.write(result.values, target.offset + row * node.cols + col, element),
          );
        }
        yield;
      }
      return result;
    },
  }),
  hostKernel({
    name: 'assemble',
    op: 'assemble',
    offer: sparseAssemblyOffer,
    run: ({ node }, blocks: readonly Storage[]) => assembleSparse(node, blocks),
  }),
  hostKernel({
    name: 'band',
    op: 'band',
    offer: (request) => denseAssemblyOffer(request, 'strided'),
    run({ node }, [{ values, offset, rowStride, colStride }]: readonly Dense[]) {
      const result = zeroDense(node);
      for (let row = 0; row < node.rows; row++) {
        const [first, end] = bandOfRow(node, row);
        const from = offset + row * rowStride + first * colStride;
        const to = row * node.cols + first;
        copyRun(node.type, result.values, to, values, from, end - first, colStride);
      }
      return result;
    },
  }),
  hostKernel({
    name: 'band',
    op: 'band',
    offer: sparseAssemblyOffer,
    run({ node }, [a]: readonly Compressed[]) {
      const firsts = new Int32Array(node.rows);
      const lengths = new Int32Array(node.rows + 1);
      for (let row = 0; row < node.rows; row++) {
        const [first, end] = bandOfRow(node, row);
        firsts[row] = lowerBound(a, row, first);
        lengths[row + 1] = lowerBound(a, row, end) - firsts[row];
      }
      const result = csrWithLengths(node, lengths);
      const { starts } = result;
      for (let row = 0; row < node.rows; row++) {
        copyEntries(result, starts[row], a, firsts[row], starts[row + 1] - starts[row], 0);
      }
      return result;
    },
  }),
  hostKernel({
    name: 'reshape',
    op: 'reshape',
    offer: sparseAssemblyOffer,
    // The entries keep their row-major order, and so their array.
    run({ node: { type, rows, cols } }, [a]: readonly Compressed[]) {
      const starts = new Int32Array(rows + 1);
      const indices = new Int32Array(a.indices.length);
      for (let row = 0; row < a.rows; row++) {
        for (let entry = a.starts[row]; entry < a.starts[row + 1]; entry++) {
          const place = row * a.cols + a.indices[entry];
          indices[entry] = place % cols;
          starts[(place - indices[entry]) / cols + 1]++;
        }
      }
      for (let row = 0; row < rows; row++) starts[row + 1] += starts[row];
      return { format: 'csr', type, rows, cols, starts, indices, values: a.values };
    },
  }),
];
