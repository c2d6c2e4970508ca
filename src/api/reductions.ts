// The options and result types of reductions, and the nodes they stand for.
import { apply, cast } from '../graph/build.js';
import type { Node } from '../graph/node.js';
import { sizeOf } from '../graph/operator.js';
import { reducedCount, type Axis, type Reduction } from '../graph/operators/reductions.js';
import { bigint, float32, float64 } from '../storage/builtin-types.js';
import type { DType, ElementOf, IntegerName, RealOf } from '../storage/dtype.js';
import { requireOperations } from '../storage/element-type.js';
import type { Matrix } from './matrix/matrix.js';
import { inField } from './operands.js';
import { requireOneOf } from './options.js';

/** Options of everything that returns a scalar. */
export interface LazyOptions {
  /** Returns a pending 1×1 matrix, which can stand wherever a scalar does. */
  lazy?: boolean;
}

/** Options of the reductions that also work line by line. */
export interface AxisOptions extends LazyOptions {
  /** 0 reduces each column and gives one pending row; 1 reduces each row and gives one column. */
  axis?: 0 | 1;
}

/** Options of `sum()`, `mean()`, `min()`, `max()`, `argmin()` and `argmax()`. */
export interface ReduceOptions extends AxisOptions {
  /** Reduces the absolute values. */
  abs?: boolean;
}

/** `'fro'`, 1, 2 or Infinity. */
export type NormKind = 'fro' | number;

/** The dtype of sums: `'float64'` for integers of up to 32 bits, so that they do not wrap. */
export type SumOf<D extends DType> = D & IntegerName extends never
  ? D
  : D extends 'int8' | 'uint8' | 'int32' | 'uint32'
    ? 'float64'
    : D;

/** The dtype of norms. */
export type NormOf<D extends DType> = D & (IntegerName | 'complex128') extends never
  ? D
  : D extends 'float32'
    ? 'float32'
    : 'float64';

/** What a reduction returns: a plain value, or a pending matrix if its options ask for one. */
export type Reduced<D extends DType, Options> =
  | (Options extends object & { lazy?: false; axis?: undefined; abs?: boolean }
      ? never
      : Matrix<Options extends { abs: true } ? RealOf<SumOf<D>> : D>)
  | (Options extends { lazy: true } | { axis: 0 | 1 }
      ? never
      : ElementOf<Options extends { abs: true } ? RealOf<D> : D>);

export function checkedAxis(operation: string, options: AxisOptions | undefined): Axis | undefined {
  const axis = options?.axis;
  return axis === undefined ? axis : requireOneOf(`${operation}: axis`, axis, [0, 1]);
}

export function widened(node: Node): Node {
  return node.type.kind === 'integer' && node.type.bytes <= 4 ? cast(node, float64) : node;
}

function reduce(node: Node, fn: Reduction, axis: Axis | undefined): Node {
  return apply('reduce', [node], axis === undefined ? { fn } : { fn, axis });
}

const absolute = { sum: 'absSum', min: 'absMin', max: 'absMax', nnz: 'nnz' } as const;

/** With `abs`, bigints and custom types take `abs()` first: the fused reductions work in float64. */
export function reduced(
  fn: keyof typeof absolute,
  node: Node,
  options: ReduceOptions | undefined,
  operation: string = fn,
): Node {
  const axis = checkedAxis(operation, options);
  if (!options?.abs) return reduce(node, fn, axis);
  const isExact = node.type.kind === 'custom' || typeof node.type.zero === 'bigint';
  if (isExact) return reduce(apply('unary', [node], { fn: 'abs' }), fn, axis);
  return reduce(node, absolute[fn], axis);
}

/** The largest magnitude. With no entries it must be 0, which `absSum` gives. */
function largest(node: Node, axis: Axis | undefined): Node {
  return reduce(node, reducedCount(node, axis) === 0 ? 'absSum' : 'absMax', axis);
}

export function normOf(operation: string, node: Node, kind: NormKind, options?: AxisOptions): Node {
  requireOneOf(`${operation}: the kind`, kind, ['fro', 1, 2, Infinity]);
  requireOperations(operation, node.type, 'magnitude');
  const axis = checkedAxis(operation, options);
  if (kind === 'fro' || kind === 2) {
    const isVector = axis !== undefined || Math.min(node.rows, node.cols) <= 1;
    if (kind === 'fro' || isVector) return reduce(node, 'norm', axis);
    const norm = apply('spectralNorm', [inField(node)], {});
    return cast(norm, node.type === float32 ? float32 : float64);
  }
  if (axis !== undefined) return kind === 1 ? reduce(node, 'absSum', axis) : largest(node, axis);
  const along = kind === 1 ? 0 : 1;
  if (reducedCount(node, along) <= 1) return largest(node, undefined);
  const sums = reduce(node, 'absSum', along);
  return sizeOf(sums) === 1 ? sums : largest(sums, undefined);
}

/** Integers are subtracted in a type in which they do not wrap. */
export function differenceOf(a: Node, b: Node): Node {
  const roomy = (node: Node): Node =>
    typeof node.type.zero === 'bigint' && node.type.kind === 'integer'
      ? cast(node, bigint)
      : widened(node);
  return apply('sub', [roomy(a), roomy(b)], {});
}
