import type { Node } from '../../../graph/node.js';
import { sizeOf } from '../../../graph/operator.js';
import type { Form, Offer } from '../../../runtime/kernel.js';
import { isBuiltinField } from '../../../storage/element-type.js';
import type { Task } from '../../../task.js';
import { INT32, UINT8 } from '../assembly/elementwise/codes.js';
import { addressOf, copyOf, locatedView, precisionOf, type HeapDense } from '../operands.js';
import { wasmKernel } from '../runtime/device.js';
import type { Heap } from '../runtime/heap.js';

const PART_OFFSETS = { real: 0, imag: 1 };

const INTEGER_CODES: Partial<Record<string, number>> = { uint8: UINT8, int32: INT32 };

function codeOf(a: HeapDense): number {
  return INTEGER_CODES[a.type.name] ?? precisionOf(a);
}

function conversionOffer(node: Node, form: Form, name?: string): Offer | undefined {
  const [operand] = node.inputs;
  const { kind, name: source } = operand.type;
  const isReadable = isBuiltinField(operand.type) || (kind === 'integer' && INTEGER_CODES[source]);
  const isWritable =
    isBuiltinField(node.type) || (node.op === 'mask' && node.type.dtype === 'uint8');
  if (node.layout !== 'dense' || !isReadable || !isWritable) return undefined;
  const traffic = sizeOf(node) * (node.type.bytes + operand.type.bytes);
  return { name, takes: [form], gives: 'dense', flops: 0, traffic, pace: 'vector', parallel: true };
}

function* converted(heap: Heap, node: Node, a: HeapDense): Task<HeapDense> {
  const isNative = a.type.kind === 'float' && node.type.kind !== 'complex' && node.type !== a.type;
  const result = isNative ? heap.allocateResult(node) : heap.allocateDense(node);
  yield* heap.call(
    'convertPrecision',
    heap.locate(result.values),
    codeOf(result),
    isNative ? locatedView(heap, a)[0] : addressOf(a),
    codeOf(a),
    sizeOf(a),
  );
  return result;
}

export const castKernels = [
  ...(['cast', 'mask'] as const).map((op) =>
    wasmKernel({
      name: op,
      op,
      offer: ({ node }) => conversionOffer(node, 'dense'),
      run: ({ node }, [a]: readonly HeapDense[], heap) => converted(heap, node, a),
    }),
  ),
  wasmKernel({
    name: 'complexPart',
    op: 'complexPart',
    offer: ({ node }) =>
      conversionOffer(node, node.params.fn === 'abs' ? 'dense' : 'strided', node.params.fn),
    run({ node }, [a]: readonly HeapDense[], heap) {
      if (node.params.fn === 'abs') return converted(heap, node, a);
      // Either part is a real view of every other number.
      return copyOf(heap, {
        ...a,
        type: node.type,
        offset: 2 * a.offset + PART_OFFSETS[node.params.fn],
        rowStride: 2 * a.rowStride,
        colStride: 2 * a.colStride,
      });
    },
  }),
];
