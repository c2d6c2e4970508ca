import type { Node } from '../../../../graph/node.js';
import type { FusionParams } from '../../../../graph/operators/fusions.js';
import { strided } from '../../../../storage/geometry.js';
import type { Task } from '../../../../task.js';
import {
  multiplyAddOffer,
  structuredProductOffer,
  valueOfCoefficient,
  type Shortcuts,
} from '../../../fusion-offers.js';
import type { Call, Offer } from '../../../kernel.js';
import { isFloat } from '../../../offers.js';
import { wasmKernel } from '../../device.js';
import type { Heap } from '../../heap.js';
import { A_LOWER, A_UPPER, ACCUMULATE, B_LOWER, B_UPPER, C_LOWER } from '../../product-flags.js';
import { isAllFinite, multiplyEntries, scalarOf } from './elementwise.js';
import { addressOf, copyOf, precisionOf, type HeapDense } from '../operands.js';
import { multiply } from '../product.js';

const TRIANGLE_FLAGS = [
  { lower: A_LOWER, upper: A_UPPER },
  { lower: B_LOWER, upper: B_UPPER },
];

function* scaledCopy(heap: Heap, c: HeapDense, factor: number): Task<HeapDense> {
  if (factor === 1) return yield* copyOf(heap, c);
  const { values } = heap.allocateDense({ type: c.type, rows: 1, cols: 1 });
  heap.view(values)[0] = factor;
  const factors = { ...c, values, ...strided(c, 0, 0, 0) };
  return yield* multiplyEntries(heap, c, factors);
}

function* runProduct(
  { node, choice }: Call<'matmul' | 'multiplyAdd'>,
  inputs: readonly HeapDense[],
  heap: Heap,
): Task<HeapDense> {
  const { byHalves, triangles } = choice as Shortcuts;
  const { alpha, beta, addsTranspose } = node.params as Partial<FusionParams['multiplyAdd']>;
  const read = (input: number): number => scalarOf(heap, inputs[input]);
  let flags = (byHalves ? C_LOWER : 0) | (beta ? ACCUMULATE : 0);
  for (const [side, triangle] of triangles.entries()) {
    if (triangle && (yield* isAllFinite(heap, inputs[1 - side])))
      flags |= TRIANGLE_FLAGS[side][triangle];
  }
  const [a, b, addend] = inputs;
  const c = beta
    ? yield* scaledCopy(heap, addend, valueOfCoefficient(beta, read))
    : heap.allocateDense(node);
  yield* multiply(heap, c, a, b, alpha ? valueOfCoefficient(alpha, read) : 1, flags);
  if (byHalves || addsTranspose)
    yield* heap.call('symmetrize', precisionOf(c), addressOf(c), c.rows, Number(!byHalves));
  return c;
}

function onHeap(node: Node, offer: Offer | undefined): Offer | undefined {
  return offer && isFloat(node) ? { ...offer, parallel: true } : undefined;
}

export const structuredProductKernels = [
  wasmKernel({
    name: 'gemm',
    op: 'matmul',
    offer: (request) => onHeap(request.node, structuredProductOffer(request)),
    run: runProduct,
  }),
  wasmKernel({
    name: 'gemm',
    op: 'multiplyAdd',
    offer: (request) => onHeap(request.node, multiplyAddOffer(request)),
    run: runProduct,
  }),
];
