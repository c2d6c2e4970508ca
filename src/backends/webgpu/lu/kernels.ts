// LU, its solve and its inverse on the GPU, in float32. The factors have the layout of the CPU's, so
// either side can solve with the other's.
import type { Node } from '../../../graph/node.js';
import { requireRegular } from '../../../linalg/condition/estimate.js';
import { rangeOf } from '../../../linalg/condition/scaling.js';
import { denseTraffic, isFloat } from '../../../linalg/cost.js';
import { luOffer, luSolveOffer } from '../../../linalg/solve/cost.js';
import type { Conditioned, LuFactors } from '../../../linalg/solve/factors.js';
import type { Call, Kernel, Offer, Request } from '../../../runtime/kernel.js';
import { float32 } from '../../../storage/builtin-types.js';
import type { FloatArray } from '../../../storage/element-type.js';
import { denseOf, factorsOf, type Dense } from '../../../storage/storage.js';
import { isTask, type Task } from '../../../task.js';
import { jsKernels } from '../../js/index.js';
import type { GpuArray } from '../buffers.js';
import { fitsOneBinding, gpuKernel } from '../device.js';
import { copy, map } from '../elementwise/shaders.js';
import { lineOf, viewOf } from '../launch.js';
import { reduce } from '../reduce/kernels.js';
import { gpuFault, type GpuDense, type GpuSession } from '../session.js';
import { conditionOf } from './condition.js';
import { factorInPlace, substitute, swapRows } from './shaders.js';

/** As on the CPU, U may outgrow the equilibrated A by this many times its order. */
const GROWTH_PER_COLUMN = 8;

type GpuFactors = Conditioned<LuFactors<GpuArray>>;

function column(like: Pick<GpuDense, 'type'>, values: GpuArray): GpuDense {
  return denseOf({ type: like.type, rows: values.length, cols: 1 }, values);
}

function packed(factors: GpuFactors): GpuDense {
  const lu = factors.parts.packed;
  return { ...denseOf(factors, lu), rowStride: lu.length / Math.max(1, factors.rows) };
}

function* read(session: GpuSession, array: GpuArray): Task<FloatArray> {
  return (yield* session.download(array)) as FloatArray;
}

function scaled(session: GpuSession, a: GpuDense, scales: GpuArray, axis: number): Task<GpuDense> {
  const reads = { a: viewOf(a), scale: lineOf(scales, axis) };
  return map(session, session.allocateDense(a), reads, 'return aValue * scaleValue;');
}

/** For each of these magnitudes, the power of two that brings it into [1, 2). */
function* scalesOf(session: GpuSession, a: GpuDense, largest: GpuArray): Task<GpuArray> {
  const scales = session.allocateDense(column(a, largest));
  yield* map(session, scales, { a: lineOf(largest, 0) }, 'return unitScale(aValue);');
  return scales.values;
}

/**
 * Equilibrates a copy of A (geequb), factors it (getrf) and estimates its condition (gecon). It waits
 * for the device once, and after that the session has the factors on the host too. Undefined if
 * their entries grew so much that solves with them would be wrong.
 */
export function* factorOnGpu(session: GpuSession, a: GpuDense): Task<GpuFactors | undefined> {
  const { rows } = a;
  const rowMaxima = yield* reduce(session, a, 'absMax', 1);
  const rowScales = yield* scalesOf(session, a, rowMaxima);
  const byRows = yield* scaled(session, a, rowScales, 0);
  const colScales = yield* scalesOf(session, a, yield* reduce(session, byRows, 'absMax', 0));
  const lu = yield* scaled(session, byRows, colScales, 1);
  const columnSums = yield* reduce(session, lu, 'absSum', 0);
  const pivots = session.allocate(Int32Array, rows);
  yield* factorInPlace(session, lu, pivots);

  const parts = { packed: lu.values, pivots, rowScales, colScales };
  const largest = yield* reduce(session, lu, 'absMax');
  const wanted = [rowMaxima, columnSums, largest, ...Object.values(parts)];
  const [maxima, sums, [growth], entries] = (yield* session.fetch(wanted)) as FloatArray[];
  // A maximum is found by bits, so it keeps a NaN or an Infinity that a sum might lose.
  const norm = maxima.every(Number.isFinite) ? rangeOf(sums)[1] : NaN;
  if (Number.isFinite(norm) && !(growth <= GROWTH_PER_COLUMN * rows)) return undefined;
  const rcond = yield* conditionOf(entries, rows, norm);
  return factorsOf('lu', a, parts, { rcond, norm });
}

/**
 * Factors of a float64 matrix were rounded to float32, so they are singular below its epsilon. Such
 * an `rcond` is scaled down to fall below the epsilon of the type, which it is tested against.
 */
function withFloat32Threshold(factors: GpuFactors): GpuFactors {
  const { rcond } = factors.info;
  if (!(rcond < float32.epsilon)) return factors;
  return {
    ...factors,
    info: { ...factors.info, rcond: (rcond * factors.type.epsilon) / float32.epsilon },
  };
}

/** inv(A)·B, or inv(Aᵀ)·B, in new memory (getrs). */
function* solve(
  session: GpuSession,
  factors: GpuFactors,
  b: GpuDense,
  isTransposed: boolean,
): Task<GpuDense> {
  const { pivots, rowScales, colScales } = factors.parts;
  const x = yield* scaled(session, b, isTransposed ? colScales : rowScales, 0);
  if (!isTransposed) yield* swapRows(session, x, pivots);
  yield* substitute(session, packed(factors), x, isTransposed);
  if (isTransposed) yield* swapRows(session, x, pivots, { undoes: true });
  return yield* scaled(session, x, isTransposed ? rowScales : colScales, 0);
}

function* invert(session: GpuSession, factors: GpuFactors): Task<GpuDense> {
  const identity = yield* map(
    session,
    session.allocateDense(factors),
    {},
    'return f32(row == col);',
  );
  return yield* solve(session, factors, identity, false);
}

/** Two factors whose product is the determinant, which alone may be beyond float32's range. */
function* determinantInHalves(session: GpuSession, factors: GpuFactors): Task<Float32Array> {
  const { packed, pivots, rowScales, colScales } = factors.parts;
  const lines: FloatArray[] = [];
  for (const line of [packed, pivots, rowScales, colScales]) lines.push(yield* read(session, line));
  const [entries, swaps, byRow, byCol] = lines;
  let sign = 1;
  let exponent = 0;
  swaps.forEach((swap, k) => {
    const entry = entries[k * (factors.rows + 1)];
    sign *= Math.sign(entry) * (swap === k ? 1 : -1);
    exponent += Math.log2(Math.abs(entry) / byRow[k] / byCol[k]);
  });
  return Float32Array.of(sign * 2 ** (exponent / 2), 2 ** (exponent / 2));
}

/** The determinant times the inverse. Where there is no inverse, the CPU's method takes over. */
function* adjugate(session: GpuSession, call: Call<'adjugate'>, a: GpuDense): Task<GpuDense> {
  const factors = yield* factorOnGpu(session, a);
  const result = session.allocateDense(a);
  if (factors && factors.info.rcond >= float32.epsilon) {
    const halves = yield* session.upload(yield* determinantInHalves(session, factors), false);
    const reads = {
      a: viewOf(yield* invert(session, factors)),
      first: lineOf(halves, 0, 0, 0),
      second: lineOf(halves, 0, 1, 0),
    };
    return yield* map(session, result, reads, 'return (aValue * firstValue) * secondValue;');
  }
  const onHost = denseOf(a, yield* read(session, (yield* copy(session, result, a)).values));
  const kernel = jsKernels.find(({ op }) => op === 'adjugate') as Kernel;
  const outcome = kernel.run(call, [onHost], session.run);
  const { values } = (isTask(outcome) ? yield* outcome : outcome) as Dense;
  return denseOf(a, yield* session.upload(values, false));
}

/** Each step of an elimination reaches across the whole matrix, so it cannot be split. */
export function canEliminate(node: Node): boolean {
  // Factors from the CPU have padded rows.
  const elements = (matrix: Node): number => matrix.rows * (matrix.cols + 16);
  return (
    isFloat(node) &&
    node.rows > 0 &&
    [node, ...node.inputs].every((matrix) => fitsOneBinding(elements(matrix)))
  );
}

function solveOffer(request: Request<'solveFactored' | 'invertFactored'>): Offer | undefined {
  const { node } = request;
  const offer = canEliminate(node) && node.layout === 'dense' ? luSolveOffer(request) : undefined;
  // Substitution goes strip by strip, and a thin right-hand side leaves the device nearly idle.
  return offer && { ...offer, pace: node.cols < 32 ? 'scalar' : 'blocked' };
}

export const luKernels = [
  gpuKernel({
    name: 'lu',
    op: 'factor',
    offer: (request) =>
      canEliminate(request.node) && request.node.inputs[0].layout === 'dense'
        ? luOffer(request)
        : undefined,
    *run(_, [a]: readonly GpuDense[], session) {
      const factors = yield* factorOnGpu(session, a);
      if (!factors) throw gpuFault('this matrix has too much pivot growth for its LU');
      return withFloat32Threshold(factors);
    },
  }),
  gpuKernel({
    name: 'luSolve',
    op: 'solveFactored',
    offer: solveOffer,
    run({ node }, [factors, b]: readonly [GpuFactors, GpuDense], session) {
      requireRegular(factors, node.inputs[0], session.run);
      return solve(session, factors, b, node.params.transposed);
    },
  }),
  gpuKernel({
    name: 'luInverse',
    op: 'invertFactored',
    offer: solveOffer,
    run({ node }, [factors]: readonly GpuFactors[], session) {
      requireRegular(factors, node.inputs[0], session.run);
      return invert(session, factors);
    },
  }),
  gpuKernel({
    name: 'adjugate',
    op: 'adjugate',
    offer({ node }) {
      if (!canEliminate(node)) return undefined;
      const flops = (8 * node.rows ** 3) / 3;
      return {
        takes: ['strided'],
        gives: 'dense',
        flops,
        traffic: 6 * denseTraffic(node),
        pace: 'blocked',
      };
    },
    run: (call, [a]: readonly GpuDense[], session) => adjugate(session, call, a),
  }),
];
