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
import { factorsOf, type Factors, type Shape } from '../../storage/storage.js';
import type { Task } from '../../task.js';
import { reciprocalCondition } from '../condition/estimate.js';
import {
  column,
  eachColumn,
  entry,
  largestOf,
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
import { solveRefined } from './refinement.js';

/** The estimate of a condition number is seldom out by this much. */
const ESTIMATE_MARGIN = 10;
/** Above this reciprocal condition number, refinement would gain a digit or two at most. */
const WELL_CONDITIONED = 2 ** -8;
/** Up to this many entries in A and in B, it costs too little to go without even those. */
const ALWAYS_REFINED = 2 ** 12;
/** Columns whose size is within this factor of 1 are far from overflow and underflow. */
const SAFE_RANGE = 2 ** 400;

/**
 * `scales` are those of the last factorisation's columns, and `order` is the outer one's pivoting.
 * `scaled` is A with those scales, if solutions are to be refined. Before them, all of A was multiplied
 * by the `unit` in the factors' info.
 */
type Parts =
  | { outer: object; outerHeads: object; scales: object; scaled?: object }
  | { inner: object; innerHeads: object; scales: object }
  | {
      outer: object;
      outerHeads: object;
      order: object;
      inner: object;
      innerHeads: object;
      scales: object;
    };

type LeastSquaresFactors = Factors<object, 'least-squares', Parts, { rcond: number; unit: number }>;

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

/** An estimate of R's reciprocal condition number (LAPACK trcon). */
function conditionOf(space: Workspace, r: Columns): Task<number> {
  const trial = zeros(space, r.cols, 1, r.width);
  const values = column(trial, 0);
  // The columns have about unit length, which stands in for the norm of R.
  return reciprocalCondition(values.length, 1, function* (x, transposed) {
    values.set(x);
    yield* space.solveTriangular(r, trial, transposed);
    x.set(values);
  });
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

function isWorthRefining({ rows, cols }: Shape, rcond: number): boolean {
  return rcond < WELL_CONDITIONED || rows * cols <= ALWAYS_REFINED;
}

/** Factors a copy of A, with pivoting only if the unpivoted R leaves the rank in doubt. */
export function* factorLeastSquares(
  space: Workspace,
  node: Node,
  a: Operand,
): Task<LeastSquaresFactors> {
  const { tolerance = rankTolerance(node) } = (node as Node<'leastSquaresFactor'>).params;
  const isWide = a.rows < a.cols;
  const columns = yield* load(space, a, isWide);
  const largest = yield* checkedLargest(columns, node);
  // The lengths of columns may be out of range although their entries are not.
  const unit = largest > 2 ** 1000 ? 2 ** -40 : largest < 2 ** -800 ? 2 ** 200 : 1;
  const inRange = (copy: Columns): Columns => {
    scale(copy.values, unit);
    return copy;
  };
  const plain = yield* scaledQr(space, inRange(columns));
  const rcond = yield* conditionOf(space, plain);
  function* asFullRank(): Task<LeastSquaresFactors> {
    let parts: Parts = isWide ? innerParts(space, plain) : outerParts(space, plain);
    // The arithmetic on float32 entries is in float64, which is extra precision already.
    if (!isWide && a.type.bytes > 4 && isWorthRefining(a, rcond)) {
      const scaled = inRange(yield* load(space, a));
      yield* eachColumn(scaled, (x, col) => scale(x, plain.scales[col]));
      parts = { ...outerParts(space, plain), scaled: space.bufferOf(scaled.values) };
    }
    return factorsOf('least-squares', node, parts, { rcond, unit });
  }
  if (rcond > ESTIMATE_MARGIN * tolerance) return yield* asFullRank();

  const order = naturalOrder(space, a.cols);
  const outer = yield* scaledQr(space, inRange(yield* load(space, a)), order);
  const rank = rankOf(outer, tolerance);
  if (rank === a.cols) return yield* asFullRank();
  const inner = yield* scaledQr(space, leadingRows(space, outer, order, rank));
  const parts = {
    ...outerParts(space, outer),
    ...innerParts(space, inner),
    order: space.bufferOf(order),
  };
  return factorsOf('least-squares', node, parts, { rcond, unit });
}

/** Multiplies each row by its scale, and divides each column by its unit. */
function scaleRows(b: Columns, scales: FloatArray, units: Float64Array): void {
  for (let col = 0; col < b.cols; col++) {
    const x = column(b, col, 0, scales.length);
    for (let i = 0; i < x.length; i++) {
      const factor = scales[i >> (b.width - 1)];
      const both = factor / units[col];
      x[i] = both > 0 && both < Infinity ? x[i] * both : (x[i] * factor) / units[col];
    }
  }
}

/** Scales the columns that are near overflow or underflow, and returns each column's factor. */
function* columnsIntoRange(b: Columns): Task<Float64Array> {
  const units = new Float64Array(b.cols).fill(1);
  yield* eachColumn(b, (x, col) => {
    const largest = largestOf(x);
    if (largest > SAFE_RANGE || largest * SAFE_RANGE < 1)
      scale(x, (units[col] = unitScale(largest)));
  });
  return units;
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
  const units = yield* columnsIntoRange(b);
  scale(units, 1 / factors.info.unit);
  if ('outer' in parts) {
    const outer = reflectorsIn(space, factors, parts.outer, parts.outerHeads);
    if ('scaled' in parts && parts.scaled && isWorthRefining(b, factors.info.rcond)) {
      const a = { ...outer, values: space.arrayOf(parts.scaled) as Float64Array };
      yield* solveRefined(space, a, outer, b);
    } else {
      yield* space.applyQ(outer, b, true);
      if (!('inner' in parts)) yield* space.solveTriangular(outer, b, false);
    }
    if (!('inner' in parts)) {
      scaleRows(b, scales, units);
      return yield* unload(space, { ...b, rows: unknowns }, type);
    }
  }
  const rank = scales.length;
  const shape = { type, rows: unknowns, cols: rank };
  const inner = reflectorsIn(space, shape, parts.inner, parts.innerHeads);
  const x = zeros(space, unknowns, b.cols, b.width);
  for (let col = 0; col < b.cols; col++) column(x, col).set(column(b, col, 0, rank));
  scaleRows(x, scales, units);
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
