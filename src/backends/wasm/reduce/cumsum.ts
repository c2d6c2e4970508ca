import { sizeOf } from '../../../graph/operator.js';
import { denseTraffic, isFloat } from '../../../linalg/cost.js';
import { locatedView, precisionOf, type HeapDense } from '../operands.js';
import { wasmKernel } from '../runtime/device.js';

export const cumsumKernel = wasmKernel({
  name: 'cumsum',
  op: 'cumsum',
  offer({ node }) {
    const flops = sizeOf(node);
    if (node.inputs[0].layout !== 'dense' || !isFloat(node) || flops === 0) return undefined;
    const takes = [node.params.axis === undefined ? 'dense' : 'strided'] as const;
    const traffic = denseTraffic(node);
    return { takes, gives: 'dense', flops, traffic, pace: 'vector', parallel: true };
  },
  *run({ node }, [a]: readonly HeapDense[], heap) {
    const { rows, cols, params } = node;
    const result = heap.allocateResult(node);
    const [source, rowStride, colStride] = locatedView(heap, a);
    const stride = params.axis === undefined ? 1 : rowStride;
    // One column is summed as a row, whose sum stays in a register.
    const isOneLine = params.axis === undefined || (params.axis === 0 && cols === 1);
    yield* heap.call(
      'runningSums',
      precisionOf(node),
      heap.locate(result.values),
      source,
      rowStride,
      isOneLine ? stride : colStride,
      isOneLine ? 1 : rows,
      isOneLine ? rows * cols : cols,
      Number(!isOneLine && params.axis === 0),
    );
    return result;
  },
});
