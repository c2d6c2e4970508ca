import { denseTraffic, isFloat } from '../../../linalg/cost.js';
import { indicesIn } from '../../../storage/index-lists.js';
import { addressOf, locatedView, type HeapDense } from '../operands.js';
import { wasmKernel } from '../runtime/device.js';

/** Keeps a gather on the heap when the steps around it run there. */
export const heapTakeKernel = wasmKernel({
  name: 'take',
  op: 'take',
  offer({ node }) {
    if (node.layout !== 'dense' || !isFloat(node)) return undefined;
    const takes = ['strided', 'dense', 'dense'] as const;
    return { takes, gives: 'dense', flops: 0, traffic: denseTraffic(node), pace: 'vector' };
  },
  *run({ node }, [a, ...lists]: readonly HeapDense[], heap) {
    const result = heap.allocateResult(node);
    const addresses = { rows: 0, cols: 0 };
    node.params.lines.forEach((lines, i) => {
      indicesIn('take', lines, { ...lists[i], values: heap.view(lists[i].values) }, a[lines]);
      addresses[lines] = addressOf(lists[i]);
    });
    yield* heap.call(
      'takeLines',
      node.type.bytes,
      heap.locate(result.values),
      ...locatedView(heap, a),
      node.rows,
      node.cols,
      addresses.rows,
      addresses.cols,
    );
    return result;
  },
});
