import { apply } from '../../../graph/build.js';
import type { Node } from '../../../graph/node.js';
import { denseProductOffer } from '../../../linalg/matmul/cost.js';
import type { Offer, Request } from '../../../runtime/kernel.js';
import type { Task } from '../../../task.js';
import { addressOf, viewArguments, type HeapDense } from '../operands.js';
import { wasmKernel } from '../runtime/device.js';
import type { Heap } from '../runtime/heap.js';
import { C_LOWER, CONJUGATE_A, CONJUGATE_B } from '../assembly/matmul/flags.js';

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

const plainProduct = wasmKernel({
  name: 'gemm',
  op: 'matmul',
  offer: (request) =>
    request.node.type.kind === 'complex'
      ? { ...denseProductOffer(request), parallel: true }
      : undefined,
  run: ({ node }, [a, b]: readonly HeapDense[], heap) =>
    multiplyComplex(heap, heap.allocateDense(node), a, b),
});

function conjugatedOffer(request: Request<'conjugatedProduct'>): Offer {
  const { conjugates, byHalves } = request.node.params;
  const plain = apply('matmul', request.node.inputs, {}) as Node<'matmul'>;
  const offer = { ...denseProductOffer({ ...request, node: plain }), parallel: true };
  if (!byHalves) return { ...offer, reason: 'conjugate fused' };
  const [name, kind] =
    conjugates[0] === conjugates[1] ? ['syrk', 'symmetric'] : ['herk', 'Hermitian'];
  return {
    ...offer,
    name,
    flops: offer.flops / 2,
    reason: `the result is ${kind}: half is computed`,
  };
}

const conjugatedProduct = wasmKernel({
  name: 'gemm',
  op: 'conjugatedProduct',
  offer: conjugatedOffer,
  *run({ node }, [a, b]: readonly HeapDense[], heap) {
    const {
      conjugates: [left, right],
      byHalves,
    } = node.params;
    const flags = (left ? CONJUGATE_A : 0) | (right ? CONJUGATE_B : 0) | (byHalves ? C_LOWER : 0);
    const c = yield* multiplyComplex(heap, heap.allocateDense(node), a, b, 1, flags);
    if (byHalves) yield* heap.call('fillUpperHalf', addressOf(c), c.rows, Number(left !== right));
    return c;
  },
});

export const complexProductKernels = [plainProduct, conjugatedProduct];
