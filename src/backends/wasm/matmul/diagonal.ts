// A square diagonal matrix, repeated along the rows or columns, turns a product entry-wise.
import type { Node } from '../../../graph/node.js';
import { BANDS } from '../../../graph/properties/structure.js';
import { isFloat } from '../../../linalg/cost.js';
import { scalingOffer } from '../../../linalg/matmul/cost.js';
import type { Kernel, Offer, Request } from '../../../runtime/kernel.js';
import { plainGeometry, strided } from '../../../storage/geometry.js';
import type { Diagonal } from '../../../storage/storage.js';
import type { Task } from '../../../task.js';
import { codeOf, isAllFinite, multiplyEntries } from '../elementwise/fused.js';
import type { HeapDense } from '../operands.js';
import type { Block } from '../runtime/block.js';
import { wasmKernel } from '../runtime/device.js';
import type { Heap } from '../runtime/heap.js';
import { multiply } from './gemm.js';

/** A dense operand with nothing off its diagonal counts too; the planner converts it. */
function offerFor(request: Request<'matmul'>, side: number): Offer | undefined {
  const { node, operands, facts, asWritten } = request;
  const { format, rows, cols } = operands[side];
  if (rows !== cols || codeOf(node.type, 'mul') < 0) return undefined;
  if (format !== 'diagonal') {
    if (asWritten || format !== 'dense' || rows < 2) return undefined;
    const { lower, upper } = facts.of(BANDS, node.inputs[side]);
    if (lower > 0 || upper > 0) return undefined;
  }
  const asDiagonal = operands.with(side, plainGeometry('diagonal', operands[side]));
  const offer = scalingOffer({ ...request, operands: asDiagonal }, side);
  return offer && { ...offer, parallel: true };
}

function scale(
  heap: Heap,
  node: Node,
  side: number,
  { type, values, offset, stride }: Omit<Diagonal<Block>, 'format'>,
  other: HeapDense,
): Task<HeapDense> {
  const geometry = side === 0 ? strided(node, offset, stride, 0) : strided(node, offset, 0, stride);
  return multiplyEntries(heap, { type, values, ...geometry }, other);
}

function kernelsFor(name: string, side: number): Kernel[] {
  const fromDiagonal = wasmKernel({
    name,
    op: 'matmul',
    offer: (request) => offerFor(request, side),
    run: ({ node }, inputs, heap) =>
      scale(heap, node, side, inputs[side] as Diagonal<Block>, inputs[1 - side] as HeapDense),
  });
  // For another operand that the planner cannot prove finite: the stored zeros must then meet it.
  const fromDense = wasmKernel({
    name,
    op: 'matmul',
    offer(request) {
      const { node, operands } = request;
      const isDense =
        isFloat(node) && node.rows * node.cols > 0 && operands[side].format === 'dense';
      const offer = isDense ? offerFor(request, side) : undefined;
      return offer && { ...offer, takes: ['strided', 'strided'], traffic: 2 * offer.traffic };
    },
    *run({ node }, inputs: readonly HeapDense[], heap) {
      const [diagonal, other] = [inputs[side], inputs[1 - side]];
      if (!(yield* isAllFinite(heap, other)))
        return yield* multiply(heap, heap.allocateDense(node), inputs[0], inputs[1]);
      const stride = diagonal.rowStride + diagonal.colStride;
      return yield* scale(heap, node, side, { ...diagonal, stride }, other);
    },
  });
  return [fromDiagonal, fromDense];
}

export const scalingKernels = [...kernelsFor('scaleRows', 0), ...kernelsFor('scaleCols', 1)];
