// Mixed-precision iterative refinement (dsgesv): the GPU factors in float32, and the CPU corrects
// the solution with residuals in float64. Both kernels keep their values on the wasm heap.
import { sizeOf } from '../../../graph/operator.js';
import { requireRegular } from '../../../linalg/condition/estimate.js';
import { plannedKind } from '../../../linalg/cost.js';
import { luOffer, substitutionOffer } from '../../../linalg/solve/cost.js';
import type { Conditioned, LuFactors, LuParts, NoInfo } from '../../../linalg/solve/factors.js';
import { transposed } from '../../../linalg/solve/views.js';
import { kernelFactory } from '../../../runtime/kernel.js';
import { float32, float64 } from '../../../storage/builtin-types.js';
import { denseOf, factorsOf, type Factors } from '../../../storage/storage.js';
import type { Task } from '../../../task.js';
import { multiply } from '../../wasm/matmul/gemm.js';
import { copyOf, type HeapDense } from '../../wasm/operands.js';
import type { Block } from '../../wasm/runtime/block.js';
import { heapDevice, wasmKernel } from '../../wasm/runtime/device.js';
import type { Heap } from '../../wasm/runtime/heap.js';
import { factorLu, solveInPlace } from '../../wasm/solve/routines.js';
import type { GpuArray } from '../buffers.js';
import { openSession } from '../device.js';
import { MIXED_LU } from '../stand-in.js';
import { canEliminate, factorOnGpu } from './kernels.js';

/** A correction shrinks the error by about epsilon / rcond, so below this it is not worth trying. */
const LEAST_RCOND = 4 * float32.epsilon;
const MOST_CORRECTIONS = 30;
const USUAL_CORRECTIONS = 4;

type MixedParts = LuParts<Block> & Readonly<Record<'original', Block>>;
/** LU factors that are accurate to float32, with the `original` matrix for the residuals. */
type MixedFactors = Conditioned<Factors<Block, typeof MIXED_LU, MixedParts, NoInfo>>;
type HeapFactors = MixedFactors | Conditioned<LuFactors<Block>>;

function numbersOf(heap: Heap, values: Block): Float64Array {
  return heap.view(values) as Float64Array;
}

/** The GPU's factors of A, or float64 LU on the CPU if A is too ill-conditioned to refine. */
function* factorMixed(heap: Heap, a: HeapDense): Task<HeapFactors> {
  const original = (yield* copyOf(heap, a)).values;
  const session = openSession(heap.run);
  try {
    const onGpu = denseOf(a, yield* session.upload(heap.view(original), false));
    const factors = yield* factorOnGpu(session, onGpu);
    if (factors && factors.info.rcond >= LEAST_RCOND) {
      const toHeap = function* (part: GpuArray): Task<Block> {
        return yield* heap.upload(yield* session.download(part), false);
      };
      const parts = {
        original,
        packed: yield* toHeap(factors.parts.packed),
        pivots: yield* toHeap(factors.parts.pivots),
        rowScales: yield* toHeap(factors.parts.rowScales),
        colScales: yield* toHeap(factors.parts.colScales),
      };
      return factorsOf(MIXED_LU, a, parts, factors.info);
    }
  } finally {
    session.close();
  }
  return yield* factorLu(heap, a);
}

/**
 * The normwise backward error of the worst column of X. It is taken for the scaled system, so that
 * a row of large entries does not hide the error of a row of small ones.
 */
function backwardError(
  heap: Heap,
  factors: MixedFactors,
  residual: HeapDense,
  x: HeapDense,
  isTransposed: boolean,
): number {
  const { rowScales, colScales } = factors.parts;
  const blocks = [
    residual.values,
    x.values,
    isTransposed ? colScales : rowScales,
    isTransposed ? rowScales : colScales,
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

/** The solution in new memory. Undefined if the corrections stall short of float64's accuracy. */
function* refined(
  heap: Heap,
  factors: MixedFactors,
  b: HeapDense,
  isTransposed: boolean,
): Task<HeapDense | undefined> {
  const original = denseOf(factors, factors.parts.original);
  const a = isTransposed ? transposed(original) : original;
  const lu = factorsOf('lu', factors, factors.parts, {});
  const target = numbersOf(heap, (yield* copyOf(heap, b)).values);
  const x = yield* solveInPlace(heap, lu, yield* copyOf(heap, b), isTransposed);
  const residual = heap.allocateDense(b);
  const [solution, residuals] = [x, residual].map(({ values }) => numbersOf(heap, values));
  let lastError = Infinity;
  for (let round = 0; round < MOST_CORRECTIONS; round++) {
    yield* multiply(heap, residual, a, x);
    for (let i = 0; i < residuals.length; i++) residuals[i] = target[i] - residuals[i];
    const error = backwardError(heap, factors, residual, x, isTransposed);
    if (error <= float64.epsilon / 4) return x;
    if (!(error < lastError / 2))
      return error <= Math.sqrt(a.rows) * float64.epsilon ? x : undefined;
    lastError = error;
    yield* solveInPlace(heap, lu, residual, isTransposed);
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
      const isTransposed = node.params.transposed;
      const isMixed = factors.kind === MIXED_LU;
      const x = isMixed ? yield* refined(heap, factors, b, isTransposed) : undefined;
      if (x) return x;
      const exact = isMixed
        ? yield* factorLu(heap, denseOf(factors, factors.parts.original))
        : factors;
      requireRegular(exact, node.inputs[0], heap.run);
      return yield* solveInPlace(heap, exact, yield* copyOf(heap, b), isTransposed);
    },
  }),
];
