import { sizeOf } from '../../../graph/operator.js';
import { reducedCount, type Axis, type Reduction } from '../../../graph/operators/reductions.js';
import { isContiguous } from '../../../storage/geometry.js';
import { denseOf } from '../../../storage/storage.js';
import type { Task } from '../../../task.js';
import { denseTraffic, isFloat } from '../../offers.js';
import { transposed } from '../../solvers/views.js';
import type { GpuArray } from '../buffers.js';
import { gpuKernel } from '../device.js';
import { lineOf, viewOf, type Views } from '../launch.js';
import type { GpuDense, GpuSession } from '../session.js';
import { fold, SUM, type Monoid } from '../shaders/fold.js';
import { copy, map } from '../shaders/map.js';

/** float32 counts exactly up to here. */
const LARGEST_COUNT = 2 ** 24;

/** A NaN wins. A constant Infinity would not compile, so the identities come from bits. */
const SMALLEST: Monoid = {
  identity: 'fromBits(0x7f800000u)',
  combine: 'select(y, x, isNan(x) || (x < y && !isNan(y)))',
};
const LARGEST: Monoid = {
  identity: 'fromBits(0xff800000u)',
  combine: 'select(y, x, isNan(x) || (x > y && !isNan(y)))',
};

const folds: Record<Reduction, readonly [term: string, monoid: Monoid]> = {
  sum: ['aValue', SUM],
  absSum: ['abs(aValue)', SUM],
  min: ['aValue', SMALLEST],
  max: ['aValue', LARGEST],
  absMin: ['abs(aValue)', SMALLEST],
  absMax: ['abs(aValue)', LARGEST],
  nnz: ['f32((bitcast<u32>(aValue) << 1u) != 0u)', SUM],
  // Relative to the largest magnitude, so that the squares neither overflow nor vanish.
  norm: ['(aValue * unitScale(largestValue)) * (aValue * unitScale(largestValue))', SUM],
};

/** One result for each line, or one in all, without the last step that `norm` needs. */
export function* foldLines(
  session: GpuSession,
  a: GpuDense,
  fn: Reduction,
  axis?: Axis,
  extra: Views = {},
): Task<GpuArray> {
  const [term, monoid] = folds[fn];
  let lines = axis === 0 ? transposed(a) : a;
  if (axis === undefined && isContiguous(a))
    lines = { ...a, rows: 1, cols: sizeOf(a), colStride: 1 };
  const { Kind } = a.values;
  const reads = { a: viewOf(lines, 0, 2), ...extra };
  const count = lines.rows;
  const folded = yield* fold(session, { Kind, count, depth: lines.cols, reads, term, monoid });
  if (axis !== undefined || count === 1) return folded;
  const partial = { a: lineOf(folded, 2) };
  return yield* fold(session, {
    Kind,
    count: 1,
    depth: count,
    reads: partial,
    term: 'aValue',
    monoid,
  });
}

function* norms(session: GpuSession, a: GpuDense, axis: Axis | undefined): Task<GpuArray> {
  const largest = lineOf(
    yield* foldLines(session, a, 'absMax', axis),
    0,
    0,
    axis === undefined ? 0 : 1,
  );
  const squares = yield* foldLines(session, a, 'norm', axis, { largest });
  const result = session.allocateDense({ ...a, rows: squares.length, cols: 1 });
  const reads = { squares: lineOf(squares, 0), largest };
  yield* map(session, result, reads, 'return sqrt(squaresValue) / unitScale(largestValue);');
  return result.values;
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
      const values = yield* fn === 'norm'
        ? norms(session, a, axis)
        : foldLines(session, a, fn, axis);
      const result = denseOf(node, values);
      if (node.type === a.type) return result;
      return yield* copy(session, session.allocateDense(node), result);
    },
  }),
];
