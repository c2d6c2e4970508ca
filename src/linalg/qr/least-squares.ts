// The shortest x that minimises ‖A·x − b‖. The rank is decided with A's columns (or rows, if it is
// wide) scaled to equal length.
//
// A tall A of full rank needs one QR factorisation, the `outer`; a wide one needs that of Aᴴ, the
// `inner` (LAPACK gels). Any other gets a complete orthogonal decomposition (as in gelsy): a
// pivoted outer QR, and then the inner one of R's leading rows.
import type { Node } from '../../graph/node.js';
import { rankTolerance } from '../../graph/operators/svd.js';
import { complex128 } from '../../storage/builtin-types.js';
import type { FloatArray } from '../../storage/element-type.js';
import { factorsOf, type Factors } from '../../storage/storage.js';
import type { Task } from '../../task.js';
import { reciprocalCondition } from '../condition/estimate.js';
import {
  column,
  eachColumn,
  entry,
  normOf,
  scale,
  unitScale,
  type Columns,
} from '../householder/columns.js';
import { factorDriver, readingDriver, type Driver } from '../householder/driver.js';
import {
  checkedLargest,
  load,
  numbers,
  reflectorsIn,
  unload,
  zeros,
  type Operand,
  type Reflectors,
  type Workspace,
} from '../householder/workspace.js';
import { householderQr, naturalOrder } from './qr.js';

/** The estimate of a condition number is seldom out by this much. */
const ESTIMATE_MARGIN = 10;

/** `scales` are those of the last factorisation's columns, and `order` is the outer one's pivoting. */
type Parts =
  | { outer: object; outerHeads: object; scales: object }
  | { inner: object; innerHeads: object; scales: object }
  | {
      outer: object;
      outerHeads: object;
      order: object;
      inner: object;
      innerHeads: object;
      scales: object;
    };

type LeastSquaresFactors = Factors<object, 'least-squares', Parts, Record<string, never>>;

interface ScaledQr extends Reflectors {
  /** What each column was multiplied by. */
  readonly scales: Float64Array;
}

/**
 * Scales the columns of A to about unit length by powers of two, then overwrites it with its QR.
 */
function* scaledQr(space: Workspace, a: Columns, order?: Float64Array): Task<ScaledQr> {
  const scales = numbers(space, a.cols);
  yield* eachColumn(a, (x, col) => scale(x, (scales[col] = unitScale(normOf(x)))));
  return { ...(yield* householderQr(space, a, order)), scales };
}

/** Whether R's estimated reciprocal condition number (LAPACK trcon) is well above the tolerance. */
function* isWellConditioned(space: Workspace, r: Columns, tolerance: number): Task<boolean> {
  const trial = zeros(space, r.cols, 1, r.width);
  const values = column(trial, 0);
  // The columns have about unit length, which stands in for the norm of R.
  const rcond = yield* reciprocalCondition(values.length, 1, function* (x, transposed) {
    values.set(x);
    yield* space.solveTriangular(r, trial, transposed);
    x.set(values);
  });
  return rcond > ESTIMATE_MARGIN * tolerance;
}

/** The numerical rank, from the diagonal of a pivoted R. */
function rankOf(r: Columns, tolerance: number): number {
  const pivot = (i: number): number => complex128.magnitude(entry(r, i, i));
  let rank = 0;
  while (rank < Math.min(r.rows, r.cols) && pivot(rank) > tolerance * pivot(0)) rank++;
  return rank;
}

/** The adjoint of R's first rows, with the scaling undone. */
function leadingRows(space: Workspace, r: ScaledQr, order: Float64Array, rank: number): Columns {
  const { width } = r;
  const rows = zeros(space, r.cols, rank, width);
  for (let col = 0; col < r.cols; col++) {
    const entries = column(r, col, 0, Math.min(rank, col + 1));
    for (let i = 0; i < entries.length; i++) {
      const part = i % width;
      const place = ((i - part) / width) * rows.stride + col * width + part;
      rows.values[place] = (part ? -entries[i] : entries[i]) / r.scales[order[col]];
    }
  }
  return rows;
}

function outerParts(space: Workspace, { values, heads, scales }: ScaledQr) {
  return {
    outer: space.bufferOf(values),
    outerHeads: space.bufferOf(heads),
    scales: space.bufferOf(scales),
  };
}

function innerParts(space: Workspace, { values, heads, scales }: ScaledQr) {
  return {
    inner: space.bufferOf(values),
    innerHeads: space.bufferOf(heads),
    scales: space.bufferOf(scales),
  };
}

/** Factors a copy of A, with pivoting only if the unpivoted R leaves the rank in doubt. */
export function* factorLeastSquares(
  space: Workspace,
  node: Node,
  a: Operand,
): Task<LeastSquaresFactors> {
  const tolerance = rankTolerance(node);
  const isWide = a.rows < a.cols;
  const columns = yield* load(space, a, isWide);
  yield* checkedLargest(columns, node);
  const plain = yield* scaledQr(space, columns);
  const plainParts = isWide ? innerParts(space, plain) : outerParts(space, plain);
  const asFullRank = factorsOf('least-squares', node, plainParts, {});
  if (yield* isWellConditioned(space, plain, tolerance)) return asFullRank;

  const order = naturalOrder(space, a.cols);
  const outer = yield* scaledQr(space, yield* load(space, a), order);
  const rank = rankOf(outer, tolerance);
  if (rank === a.cols) return asFullRank;
  const inner = yield* scaledQr(space, leadingRows(space, outer, order, rank));
  const parts = {
    ...outerParts(space, outer),
    ...innerParts(space, inner),
    order: space.bufferOf(order),
  };
  return factorsOf('least-squares', node, parts, {});
}

function scaleRows(b: Columns, scales: FloatArray): void {
  for (let col = 0; col < b.cols; col++) {
    const x = column(b, col, 0, scales.length);
    for (let i = 0; i < x.length; i++) x[i] *= scales[i >> (b.width - 1)];
  }
}

function unpermuteRows(b: Columns, order: FloatArray): void {
  const { width } = b;
  for (let col = 0; col < b.cols; col++) {
    const x = column(b, col);
    x.slice().forEach((value, i) => (x[order[i >> (width - 1)] * width + (i % width)] = value));
  }
}

/**
 * The minimum-norm least-squares solution for each column of the right side, which is not changed.
 */
export function* solveLeastSquares(
  space: Workspace,
  factors: LeastSquaresFactors,
  rightSide: Operand,
): Task<FloatArray> {
  const { type, cols: unknowns, parts } = factors;
  const scales = space.arrayOf(parts.scales);
  const b = yield* load(space, rightSide);
  if ('outer' in parts) {
    const outer = reflectorsIn(space, factors, parts.outer, parts.outerHeads);
    yield* space.applyQ(outer, b, true);
    if (!('inner' in parts)) {
      yield* space.solveTriangular(outer, b, false);
      scaleRows(b, scales);
      return yield* unload(space, { ...b, rows: unknowns }, type);
    }
  }
  const rank = scales.length;
  const shape = { type, rows: unknowns, cols: rank };
  const inner = reflectorsIn(space, shape, parts.inner, parts.innerHeads);
  const x = zeros(space, unknowns, b.cols, b.width);
  for (let col = 0; col < b.cols; col++) column(x, col).set(column(b, col, 0, rank));
  scaleRows(x, scales);
  yield* space.solveTriangular(inner, x, true);
  yield* space.applyQ(inner, x);
  if ('order' in parts) unpermuteRows(x, space.arrayOf(parts.order));
  return yield* unload(space, x, type);
}

export const leastSquaresKernels: readonly Driver[] = [
  factorDriver('leastSquaresFactor', 'least-squares', factorLeastSquares, ({ rows, cols }) => ({
    name: 'qr',
    pace: 'blocked',
    reason: `${rows < cols ? 'minimum norm' : 'least squares'}; pivoted if the rank is in doubt`,
  })),
  {
    ...readingDriver(
      'leastSquaresSolve',
      'least-squares',
      (space, _, factors: LeastSquaresFactors, b) => solveLeastSquares(space, factors, b),
    ),
    name: 'qrSolve',
  },
];
