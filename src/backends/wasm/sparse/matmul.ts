// Products with a sparse matrix: SpMV, SpMM, and Gustavson's SpGEMM.
import {
  diagonalProductOffer,
  mostEntries,
  scatters,
  timesDenseOffer,
  timesSparseOffer,
} from '../../../linalg/sparse/cost.js';
import type { Kernel } from '../../../runtime/kernel.js';
import { isByRows, type Diagonal } from '../../../storage/storage.js';
import type { Task } from '../../../task.js';
import { MAY_HAVE_ADDON } from '../../native/presence.js';
import * as codes from '../assembly/sparse/codes.js';
import { addressOf, locatedView, precisionOf, type HeapDense } from '../operands.js';
import type { Block } from '../runtime/block.js';
import { wasmKernel } from '../runtime/device.js';
import type { Heap } from '../runtime/heap.js';
import { revalued } from './elementwise.js';
import {
  allocateLines,
  allocateStarts,
  bareLines,
  compacted,
  inWasm,
  jobAt,
  linesOf,
  viewOf,
  type HeapCompressed,
  type HeapLines,
  type Job,
} from './job.js';

/** The job for result = sparse·dense, or dense·sparse if the sparse operand's `side` is 1. */
export function timesDenseJob(
  result: HeapDense,
  sparse: HeapLines,
  dense: HeapDense,
  side: number,
): Job {
  return {
    a: linesOf(sparse),
    x: viewOf(dense, side === 1),
    y: viewOf(result, side === 1),
    high: side === 0 ? result.cols : result.rows,
    option: scatters(sparse.format, side) ? codes.SPMM_SCATTER : codes.SPMM_GATHER,
  };
}

function* timesRows(
  heap: Heap,
  result: HeapDense,
  a: HeapCompressed,
  x: HeapDense,
): Task<HeapDense> {
  const [target] = locatedView(heap, result);
  const [source, stride] = locatedView(heap, x);
  const [starts, indices, values] = [a.starts, a.indices, a.values].map((block) =>
    heap.locate(block),
  );
  yield* heap.call(
    'csrTimesRows',
    a.type.bytes,
    target,
    source,
    stride,
    x.cols,
    starts,
    indices,
    values,
    a.rows,
    a.indices.length,
  );
  return result;
}

function timesDenseKernel(side: number): Kernel {
  return wasmKernel({
    name: 'spmm',
    op: 'matmul',
    offer(request) {
      const offer = inWasm(request, timesDenseOffer(request, side));
      const { type, rows, cols } = request.node;
      const scattersVector =
        scatters(request.operands[side].format, side) && (side ? rows : cols) === 1;
      return offer && (type.kind !== 'float' || scattersVector)
        ? { ...offer, instructions: 'wasm' }
        : offer;
    },
    *run({ node }, inputs: readonly (HeapLines | HeapDense)[], heap) {
      const [a, x] = inputs;
      const readsRuns = x.format === 'dense' && (x.cols === 1 || x.colStride === 1);
      if (
        MAY_HAVE_ADDON &&
        heap.isNative &&
        node.type.kind === 'float' &&
        a.format === 'csr' &&
        readsRuns
      )
        return yield* timesRows(heap, heap.allocateResult(node), a, x);
      const result = heap.allocateDense(node);
      const job = timesDenseJob(
        result,
        inputs[side] as HeapLines,
        inputs[1 - side] as HeapDense,
        side,
      );
      yield* heap.call('csrTimesDense', precisionOf(node), jobAt(heap, job));
      return result;
    },
  });
}

function diagonalKernel(side: number): Kernel {
  return wasmKernel({
    name: 'sparseScale',
    op: 'matmul',
    offer: (request) => inWasm(request, diagonalProductOffer(request, side)),
    run(_, inputs: readonly (HeapCompressed | Diagonal<Block>)[], heap) {
      const diagonal = inputs[side] as Diagonal<Block>;
      const sparse = inputs[1 - side] as HeapCompressed;
      const [address, stride] = [addressOf(diagonal), diagonal.stride];
      const x: Job['x'] = scatters(sparse.format, side)
        ? [address, 0, stride]
        : [address, stride, 0];
      return revalued(heap, sparse, { x, option: codes.REVALUE_MULTIPLY_SPARSE });
    },
  });
}

function* timesSparse(heap: Heap, left: HeapCompressed, right: HeapCompressed): Task<HeapLines> {
  const { format, type } = left;
  const typed = { type, rows: left.rows, cols: right.cols };
  // By columns, it is the product of the transposes in the other order.
  const [a, b] = (isByRows(format) ? [left, right] : [right, left]).map(linesOf);
  const starts = allocateStarts(heap, typed, format);
  const [x, y] = [b, a].map(
    ([lines]) => [heap.allocateArray(Uint8Array, lines).pointer, 0, 0] as const,
  );
  const job = { a, b, x, y, high: mostEntries(typed) };
  const counting = jobAt(heap, { ...job, result: bareLines(typed, format, starts.pointer) });
  const count = yield* heap.call('csrProductCount', counting);
  const result = allocateLines(heap, typed, format, count, starts);
  const filling = jobAt(heap, { ...job, result: linesOf(result) });
  const hasZero = yield* heap.call('csrProductFill', precisionOf(typed), filling);
  return hasZero ? yield* compacted(heap, result) : result;
}

export const timesDenseKernels = [0, 1].map(timesDenseKernel);

export const sparseProductKernels = [
  ...[0, 1].map(diagonalKernel),
  wasmKernel({
    name: 'spgemm',
    op: 'matmul',
    offer: (request) => inWasm(request, timesSparseOffer(request)),
    run: (_, [a, b]: readonly HeapCompressed[], heap) => timesSparse(heap, a, b),
  }),
];
