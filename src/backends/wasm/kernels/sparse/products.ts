import type { Compressed } from '../../../../storage/storage.js';
import type { Form, Offer, Request } from '../../../kernel.js';
import { isFloat, sparseProductOffer } from '../../../offers.js';
import type { Block } from '../../block.js';
import { wasmKernel } from '../../device.js';
import type { Heap } from '../../heap.js';
import { addressOf, precisionOf, type HeapDense } from '../operands.js';

type HeapCsr = Compressed<Block, Block>;

function csrRecord(heap: Heap, { rows, starts, indices, values }: HeapCsr): number {
  return heap.words([rows, starts.pointer, indices.pointer, values.pointer]);
}

function offerFor(
  name: string,
  request: Request<'matmul'>,
  takes: readonly [Form, Form],
): Offer | undefined {
  return isFloat(request.node)
    ? { ...sparseProductOffer(request, takes), name, parallel: true }
    : undefined;
}

export const sparseKernels = [
  wasmKernel({
    name: 'spmm',
    op: 'matmul',
    offer: (request) =>
      offerFor(request.node.cols === 1 ? 'spmv' : 'spmm', request, ['csr', 'dense']),
    *run({ node }, [a, b]: readonly [HeapCsr, HeapDense], heap) {
      const result = heap.allocateDense(node);
      yield* heap.call(
        'csrTimesDense',
        precisionOf(node),
        addressOf(result),
        csrRecord(heap, a),
        addressOf(b),
        node.cols,
      );
      return result;
    },
  }),
  wasmKernel({
    name: 'spmm',
    op: 'matmul',
    offer: (request) => offerFor('spmm', request, ['dense', 'csr']),
    *run({ node }, [a, b]: readonly [HeapDense, HeapCsr], heap) {
      const result = heap.allocateDense(node);
      yield* heap.call(
        'denseTimesCsr',
        precisionOf(node),
        addressOf(result),
        addressOf(a),
        csrRecord(heap, b),
        node.rows,
        node.cols,
      );
      return result;
    },
  }),
  wasmKernel({
    name: 'spgemm',
    op: 'matmul',
    offer: (request) => offerFor('spgemm', request, ['csr', 'csr']),
    *run({ node }, inputs: readonly HeapCsr[], heap) {
      const { type, rows, cols } = node;
      const [a, b] = inputs.map((input) => csrRecord(heap, input));
      const starts = heap.allocateArray(Int32Array, rows + 1);
      const count = yield* heap.call(
        'csrProductCount',
        heap.words([rows, starts.pointer, 0, 0]),
        a,
        b,
        cols,
      );
      const indices = heap.allocateArray(Int32Array, count);
      const result: HeapCsr = {
        format: 'csr',
        type,
        rows,
        cols,
        starts,
        indices,
        values: heap.allocate(type, count),
      };
      yield* heap.call('csrProductFill', precisionOf(node), csrRecord(heap, result), a, b, cols);
      return result;
    },
  }),
];
