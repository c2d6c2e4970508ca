import { isFloat } from '../../../linalg/cost.js';
import { denseAssemblyOffer } from '../../../linalg/indexing/cost.js';
import { addressOf, viewArguments, type HeapDense } from '../operands.js';
import { wasmKernel } from '../runtime/device.js';

/** Keeps the blocks on the heap when they were computed there, or the next step runs there. */
export const assemblyKernel = wasmKernel({
  name: 'assemble',
  op: 'assemble',
  offer(request) {
    const { node, operands } = request;
    const covered = operands.reduce((sum, { rows, cols }) => sum + rows * cols, 0);
    const isPlain = operands.every(({ format }) => format === 'dense');
    if (!isFloat(node) || !isPlain || covered < node.rows * node.cols) return undefined;
    const offer = denseAssemblyOffer(request);
    return offer && { ...offer, parallel: true };
  },
  *run({ node }, blocks: readonly HeapDense[], heap) {
    const result = heap.allocateDense(node);
    for (const [i, block] of blocks.entries()) {
      const [row, col] = node.params.corners[i];
      const target = addressOf({ ...result, offset: row * node.cols + col });
      const { type, rows, cols } = block;
      yield* heap.call(
        'copyView',
        type.bytes,
        target,
        node.cols,
        ...viewArguments(block),
        rows,
        cols,
      );
    }
    return result;
  },
});
