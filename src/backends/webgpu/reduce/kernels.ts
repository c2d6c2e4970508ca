import { sizeOf } from '../../../graph/operator.js';
import { reducedCount, type Axis, type Reduction } from '../../../graph/operators/reductions.js';
import { denseTraffic, isFloat } from '../../../linalg/cost.js';
import { fusedReduceOffer } from '../../../linalg/elementwise/cost.js';
import { transposed } from '../../../linalg/solve/views.js';
import { WrongGuess } from '../../../runtime/kernel.js';
import { isContiguous } from '../../../storage/geometry.js';
import { denseOf } from '../../../storage/storage.js';
import type { Task } from '../../../task.js';
import type { GpuArray } from '../buffers.js';
import { gpuKernel } from '../device.js';
import {
  canSpell,
  copy,
  map,
  spell,
  storedTerm,
  viewsOf,
  type Term,
} from '../elementwise/shaders.js';
import { lineOf, viewOf, type Views } from '../launch.js';
import type { GpuDense, GpuSession } from '../session.js';
import { fold, foldParts, SUM, type Monoid } from './shaders.js';

/** float32 counts exactly up to here. */
const LARGEST_COUNT = 2 ** 24;

/** A NaN wins. WGSL lets a driver assume that floats are finite, so these compare bits. */
const SMALLEST: Monoid = {
  combine: 'select(y, x, isNan(x) || (rank(x) < rank(y) && !isNan(y)))',
  isExtreme: true,
};
const LARGEST: Monoid = {
  combine: 'select(y, x, isNan(x) || (rank(x) > rank(y) && !isNan(y)))',
  isExtreme: true,
};

/** What each reduction makes of an `entry`, and how it combines those. */
const folds: Record<Reduction, readonly [term: string, monoid: Monoid]> = {
  sum: ['entry', SUM],
  absSum: ['abs(entry)', SUM],
  min: ['entry', SMALLEST],
  max: ['entry', LARGEST],
  absMin: ['magnitude(entry)', SMALLEST],
  absMax: ['magnitude(entry)', LARGEST],
  nnz: ['f32((bitcast<u32>(entry) << 1u) != 0u)', SUM],
  // Relative to the largest magnitude, so that the squares neither overflow nor vanish.
  norm: ['(entry * unitScale(largestValue)) * (entry * unitScale(largestValue))', SUM],
};

/** One result for each line, or one in all, without the last step that `norm` needs. */
function* foldTerm(
  session: GpuSession,
  source: Term,
  fn: Reduction,
  axis: Axis | undefined,
  extra: Views = {},
): Task<GpuArray> {
  const operands = [...source.stored.values()];
  const isOneRun = axis === undefined && operands.every(isContiguous);
  const linesOf = (a: GpuDense): GpuDense =>
    isOneRun ? { ...a, rows: 1, cols: sizeOf(a), colStride: 1 } : transposed(a, axis === 0);
  const { rows: count, cols: depth, values } = linesOf(operands[0]);
  const [term, monoid] = folds[fn];
  const folded = yield* fold(session, {
    Kind: values.Kind,
    count,
    depth,
    reads: { ...viewsOf(source, (a) => viewOf(linesOf(a), 0, 2)), ...extra },
    term: `${source.statements.join('\n')} let entry = ${source.name}; let term = ${term};`,
    monoid,
  });
  return axis !== undefined || count === 1 ? folded : yield* foldParts(session, folded, 1, monoid);
}

function* reduceTerm(
  session: GpuSession,
  source: Term,
  fn: Reduction,
  axis: Axis | undefined,
): Task<GpuArray> {
  if (fn !== 'norm') return yield* foldTerm(session, source, fn, axis);
  const magnitudes = yield* foldTerm(session, source, 'absMax', axis);
  const largest = lineOf(magnitudes, 0, 0, axis === undefined ? 0 : 1);
  const squares = yield* foldTerm(session, source, 'norm', axis, { largest });
  const [{ type }] = source.stored.values();
  const result = session.allocateDense({ type, rows: squares.length, cols: 1 });
  const reads = { squares: lineOf(squares, 0), largest };
  yield* map(session, result, reads, 'return sqrt(squaresValue) / unitScale(largestValue);');
  return result.values;
}

export function reduce(
  session: GpuSession,
  a: GpuDense,
  fn: Reduction,
  axis?: Axis,
): Task<GpuArray> {
  return reduceTerm(session, storedTerm(a), fn, axis);
}

export const reductionKernels = [
  gpuKernel({
    name: 'reduce',
    op: 'reduce',
    offer({ node }) {
      const [a] = node.inputs;
      const { fn, axis } = node.params;
      if (a.layout !== 'dense' || !(isFloat(a) || (fn === 'sum' && a.type === node.type)))
        return undefined;
      if (fn === 'nnz' && reducedCount(a, axis) > LARGEST_COUNT) return undefined;
      const passes = fn === 'norm' ? 2 : 1;
      return {
        name: fn,
        takes: ['strided'],
        gives: 'dense',
        flops: passes * sizeOf(a),
        traffic: passes * denseTraffic(node),
        pace: 'vector',
      };
    },
    *run({ node }, [a]: readonly GpuDense[], session) {
      const { fn, axis } = node.params;
      const values = yield* reduce(session, a, fn, axis);
      const result = denseOf(node, values);
      if (node.type === a.type) return result;
      return yield* copy(session, session.allocateDense(node), result);
    },
  }),
  gpuKernel({
    name: 'mean',
    op: 'moment',
    offer({ node }) {
      const [a] = node.inputs;
      const isMean = node.params.fn === 'mean' && isFloat(a);
      if (!isMean || a.layout !== 'dense' || sizeOf(a) === 0) return undefined;
      const traffic = denseTraffic(node);
      return { takes: ['strided'], gives: 'dense', flops: sizeOf(a), traffic, pace: 'vector' };
    },
    *run({ node }, [a]: readonly GpuDense[], session) {
      const { axis } = node.params;
      const { values } = session.allocateDense(node);
      const reads = { sums: lineOf(yield* reduce(session, a, 'sum', axis), 0) };
      const column = denseOf({ type: node.type, rows: sizeOf(node), cols: 1 }, values);
      yield* map(session, column, reads, `return sumsValue / ${reducedCount(a, axis)}.0;`);
      return denseOf(node, values);
    },
  }),
  gpuKernel({
    name: 'fusedReduce',
    op: 'fusedReduce',
    offer(request) {
      const { node } = request;
      return isFloat(node) && canSpell(node, node.params.program)
        ? fusedReduceOffer(request)
        : undefined;
    },
    *run({ node }, inputs: readonly GpuDense[], session) {
      const { program, fn, axis } = node.params;
      return denseOf(
        node,
        yield* reduceTerm(session, yield* spell(session, program, inputs), fn, axis),
      );
    },
  }),
  gpuKernel({
    name: 'checkFinite',
    op: 'checkFinite',
    offer({ node, operands: [a] }) {
      if (a.format !== 'dense' || !isFloat(node)) return undefined;
      return {
        takes: ['strided'],
        gives: 'dense',
        flops: 0,
        traffic: denseTraffic(node),
        pace: 'vector',
      };
    },
    *run({ node }, [a]: readonly GpuDense[], session) {
      // Unlike a sum, this takes no arithmetic on a NaN or an Infinity, and cannot overflow.
      const largest = yield* reduce(session, a, 'absMax');
      if (!Number.isFinite((yield* session.download(largest))[0]))
        throw new WrongGuess('An operand is not finite.');
      return denseOf(node, largest);
    },
  }),
];
