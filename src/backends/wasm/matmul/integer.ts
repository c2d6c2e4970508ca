import { denseProductOffer } from '../../../linalg/matmul/cost.js';
import { bigint } from '../../../storage/builtin-types.js';
import { addressOf, viewArguments, type HeapDense } from '../operands.js';
import { wasmKernel } from '../runtime/device.js';

export const integerProductKernel = wasmKernel({
  name: 'gemm',
  op: 'matmul',
  offer(request) {
    const { type } = request.node;
    return type.kind === 'integer' && type !== bigint
      ? { ...denseProductOffer(request), parallel: true }
      : undefined;
  },
  *run({ node }, [a, b]: readonly HeapDense[], heap) {
    const c = heap.allocateDense(node);
    const views = [...viewArguments(a), ...viewArguments(b)] as const;
    yield* heap.call(
      'integerProduct',
      c.type.bytes,
      addressOf(c),
      ...views,
      c.rows,
      c.cols,
      a.cols,
    );
    return c;
  },
});
