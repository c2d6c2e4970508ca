import type { Geometry } from '../storage/geometry.js';
import type { Shape } from '../storage/storage.js';
import type { Layout, Node, Signature } from './node.js';
import type { Op, OpParams } from './operators/index.js';

export type NoParams = Record<never, never>;

export type Apply = <K extends Op>(op: K, inputs: readonly Node[], params: OpParams[K]) => Node;

type NodeWith<Params> = Omit<Node, 'params'> & { readonly params: Params };

/** How a formula shows an operation. Without one it reads `op(a, b)`. */
export type Notation<Params> =
  | { readonly infix: string; readonly precedence: number }
  | { readonly postfix: (params: Params) => string }
  | { readonly call: (params: Params) => string }
  | 'silent';

/** All that the engine knows about an operation, apart from its kernels. */
export interface Operator<Params> {
  /** Checks the operands, throwing a typed error, and gives the result's signature. */
  infer(inputs: readonly Node[], params: Params): Signature;
  /** Flops if run as written, from each operand's stored entries. Default: one for each entry read. */
  flops?(node: NodeWith<Params>, stored: readonly number[]): number;
  /** The result's estimated non-zeros, from the operands'. Default: all entries. */
  entries?(node: NodeWith<Params>, entries: readonly number[]): number;
  /** A bound on the result's magnitudes, from the operands' bounds. Default: none. */
  bound?(node: NodeWith<Params>, bounds: readonly number[]): number;
  /** The result as a view of its operand's buffers; undefined where that format needs a kernel. */
  view?(node: NodeWith<Params>, operand: Geometry): Geometry | undefined;
  /** The same result in other operations, for one that has no kernels of its own. */
  expand?(node: NodeWith<Params>, apply: Apply): Node | undefined;
  /** The result is remembered with the operand's storage, as a factorisation is. */
  readonly remembered?: boolean;
  /** An absent entry and a stored zero give different results beside a NaN or an Infinity. */
  readonly multipliesZeros?: boolean;
  readonly notation?: Notation<Params>;
}

export type OperatorTable<ParamsByOp> = {
  readonly [K in keyof ParamsByOp]: Operator<ParamsByOp[K]>;
};

export function signature(like: Signature, shape: Shape, layout: Layout = like.layout): Signature {
  return { type: like.type, rows: shape.rows, cols: shape.cols, layout };
}

export function sizeOf({ rows, cols }: Shape): number {
  return rows * cols;
}

/** The layout of a sum or a product. */
export function combinedLayout(a: Signature, b: Signature): Layout {
  if (a.layout === 'dense' || b.layout === 'dense') return 'dense';
  return a.layout === b.layout ? a.layout : 'sparse';
}
