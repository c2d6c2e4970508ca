// A float64 solve from float32 factors: the GPU does the cubic work, and the CPU corrects the
// solution with residuals in float64. Both kernels keep their values on the wasm heap.
import { sizeOf } from '../../../graph/operator.js';
import { requireRegular } from '../../../linalg/condition/estimate.js';
import { plannedKind } from '../../../linalg/cost.js';
import { luOffer, substitutionOffer } from '../../../linalg/solve/cost.js';
import { transposed } from '../../../linalg/solve/views.js';
import { kernelFactory } from '../../../runtime/kernel.js';
import { float32, float64 } from '../../../storage/builtin-types.js';
import { denseOf, type Factors } from '../../../storage/storage.js';
import type { Task } from '../../../task.js';
import { multiply } from '../../wasm/matmul/gemm.js';
import { copyOf, type HeapDense } from '../../wasm/operands.js';
import type { Block } from '../../wasm/runtime/block.js';
import { heapDevice, wasmKernel } from '../../wasm/runtime/device.js';
import type { Heap } from '../../wasm/runtime/heap.js';
import { factorLu, solveInPlace } from '../../wasm/solve/routines.js';
import { openSession } from '../device.js';
import { MIXED_LU } from '../status.js';
import { canEliminate, factorOnGpu } from './kernels.js';

/** A correction shrinks the error by about epsilon / rcond, so below this it is not worth trying. */
const LEAST_RCOND = 4 * float32.epsilon;
const MOST_CORRECTIONS = 30;
const USUAL_CORRECTIONS = 4;

type HeapFactors = Factors<Block>;

function numbersOf(heap: Heap, values: Block): Float64Array {
  return heap.view(values) as Float64Array;
}

function* factorMixed(heap: Heap, a: HeapDense): Task<HeapFactors> {
  const original = (yield* copyOf(heap, a)).values;
  const session = openSession(heap.run);
  try {
    const onGpu = denseOf(a, yield* session.upload(heap.view(original), false));
    const factors = yield* factorOnGpu(session, onGpu);
    if (factors.info.rcond >= LEAST_RCOND) {
      const parts: Record<string, Block> = { original };
      for (const [name, part] of Object.entries(factors.parts))
        parts[name] = yield* heap.upload(yield* session.download(part), false);
      return { ...factors, kind: MIXED_LU, parts };
    }
  } finally {
    session.close();
  }
  return yield* factorLu(heap, a);
}

/** The largest over the columns, for the system as it was scaled, so that no row hides behind another. */
function backwardError(
  heap: Heap,
  factors: HeapFactors,
  residual: HeapDense,
  x: HeapDense,
  flips: boolean,
): number {
  const { rowScales, colScales } = factors.parts;
  const blocks = [
    residual.values,
    x.values,
    flips ? colScales : rowScales,
    flips ? rowScales : colScales,
  ];
  const [residuals, solution, ofEquation, ofUnknown] = blocks.map((block) =>
    numbersOf(heap, block),
  );
  let worst = 0;
  for (let col = 0; col < x.cols; col++) {
    let error = 0;
    let size = 0;
    for (let row = 0; row < x.rows; row++) {
      error = Math.max(error, Math.abs(residuals[row * x.cols + col]) * ofEquation[row]);
      size = Math.max(size, Math.abs(solution[row * x.cols + col]) / ofUnknown[row]);
    }
    worst = Math.max(worst, error === 0 ? 0 : error / (size * factors.info.norm));
  }
  return worst;
}

/** Undefined if the corrections stall short of float64's accuracy. */
function* refined(
  heap: Heap,
  factors: HeapFactors,
  b: HeapDense,
  flips: boolean,
): Task<HeapDense | undefined> {
  const original = denseOf(factors, factors.parts.original);
  const a = flips ? transposed(original) : original;
  const target = numbersOf(heap, (yield* copyOf(heap, b)).values);
  const x = yield* solveInPlace(heap, factors, yield* copyOf(heap, b), flips);
  const residual = heap.allocateDense(b);
  const [solution, residuals] = [x, residual].map(({ values }) => numbersOf(heap, values));
  let lastError = Infinity;
  for (let round = 0; round < MOST_CORRECTIONS; round++) {
    yield* multiply(heap, residual, a, x);
    for (let i = 0; i < residuals.length; i++) residuals[i] = target[i] - residuals[i];
    const error = backwardError(heap, factors, residual, x, flips);
    if (error <= float64.epsilon / 4) return x;
    if (!(error < lastError / 2))
      return error <= Math.sqrt(a.rows) * float64.epsilon ? x : undefined;
    lastError = error;
    yield* solveInPlace(heap, factors, residual, flips);
    for (let i = 0; i < solution.length; i++) solution[i] += residuals[i];
  }
  return undefined;
}

const gpuKernelOnHeap = kernelFactory('webgpu', heapDevice);

export const refinementKernels = [
  gpuKernelOnHeap({
    name: MIXED_LU,
    op: 'factor',
    offer(request) {
      const { node } = request;
      if (node.type !== float64 || node.inputs[0].layout !== 'dense' || !canEliminate(node))
        return undefined;
      return {
        ...luOffer(request),
        gives: { kind: MIXED_LU, bytes: 2 * sizeOf(node) * float64.bytes },
        reason:
          'uploads it in float32 and downloads the factors; float64 LU on the CPU if ill-conditioned',
      };
    },
    run: (_, [a]: readonly HeapDense[], heap) => factorMixed(heap, a),
  }),
  wasmKernel({
    name: 'refine',
    op: 'solveFactored',
    offer(request) {
      if (plannedKind(request) !== MIXED_LU) return undefined;
      const { node } = request;
      const offer = substitutionOffer(node, 2 * USUAL_CORRECTIONS * node.rows ** 2);
      return {
        ...offer,
        parallel: true,
        reason: 'corrected to float64 accuracy; float64 LU if that stalls',
      };
    },
    *run({ node }, [factors, b]: readonly [HeapFactors, HeapDense], heap) {
      const flips = node.params.transposed;
      const isMixed = factors.kind === MIXED_LU;
      const x = isMixed ? yield* refined(heap, factors, b, flips) : undefined;
      if (x) return x;
      const exact = isMixed
        ? yield* factorLu(heap, denseOf(factors, factors.parts.original))
        : factors;
      requireRegular(exact, node.inputs[0], heap.run);
      return yield* solveInPlace(heap, exact, yield* copyOf(heap, b), flips);
    },
  }),
];
