// The ordering and planning run in JavaScript, on views of the heap; the arithmetic runs in wasm.
import {
  multifrontalDrivers,
  type DeviceWorkspace,
} from '../../../linalg/sparse/multifrontal/kernels.js';
import type { Method, Outcome } from '../../../linalg/sparse/workspace.js';
import type { Kernel } from '../../../runtime/kernel.js';
import type { TypedArray } from '../../../storage/element-type.js';
import * as codes from '../assembly/sparse/multifrontal/codes.js';
import type { ArrayKind, Block } from '../runtime/block.js';
import { wasmKernel } from '../runtime/device.js';
import type { Heap } from '../runtime/heap.js';

const METHOD_CODES: Record<Method, number> = {
  cholesky: codes.CHOLESKY,
  gram: codes.GRAM,
  lu: codes.LU,
  qr: codes.QR,
};

const OUTCOME_CODES: Record<Outcome, number> = {
  done: codes.DONE,
  singular: codes.SINGULAR,
  unstable: codes.UNSTABLE,
  full: codes.FULL,
};

function outcomeOf(code: number): Outcome {
  const outcome = (Object.keys(OUTCOME_CODES) as Outcome[]).find(
    (name) => OUTCOME_CODES[name] === code,
  );
  if (!outcome) throw new Error(`The multifrontal kernel returned the unknown outcome ${code}.`);
  return outcome;
}

/** Writes a record from its fields, keyed by word, and returns its address. Arrays go by address. */
function recordAt(heap: Heap, fields: Record<number, number | TypedArray>): number {
  const words: number[] = [];
  for (const [word, field] of Object.entries(fields)) {
    words[Number(word)] = typeof field === 'number' ? field : field.byteOffset;
  }
  return heap.words(words);
}

function heapWorkspace(heap: Heap): DeviceWorkspace<Block> {
  const blocks = new Map<TypedArray, Block>();
  const bufferOf = (array: TypedArray): Block => blocks.get(array) as Block;

  function allocate<A extends TypedArray>(Kind: ArrayKind<A>, length: number): A {
    const block = heap.allocateArray(Kind, length);
    const array = heap.view(block);
    blocks.set(array, block);
    return array;
  }

  return {
    run: heap.run,
    ints: (length) => allocate<Int32Array>(Int32Array, length),
    reals: (length) => allocate<Float64Array>(Float64Array, length),
    discard: (array) => heap.release(bufferOf(array)),
    view: (block) => heap.view(block),
    bufferOf,
    allocateDense: (typed) => heap.allocateDense(typed),
    *eliminate(plan, panels, { method, width, threshold = 1, largestAllowed = Infinity }) {
      const planRecord = recordAt(heap, {
        [codes.PLAN_COUNT]: plan.spans.length,
        [codes.PLAN_SPANS]: plan.spans,
        [codes.PLAN_PIVOTS]: plan.pivots,
        [codes.PLAN_SIZES]: plan.sizes,
        [codes.PLAN_ID_STARTS]: plan.idStarts,
        [codes.PLAN_IDS]: plan.ids,
        [codes.PLAN_PLACES]: plan.places,
        [codes.PLAN_ENTRY_STARTS]: plan.entryStarts,
        [codes.PLAN_ENTRY_ROWS]: plan.entryRows,
        [codes.PLAN_ENTRY_COLS]: plan.entryCols,
        [codes.PLAN_ENTRY_VALUES]: plan.entryValues,
      });
      const panelsRecord = recordAt(heap, {
        [codes.PANELS_CAPACITY]: panels.values.length,
        [codes.PANELS_PIVOTS]: panels.pivots,
        [codes.PANELS_SIZES]: panels.sizes,
        [codes.PANELS_STARTS]: panels.starts,
        [codes.PANELS_VALUES]: panels.values,
      });
      const rule = [METHOD_CODES[method], width, threshold, largestAllowed] as const;
      return outcomeOf(yield* heap.call('frontsEliminate', planRecord, panelsRecord, ...rule));
    },
    solveTriangular({ pivots, sizes, ids, values }, vectors, order, transposed) {
      const job = recordAt(heap, {
        [codes.SOLVE_PANELS]: sizes.length,
        [codes.SOLVE_ID_COUNT]: ids.length,
        [codes.SOLVE_VALUE_COUNT]: values.length,
        [codes.SOLVE_PIVOTS]: pivots,
        [codes.SOLVE_SIZES]: sizes,
        [codes.SOLVE_IDS]: ids,
        [codes.SOLVE_VALUES]: values,
        [codes.SOLVE_VECTORS]: vectors,
        [codes.SOLVE_ORDER]: order,
        [codes.SOLVE_COUNT]: vectors.length / order,
        [codes.SOLVE_TRANSPOSED]: Number(transposed),
      });
      return heap.call('frontsSolve', job);
    },
  };
}

export const multifrontalKernels: readonly Kernel[] = multifrontalDrivers.map((driver) =>
  wasmKernel({
    ...driver,
    run: (call, inputs, heap) => driver.run(call, inputs, heapWorkspace(heap)),
  }),
);
