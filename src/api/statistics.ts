// The options of statistics, and the nodes they stand for.
import { OptionError, ShapeError } from '../errors.js';
import { apply, cast, conj, matmul, slice, transpose } from '../graph/build.js';
import { describe } from '../graph/formula.js';
import { leaf, type Node } from '../graph/node.js';
import { sizeOf } from '../graph/operator.js';
import { operatorOf } from '../graph/operators/index.js';
import { reducedCount, type Axis } from '../graph/operators/reductions.js';
import { float64 } from '../storage/builtin-types.js';
import type { DType } from '../storage/dtype.js';
import { isBuiltinField, requireOperations } from '../storage/element-type.js';
import { checkedShape, isList, shown } from './arguments.js';
import { columnFromList, scalarNode } from './blocks.js';
import { extremeOf } from './entrywise.js';
import type { Matrix } from './matrix/matrix.js';
import { inField } from './operands.js';
import type { AxisOptions } from './reductions.js';

/** Options of `variance()` and `std()`. */
export interface VarianceOptions extends AxisOptions {
  /** The divisor is n − ddof. Default: 1, for a sample; NumPy's default is 0. */
  ddof?: number;
}

/** Options of the operations that turn each line into another. */
export interface LineOptions {
  /** 0 works down each column, and 1 along each row. Default: all entries, in row-major order. */
  axis?: 0 | 1;
}

/** What `topK()` returns. Both are pending. */
export interface TopEntries<D extends DType> {
  /** The largest entries, in descending order. */
  values: Matrix<D>;
  /** Their places in their lines; without an axis, their row-major indices. */
  indices: Matrix<'float64'>;
}

export function checkedDdof(operation: string, options: VarianceOptions | undefined): number {
  const ddof = options?.ddof ?? 1;
  if (Number.isFinite(ddof) && ddof >= 0) return ddof;
  throw new OptionError(`${operation}: ddof must be a number from 0 up, not ${shown(ddof)}.`);
}

function over(node: Node, divisor: number): Node {
  return apply('divideBy', [node, scalarNode('div', node.type, divisor)], {});
}

/** Whether the entries are in memory already, so that nothing could be fused with their sum. */
function isStored(node: Node): boolean {
  while (!node.value && node.op !== 'broadcast' && operatorOf(node).view) [node] = node.inputs;
  return node.value !== undefined;
}

/** Stored floats have a kernel that is right even where their sum overflows. */
export function meanFrom(sum: Node<'reduce'>): Node {
  const [a] = sum.inputs;
  const { fn, axis } = sum.params;
  return fn === 'sum' && isBuiltinField(a.type) && isStored(a)
    ? apply('moment', [a], { fn: 'mean', axis, ddof: 0 })
    : over(sum, reducedCount(a, axis));
}

export function spreadOf(fn: 'variance' | 'std', a: Node, ddof: number, axis?: Axis): Node {
  const { type } = a;
  if (type.kind === 'float' || type.kind === 'integer') {
    return apply('moment', [inField(a)], { fn, axis, ddof });
  }
  requireOperations(fn, type, 'add', 'sub', 'mul', 'div');
  const part = (name: 'real' | 'imag'): Node =>
    spreadOf('variance', apply('unary', [a], { fn: name }), ddof, axis);
  const variance =
    type.kind === 'complex'
      ? apply('add', [part('real'), part('imag')], {})
      : apply('moment', [a], { fn: 'variance', axis, ddof });
  return fn === 'std' ? apply('unary', [variance], { fn: 'sqrt' }) : variance;
}

function columnMeans(a: Node): Node {
  return apply('moment', [a], { fn: 'mean', axis: 0, ddof: 0 });
}

/** With `isScaled`, each column is first divided by its standard deviation. */
export function covarianceOf(given: Node, ddof: number, isScaled: boolean): Node {
  const a = inField(given);
  requireOperations(isScaled ? 'corr' : 'cov', a.type, 'add', 'sub', 'mul', 'div');
  const deviations = isScaled ? [cast(spreadOf('std', a, ddof, 0), a.type)] : [];
  const centred = apply('centre', [a, columnMeans(a), ...deviations], { axis: 0 });
  // Conjugated as in NumPy: entry (i, j) is the mean of xᵢ·conj(xⱼ).
  let products = matmul(transpose(centred), conj(centred));
  if (a.layout !== 'dense') {
    // The means of the columns that were not shifted. A column without entries gets its NaN here.
    let rest = columnMeans(centred);
    for (const s of deviations) rest = apply('hadamard', [rest, apply('div', [s, s], {})], {});
    const outer = matmul(transpose(rest), conj(rest));
    const shift = apply('scale', [outer, scalarNode('cov', a.type, a.rows)], {});
    products = apply('sub', [products, shift], {});
  }
  const covariance = over(products, Math.max(0, a.rows - ddof));
  if (!isScaled || a.type.kind !== 'float') return covariance;
  // Rounding can take a correlation past ±1, where acos() and sqrt(1 − r²) would give NaN.
  return extremeOf('corr', 'minimum', extremeOf('corr', 'maximum', covariance, -1), 1);
}

export function quantileOf(operation: string, a: Node, q: unknown, axis: Axis | undefined): Node {
  const probabilities = isList(q) ? Array.from(q) : [q];
  for (const p of probabilities) {
    if (typeof p === 'number' && p >= 0 && p <= 1) continue;
    throw new OptionError(`${operation}: q must be from 0 to 1, not ${shown(p)}.`);
  }
  requireOperations(operation, a.type, 'compare', 'add', 'sub', 'mul');
  if (reducedCount(a, axis) === 0) {
    throw new ShapeError(`There is no ${operation} of ${describe(a)}. Check isEmpty() first.`);
  }
  const column = leaf(columnFromList(operation, float64, probabilities));
  return apply('quantile', [inField(a), column], { axis });
}

export function differencesOf(given: Node, axis: Axis | undefined): Node {
  const isFlattened = axis === undefined && given.rows !== 1 && given.cols !== 1;
  const a = isFlattened ? apply('reshape', [given], checkedShape('diff', sizeOf(given), 1)) : given;
  const isDown = axis === undefined ? a.rows !== 1 : axis === 0;
  const [down, across] = isDown ? [Math.min(1, a.rows), 0] : [0, Math.min(1, a.cols)];
  const [rows, cols] = [a.rows - down, a.cols - across];
  return apply('sub', [slice(a, down, across, rows, cols), slice(a, 0, 0, rows, cols)], {});
}
