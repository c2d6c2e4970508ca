import type { Node } from '../../../graph/node.js';
import type { OpParams } from '../../../graph/operators/index.js';
import { denseTraffic, isFloat } from '../../../linalg/cost.js';
import {
  denseProductOffer,
  multiplyAddOffer,
  structuredProductOffer,
  valueOfCoefficient,
  type Shortcuts,
} from '../../../linalg/matmul/cost.js';
import type { Call, Offer } from '../../../runtime/kernel.js';
import { strided } from '../../../storage/geometry.js';
import type { Task } from '../../../task.js';
import { isAllFinite, multiplyEntries, scalarOf } from '../elementwise/fused.js';
import {
  addressOf,
  copyInto,
  locatedView,
  precisionOf,
  viewArguments,
  type HeapDense,
} from '../operands.js';
import { wasmKernel } from '../runtime/device.js';
import type { Heap } from '../runtime/heap.js';
import {
  A_LOWER,
  A_UPPER,
  ACCUMULATE,
  B_LOWER,
  B_UPPER,
  C_LOWER,
  C_UPPER,
} from '../assembly/matmul/flags.js';

/** C = alpha·A·B for a row-major C, as modified by the flags of assembly/matmul/flags.ts. */
export function* multiply(
  heap: Heap,
  c: HeapDense,
  a: HeapDense,
  b: HeapDense,
  alpha = 1,
  flags = 0,
): Task<HeapDense> {
  const [address] = flags & (C_LOWER | C_UPPER) ? viewArguments(c) : locatedView(heap, c);
  yield* heap.call(
    'product',
    precisionOf(c),
    address,
    c.rowStride,
    ...locatedView(heap, a),
    ...locatedView(heap, b),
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
      multiply(heap, heap.allocateResult(node), a, b),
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
    run: ({ node }, [a]: readonly HeapDense[], heap) =>
      copyInto(heap, heap.allocateResult(node), a),
  }),
];

const TRIANGLE_FLAGS = [
  { lower: A_LOWER, upper: A_UPPER },
  { lower: B_LOWER, upper: B_UPPER },
];

function* scaledCopy(heap: Heap, c: HeapDense, factor: number): Task<HeapDense> {
  if (factor === 1) return yield* copyInto(heap, heap.allocateResult(c), c);
  const { values } = heap.allocateDense({ type: c.type, rows: 1, cols: 1 });
  heap.view(values)[0] = factor;
  const factors = { ...c, values, ...strided(c, 0, 0, 0) };
  return yield* multiplyEntries(heap, c, factors);
}

function* runProduct(
  { node, choice }: Call<'matmul' | 'multiplyAdd', Shortcuts>,
  inputs: readonly HeapDense[],
  heap: Heap,
): Task<HeapDense> {
  const { byHalves, triangles } = choice;
  const { alpha, beta, addsTranspose } = node.params as Partial<OpParams['multiplyAdd']>;
  const read = (input: number): number => scalarOf(heap, inputs[input]);
  let flags = (byHalves ? C_LOWER : 0) | (beta ? ACCUMULATE : 0);
  for (const [side, triangle] of triangles.entries()) {
    if (triangle && (yield* isAllFinite(heap, inputs[1 - side])))
      flags |= TRIANGLE_FLAGS[side][triangle];
  }
  const [a, b, addend] = inputs;
  const c = beta
    ? yield* scaledCopy(heap, addend, valueOfCoefficient(beta, read))
    : heap.allocateResult(node);
  yield* multiply(heap, c, a, b, alpha ? valueOfCoefficient(alpha, read) : 1, flags);
  if (byHalves || addsTranspose)
    yield* heap.call('symmetrize', precisionOf(c), addressOf(c), c.rows, Number(!byHalves));
  return c;
}

function onHeap(node: Node, offer: Offer<Shortcuts> | undefined): Offer<Shortcuts> | undefined {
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
