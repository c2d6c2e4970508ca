import type { FloatArray } from '../../../storage/element-type.js';
import type { Factors } from '../../../storage/storage.js';
import type { Task } from '../../../task.js';
import { reciprocalCondition, requireRegular } from '../../condition.js';
import type { Offer, Request } from '../../kernel.js';
import { isFloat, luOffer, luSolveOffer } from '../../offers.js';
import type { Block } from '../block.js';
import { wasmKernel } from '../device.js';
import type { Heap } from '../heap.js';
import { addressOf, copyOf, paddedStride, precisionOf, type HeapDense } from './operands.js';

function solveScaled(
  heap: Heap,
  factors: Factors<Block>,
  b: HeapDense,
  transposed: boolean,
): Task<unknown> {
  const { lu, pivots } = factors.parts;
  const stride = lu.length / factors.rows;
  return heap.call(
    'luSolve',
    precisionOf(b),
    lu.pointer,
    stride,
    pivots.pointer,
    b.rows,
    addressOf(b),
    b.cols,
    Number(transposed),
  );
}

function* solveInPlace(
  heap: Heap,
  factors: Factors<Block>,
  b: HeapDense,
  transposed: boolean,
): Task<HeapDense> {
  const { rowScales, colScales } = factors.parts;
  const scaleRows = (scales: Block): Task<unknown> =>
    heap.call('luScaleRows', precisionOf(b), addressOf(b), b.rows, b.cols, scales.pointer);
  yield* scaleRows(transposed ? colScales : rowScales);
  yield* solveScaled(heap, factors, b, transposed);
  yield* scaleRows(transposed ? rowScales : colScales);
  return b;
}

function* factorLu(heap: Heap, a: HeapDense): Task<Factors<Block>> {
  const { type, rows, cols } = a;
  const { values: lu, rowStride } = yield* copyOf(heap, a, paddedStride(a));
  const pivots = heap.allocateArray(Int32Array, rows);
  const rowScales = heap.allocate(type, rows);
  const colScales = heap.allocate(type, rows);
  const parts = { lu, pivots, rowScales, colScales };
  const factors: Factors<Block> = {
    format: 'factors',
    kind: 'lu',
    type,
    rows,
    cols,
    parts,
    info: {},
  };

  const precision = precisionOf(a);
  const norm = yield* heap.call(
    'luEquilibrate',
    precision,
    lu.pointer,
    rowStride,
    rows,
    rowScales.pointer,
    colScales.pointer,
  );
  yield* heap.call('luFactor', precision, lu.pointer, rowStride, rows, cols, pivots.pointer);

  const trial = heap.allocateDense({ type, rows, cols: 1 });
  const rcond = yield* reciprocalCondition(rows, norm, function* (x, transposed) {
    const values = heap.view(trial.values) as FloatArray;
    values.set(x);
    yield* solveScaled(heap, factors, trial, transposed);
    x.set(values);
  });
  return { ...factors, info: { rcond } };
}

function solveOffer(request: Request<'solveFactored' | 'invertFactored'>): Offer | undefined {
  const offer = luSolveOffer(request);
  return offer && isFloat(request.node) ? { ...offer, parallel: true } : undefined;
}

export const luKernels = [
  wasmKernel({
    name: 'lu',
    op: 'factor',
    offer: (request) =>
      isFloat(request.node) ? { ...luOffer(request), parallel: true } : undefined,
    run: (_, [a]: readonly HeapDense[], heap) => factorLu(heap, a),
  }),
  wasmKernel({
    name: 'luSolve',
    op: 'solveFactored',
    offer: solveOffer,
    *run({ node }, [factors, b]: readonly [Factors<Block>, HeapDense], heap) {
      requireRegular(factors, node.inputs[0], heap.run);
      return yield* solveInPlace(heap, factors, yield* copyOf(heap, b), node.params.transposed);
    },
  }),
  wasmKernel({
    name: 'luInverse',
    op: 'invertFactored',
    offer: solveOffer,
    run({ node }, [factors]: readonly Factors<Block>[], heap) {
      requireRegular(factors, node.inputs[0], heap.run);
      const identity = heap.allocateDense(node);
      const values = (heap.view(identity.values) as FloatArray).fill(0);
      for (let i = 0; i < node.rows; i++) values[i * node.cols + i] = 1;
      return solveInPlace(heap, factors, identity, false);
    },
  }),
];
