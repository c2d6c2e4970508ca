import { sizeOf } from '../../../graph/operator.js';
import {
  isSigned,
  reducedCount,
  type Axis,
  type Reduction,
} from '../../../graph/operators/reductions.js';
import { isFloat } from '../../../linalg/cost.js';
import {
  axisOf,
  denseRuns,
  isRepeated,
  piecesOf,
  reductionOffer,
  type Runs,
} from '../../../linalg/reduce/runs.js';
import type { Request } from '../../../runtime/kernel.js';
import { isContiguous } from '../../../storage/geometry.js';
import type { Compressed } from '../../../storage/storage.js';
import * as codes from '../assembly/reduce/codes.js';
import { addressOf, addressWords, precisionOf, type HeapDense } from '../operands.js';
import type { Block } from '../runtime/block.js';
import { wasmKernel } from '../runtime/device.js';
import type { Heap } from '../runtime/heap.js';

type HeapCompressed = Compressed<Block, Block>;
type Operand = HeapDense | HeapCompressed;

export const REDUCTION_CODES: Record<Reduction, number> = {
  sum: codes.SUM,
  absSum: codes.ABS_SUM,
  norm: codes.NORM,
  nnz: codes.COUNT,
  min: codes.MIN,
  absMin: codes.ABS_MIN,
  max: codes.MAX,
  absMax: codes.ABS_MAX,
};

/** The norm of contiguous complex numbers is that of their parts. */
function isReadAsReal({ node, operands: [held] }: Request<'reduce' | 'moment'>): boolean {
  const isNorm = node.params.fn === 'norm' && axisOf(node) === undefined;
  const isOneRun = held.format !== 'dense' || isContiguous(held);
  return isNorm && isOneRun && node.inputs[0].type.kind === 'complex';
}

function runsOf(a: Operand, axis: Axis | undefined): Runs {
  if (a.type.kind === 'complex') {
    const count = a.format === 'dense' ? sizeOf(a) : a.indices.length;
    return piecesOf(a.format === 'dense' ? a.offset : 0, 1, 2 * count);
  }
  if (a.format === 'dense') return denseRuns(a, axis);
  if (axis === undefined) return piecesOf(0, 1, a.indices.length);
  const length = reducedCount(a, axis);
  return { offset: 0, count: a.starts.length - 1, gap: 0, stride: 1, length, lastLength: length };
}

/** `start` is the address of the operand's values. */
function runsRecord(heap: Heap, a: Operand, start: number, axis: Axis | undefined): number {
  const { offset, count, gap, stride, length, lastLength } = runsOf(a, axis);
  const values = addressWords(start + offset * a.type.bytes);
  const starts = a.format === 'dense' || axis === undefined ? 0 : a.starts.pointer;
  return heap.words([...values, precisionOf(a), starts, count, gap, stride, length, lastLength]);
}

export const RUN_CODES = {
  ...REDUCTION_CODES,
  mean: codes.MEAN,
  variance: codes.VARIANCE,
  std: codes.DEVIATION,
};

const runKernels = (op: 'reduce' | 'moment') => [
  wasmKernel({
    name: 'reduce',
    op,
    offer(request) {
      const isReal = isFloat(request.node.inputs[0]) || isReadAsReal(request);
      if (!isReal || (op === 'reduce' && isRepeated(request.operands[0]))) return undefined;
      return { ...reductionOffer(request), parallel: true };
    },
    *run({ node }, [a]: readonly Operand[], heap) {
      const axis = axisOf(node);
      const result = heap.allocateDense(node);
      const count = reducedCount(a, axis);
      yield* heap.call(
        'reduceRuns',
        RUN_CODES[node.params.fn],
        addressOf(result),
        runsRecord(heap, a, heap.locate(a.values), axis),
        Number(axis === undefined),
        a.format === 'dense' ? 0 : sizeOf(a) - a.indices.length,
        count,
        'ddof' in node.params ? Math.max(0, count - node.params.ddof) : 1,
      );
      return result;
    },
  }),
  wasmKernel({
    name: 'reduce',
    op,
    offer(request) {
      const { node, operands } = request;
      const { fn, axis } = node.params;
      const across = axis === 0 ? 'csr' : 'csc';
      const isSum = (fn === 'sum' || fn === 'absSum' || fn === 'mean') && axis !== undefined;
      if (!isSum || !isFloat(node.inputs[0]) || operands[0].format !== across) return undefined;
      return { ...reductionOffer(request), takes: [across], pace: 'scalar' };
    },
    *run({ node }, [a]: readonly HeapCompressed[], heap) {
      const result = heap.allocateDense(node);
      yield* heap.call(
        'sumAcrossLines',
        precisionOf(node),
        RUN_CODES[node.params.fn],
        addressOf(result),
        sizeOf(node),
        a.indices.pointer,
        a.values.pointer,
        a.indices.length,
        reducedCount(a, node.params.axis),
      );
      return result;
    },
  }),
];

export const reductionKernels = [
  ...runKernels('reduce'),
  ...runKernels('moment'),
  wasmKernel({
    name: 'locate',
    op: 'locate',
    offer({ node, operands: [held] }) {
      if (!isFloat(node.inputs[0]) || held.format !== 'dense') return undefined;
      const flops = sizeOf(held);
      const traffic = flops * node.inputs[0].type.bytes;
      return {
        takes: ['strided', 'dense'],
        gives: 'dense',
        flops,
        traffic,
        pace: 'vector',
        parallel: true,
      };
    },
    *run({ node }, [a, extremes]: readonly HeapDense[], heap) {
      const { fn, axis } = node.params;
      const result = heap.allocateDense(node);
      // Only the order of rows gives row-major indices, unless memory is in that order anyway.
      const walk = axis ?? (isContiguous(a) ? undefined : 1);
      yield* heap.call(
        'locateExtremes',
        addressOf(result),
        runsRecord(heap, a, heap.locate(a.values), walk),
        addressOf(extremes),
        Number(!isSigned(fn)),
        Number(axis === undefined),
      );
      return result;
    },
  }),
];
