import type { Task } from '../../../../task.js';
import { denseProductOffer } from '../../../offers.js';
import { wasmKernel } from '../../device.js';
import type { Heap } from '../../heap.js';
import { addressOf, viewArguments, type HeapDense } from '../operands.js';

/** C = alpha·A·B for a row-major C, as modified by the flags of assembly/complex/gemm.ts. */
export function* multiplyComplex(
  heap: Heap,
  c: HeapDense,
  a: HeapDense,
  b: HeapDense,
  alpha = 1,
  flags = 0,
): Task<HeapDense> {
  const sizes = [c.rows, c.cols, a.cols] as const;
  const views = [...viewArguments(a), ...viewArguments(b)] as const;
  yield* heap.call('complexProduct', addressOf(c), c.rowStride, ...views, ...sizes, alpha, flags);
  return c;
}

export const complexProductKernel = wasmKernel({
  name: 'gemm',
  op: 'matmul',
  offer: (request) =>
    request.node.type.kind === 'complex'
      ? { ...denseProductOffer(request), parallel: true }
      : undefined,
  run: ({ node }, [a, b]: readonly HeapDense[], heap) =>
    multiplyComplex(heap, heap.allocateDense(node), a, b),
});
