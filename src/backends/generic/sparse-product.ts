import { CompressedBuilder } from '../../storage/compressed-builder.js';
import { entryAt, forEachStored } from '../../storage/entries.js';
import { zeroDense, type Compressed, type Dense } from '../../storage/storage.js';
import { hostKernel } from '../kernel.js';
import { sparseProductOffer } from '../offers.js';

function accumulate({ type, values, cols }: Dense, row: number, col: number, term: unknown): void {
  type.write(values, row * cols + col, type.add(type.read(values, row * cols + col), term));
}

/** Calls `visit` for each term of one row of a·b, saying whether it is its column's first. */
function forEachTerm(
  a: Compressed,
  b: Compressed,
  row: number,
  lastRow: Int32Array,
  visit: (left: number, right: number, isFirst: boolean) => void,
): void {
  for (let left = a.starts[row]; left < a.starts[row + 1]; left++) {
    const step = a.indices[left];
    for (let right = b.starts[step]; right < b.starts[step + 1]; right++) {
      visit(left, right, lastRow[b.indices[right]] !== row);
      lastRow[b.indices[right]] = row;
    }
  }
}

export const sparseProductKernels = [
  hostKernel({
    name: 'spmm',
    op: 'matmul',
    offer: (request) => ({ ...sparseProductOffer(request, ['csr', 'strided']), pace: 'scalar' }),
    run({ node }, [a, b]: readonly [Compressed, Dense]) {
      const result = zeroDense(node);
      forEachStored(a, (row, step, value) => {
        for (let col = 0; col < node.cols; col++) {
          accumulate(result, row, col, node.type.mul(value, entryAt(b, step, col)));
        }
      });
      return result;
    },
  }),
  hostKernel({
    name: 'spmm',
    op: 'matmul',
    offer: (request) => sparseProductOffer(request, ['strided', 'csr']),
    run({ node }, [a, b]: readonly [Dense, Compressed]) {
      const result = zeroDense(node);
      forEachStored(b, (step, col, value) => {
        for (let row = 0; row < node.rows; row++) {
          accumulate(result, row, col, node.type.mul(entryAt(a, row, step), value));
        }
      });
      return result;
    },
  }),
  hostKernel({
    name: 'spgemm',
    op: 'matmul',
    offer: (request) => sparseProductOffer(request, ['csr', 'csr']),
    run({ node }, [a, b]: readonly Compressed[]) {
      const { type } = node;
      const lastRow = new Int32Array(node.cols).fill(-1);
      let count = 0;
      for (let row = 0; row < node.rows; row++) {
        forEachTerm(a, b, row, lastRow, (_left, _right, isFirst) => (count += Number(isFirst)));
      }

      const builder = new CompressedBuilder('csr', node, count);
      const sums = type.allocate(node.cols);
      lastRow.fill(-1);
      for (let row = 0; row < node.rows; row++) {
        const cols: number[] = [];
        forEachTerm(a, b, row, lastRow, (left, right, isFirst) => {
          const col = b.indices[right];
          const term = type.mul(type.read(a.values, left), type.read(b.values, right));
          if (isFirst) cols.push(col);
          type.write(sums, col, isFirst ? term : type.add(type.read(sums, col), term));
        });
        for (const col of cols.sort((x, y) => x - y)) builder.push(col, type.read(sums, col));
        builder.endLine();
      }
      return builder.finish();
    },
  }),
];
