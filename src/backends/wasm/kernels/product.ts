import type { Task } from '../../../task.js';
import { denseProductOffer, denseTraffic, isFloat } from '../../offers.js';
import { wasmKernel } from '../device.js';
import type { Heap } from '../heap.js';
import { addressOf, copyOf, precisionOf, viewArguments, type HeapDense } from './operands.js';

/** C = alpha·A·B for a row-major C, as modified by the flags of assembly/dense/gemm.ts. */
export function* multiply(
  heap: Heap,
  c: HeapDense,
  a: HeapDense,
  b: HeapDense,
  alpha = 1,
  flags = 0,
): Task<HeapDense> {
  yield* heap.call(
    'product',
    precisionOf(c),
    addressOf(c),
    c.rowStride,
    ...viewArguments(a),
    ...viewArguments(b),
    c.rows,
    c.cols,
    a.cols,
    alpha,
    flags,
  );
  return c;
}

export const productKernels = [
  wasmKernel({
    name: 'gemm',
    op: 'matmul',
    offer: (request) =>
      isFloat(request.node) ? { ...denseProductOffer(request), parallel: true } : undefined,
    run: ({ node }, [a, b]: readonly HeapDense[], heap) =>
      multiply(heap, heap.allocateDense(node), a, b),
  }),
  wasmKernel({
    name: 'copy',
    op: 'toFormat',
    offer({ node, operands }) {
      const isDense = node.params.format === 'dense' && operands[0].format === 'dense';
      if (!isDense || !(isFloat(node) || node.type.kind === 'complex')) return undefined;
      return {
        takes: ['any'],
        gives: 'dense',
        flops: 0,
        traffic: denseTraffic(node),
        pace: 'vector',
        parallel: true,
      };
    },
    run: (_, [a]: readonly HeapDense[], heap) => copyOf(heap, a),
  }),
];
