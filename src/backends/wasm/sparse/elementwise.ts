// Sums, scalings and Hadamard products of sparse matrices, and the sampled product (SDDMM).
import { sizeOf } from '../../../graph/operator.js';
import { ENTRIES } from '../../../graph/properties/entries.js';
import { isFloat } from '../../../linalg/cost.js';
import {
  BYTES_PER,
  hasLines,
  lineFormatOf,
  mergeOffer,
  patternSide,
  revalueOffer,
  sampledOffer,
} from '../../../linalg/sparse/cost.js';
import type { Kernel } from '../../../runtime/kernel.js';
import { isByRows } from '../../../storage/storage.js';
import type { Task } from '../../../task.js';
import * as codes from '../assembly/sparse/codes.js';
import { addressOf, copyOf, precisionOf, type HeapDense } from '../operands.js';
import { wasmKernel } from '../runtime/device.js';
import type { Heap } from '../runtime/heap.js';
import {
  assembled,
  compacted,
  inWasm,
  jobAt,
  linesOf,
  viewOf,
  type HeapCompressed,
  type HeapLines,
  type Job,
} from './job.js';

const MERGE_CODES: Record<'add' | 'sub' | 'hadamard', number> = {
  add: codes.ASSEMBLE_SUM,
  sub: codes.ASSEMBLE_DIFFERENCE,
  hadamard: codes.ASSEMBLE_PRODUCT,
};

/** The result shares the operand's pattern, unless some of its values have become zero. */
export function* revalued(heap: Heap, a: HeapCompressed, job: Omit<Job, 'a'>): Task<HeapLines> {
  const result = { ...a, values: heap.allocate(a.type, a.indices.length) };
  const record = jobAt(heap, { ...job, a: linesOf(a), result: linesOf(result) });
  const hasZero = yield* heap.call('csrRevalue', precisionOf(a), record);
  return hasZero ? yield* compacted(heap, result) : result;
}

function merged(heap: Heap, [a, b]: readonly HeapCompressed[], option: number): Task<HeapLines> {
  return assembled(heap, a, a.format, { a: linesOf(a), b: linesOf(b), option });
}

function sumKernel(op: 'add' | 'sub', name: string): Kernel {
  return wasmKernel({
    name,
    op,
    offer: (request) => inWasm(request, mergeOffer(request)),
    run: (_, inputs: readonly HeapCompressed[], heap) => merged(heap, inputs, MERGE_CODES[op]),
  });
}

function scalingKernel(op: 'scale' | 'divideBy', option: number): Kernel {
  return wasmKernel({
    name: 'sparseScale',
    op,
    offer: (request) =>
      op === 'scale' || isFloat(request.node)
        ? inWasm(request, revalueOffer(request, 0))
        : undefined,
    run: (_, [a, scalar]: readonly [HeapCompressed, HeapDense], heap) =>
      revalued(heap, a, { x: [addressOf(scalar), 0, 0], option }),
  });
}

/** The rows of a dense matrix, or of its transpose, as runs. */
function* runsOf(heap: Heap, dense: HeapDense, isTransposed: boolean): Task<Job['x']> {
  const { rows, cols, rowStride, colStride } = dense;
  const transposed = {
    ...dense,
    rows: cols,
    cols: rows,
    rowStride: colStride,
    colStride: rowStride,
  };
  const view = isTransposed ? transposed : dense;
  return viewOf(view.colStride === 1 || view.cols <= 1 ? view : yield* copyOf(heap, view));
}

export const sparseElementwiseKernels = [
  sumKernel('add', 'sparseAdd'),
  sumKernel('sub', 'sparseSub'),
  scalingKernel('scale', codes.REVALUE_MULTIPLY),
  scalingKernel('divideBy', codes.REVALUE_DIVIDE),
  wasmKernel({
    name: 'sparseHadamard',
    op: 'hadamard',
    offer(request) {
      const side = patternSide(request.node);
      return inWasm(
        request,
        side === undefined ? mergeOffer(request) : revalueOffer(request, side),
      );
    },
    run({ node }, inputs: readonly (HeapCompressed | HeapDense)[], heap) {
      const side = patternSide(node);
      if (side === undefined) return merged(heap, inputs as HeapCompressed[], MERGE_CODES.hadamard);
      const pattern = inputs[side] as HeapCompressed;
      const x = viewOf(inputs[1 - side] as HeapDense, !isByRows(pattern.format));
      return revalued(heap, pattern, { x, option: codes.REVALUE_MULTIPLY });
    },
  }),
  wasmKernel({
    name: 'sparseScale',
    op: 'zip',
    offer: (request) =>
      request.node.params.fn === 'div' && isFloat(request.node)
        ? inWasm(request, revalueOffer(request, 0))
        : undefined,
    run: (_, [a, divisors]: readonly [HeapCompressed, HeapDense], heap) =>
      revalued(heap, a, { x: viewOf(divisors, !isByRows(a.format)), option: codes.REVALUE_DIVIDE }),
  }),
  wasmKernel({
    name: 'sddmm',
    op: 'sampledProduct',
    offer: (request) => inWasm(request, sampledOffer(request)),
    *run(_, [pattern, u, v]: readonly [HeapCompressed, HeapDense, HeapDense], heap) {
      const runs = [yield* runsOf(heap, u, false), yield* runsOf(heap, v, true)];
      const [x, y] = isByRows(pattern.format) ? runs : runs.reverse();
      return yield* revalued(heap, pattern, { x, y, high: u.cols, option: codes.REVALUE_SAMPLE });
    },
  }),
  // A sum of a dense and a sparse matrix, which need not make the sparse one dense first.
  wasmKernel({
    name: 'addSparse',
    op: 'fused',
    offer(request) {
      const { node, operands, facts } = request;
      const { program } = node.params;
      const { fn, operands: order } = program[0];
      if (program.length > 1 || operands.length !== 2 || (fn !== 'add' && fn !== 'sub'))
        return undefined;
      const side = fn === 'sub' ? order[1] : operands.findIndex(hasLines);
      if (side < 0 || !hasLines(operands[side])) return undefined;
      const format = lineFormatOf([operands[side]]);
      const flops = facts.of(ENTRIES, node.inputs[side]);
      return inWasm(request, {
        takes: side === 0 ? [format, 'strided'] : ['strided', format],
        gives: 'dense',
        flops,
        traffic: 2 * sizeOf(node) * node.type.bytes + flops * BYTES_PER.revaluedEntry,
        pace: 'vector',
        choice: side,
      });
    },
    *run({ node, choice: side }, inputs: readonly (HeapCompressed | HeapDense)[], heap) {
      const sparse = inputs[side] as HeapCompressed;
      const result = yield* copyOf(heap, inputs[1 - side] as HeapDense);
      const y = viewOf(result, !isByRows(sparse.format));
      const option = node.params.program[0].fn === 'add' ? codes.DENSE_ADD : codes.DENSE_SUBTRACT;
      yield* heap.call(
        'csrIntoDense',
        precisionOf(node),
        jobAt(heap, { a: linesOf(sparse), y, option }),
      );
      return result;
    },
  }),
];
