// The ordering and planning run in JavaScript, on views of the heap; the arithmetic runs in wasm.
import { steps, type Backend } from '../../../linalg/sparse/multifrontal/kernels.js';
import { METHODS, OUTCOMES } from '../../../linalg/sparse/workspace.js';
import type { Kernel } from '../../../runtime/kernel.js';
import type { TypedArray } from '../../../storage/element-type.js';
import type { ArrayKind, Block } from '../runtime/block.js';
import { wasmKernel } from '../runtime/device.js';
import type { Heap } from '../runtime/heap.js';

function heapBackend(heap: Heap): Backend<Block> {
  const blocks = new Map<TypedArray, Block>();
  const bufferOf = (array: TypedArray): Block => blocks.get(array) as Block;

  function allocate<A extends TypedArray>(Kind: ArrayKind<A>, length: number): A {
    const block = heap.allocateArray(Kind, length);
    const array = heap.view(block);
    blocks.set(array, block);
    return array;
  }

  /** Arrays are passed by address. */
  const record = (...fields: (number | TypedArray)[]): number =>
    heap.words(fields.map((field) => (typeof field === 'number' ? field : field.byteOffset)));

  return {
    run: heap.run,
    ints: (length) => allocate<Int32Array>(Int32Array, length),
    reals: (length) => allocate<Float64Array>(Float64Array, length),
    discard: (array) => heap.release(bufferOf(array)),
    view: (block) => heap.view(block),
    bufferOf,
    allocateDense: (typed) => heap.allocateDense(typed),
    *eliminate(plan, panels, { method, width, threshold = 1, largestAllowed = Infinity }) {
      const { spans, pivots, sizes, idStarts, ids, places } = plan;
      const entries = [plan.entryStarts, plan.entryRows, plan.entryCols, plan.entryValues];
      const outcome = yield* heap.call(
        'frontsEliminate',
        record(spans.length, spans, pivots, sizes, idStarts, ids, places, ...entries),
        record(panels.values.length, panels.pivots, panels.sizes, panels.starts, panels.values),
        METHODS.indexOf(method),
        width,
        threshold,
        largestAllowed,
      );
      return OUTCOMES[outcome];
    },
    sweep({ pivots, sizes, ids, values }, vectors, order, transposed) {
      const triangle = [sizes.length, ids.length, values.length, pivots, sizes, ids, values];
      const count = vectors.length / order;
      return heap.call(
        'frontsSweep',
        record(...triangle, vectors, order, count, Number(transposed)),
      );
    },
  };
}

export const multifrontalKernels: readonly Kernel[] = steps.map((step) =>
  wasmKernel({ ...step, run: (call, inputs, heap) => step.run(call, inputs, heapBackend(heap)) }),
);
