// What an entry of the operator table holds, and the rules that entries share.
import type { FunctionName } from '../storage/entrywise-functions.js';
import type { Geometry } from '../storage/geometry.js';
import type { Shape } from '../storage/storage.js';
import type { Facts } from './facts.js';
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

/** Entry (i, j) is zero unless −lower ≤ j − i ≤ upper. */
export interface Bands {
  readonly lower: number;
  readonly upper: number;
}

/** Where a square matrix's diagonal blocks start, and then its order: [0, n] if there is only one. */
export type Blocks = readonly number[];

/** A rectangle of entries, by its top left corner and its shape. */
export type Block = OpParams['slice'];

/** Whether the result has a property, given whether each operand has it. */
type Inference<Params> = (
  node: NodeWith<Params>,
  operands: readonly boolean[],
  facts: Facts,
) => boolean;

/**
 * All that the engine knows about an operation, apart from its kernels. Only `infer` is required.
 * A field that is left out claims nothing, which can cost speed but never a right answer.
 */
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
  /** It factors its first operand. With `operandOrTranspose`, Aᵀ is served by the factors of A. */
  readonly factors?: 'operand' | 'operandOrTranspose';
  /** The function that it applies to each entry, which lets it join a fused program. */
  entrywise?(node: NodeWith<Params>): FunctionName;

  /** The result's bands. They are clipped to its shape afterwards. */
  bands?(node: NodeWith<Params>, operands: readonly Bands[]): Bands | undefined;
  /** The diagonal blocks of a square result. */
  blocks?(node: NodeWith<Params>, operands: readonly Blocks[]): Blocks | undefined;
  /** `bands` and `blocks` hold only for finite values, since 0·NaN and 0·Infinity are not zero. */
  readonly zerosNeedFinite?: boolean;
  /** A sparse result has its entries where the first operand has. Only costs depend on it. */
  readonly keepsPattern?: boolean;
  /** A square result equals its conjugate transpose. */
  readonly symmetric?: Inference<Params>;
  /** The result, if it is symmetric, is likely to be positive definite. */
  readonly definite?: Inference<Params>;
  /** The result is all zeros. Default: only a view of zeros is. */
  readonly zero?: Inference<Params>;
  readonly identity?: Inference<Params>;
  /** A real result has orthonormal columns, or rows if it is wide. */
  readonly orthogonal?: Inference<Params>;
  /** Finite operands give a finite result or an error, short of overflow. Default: if `bound` shows it. */
  finite?(node: NodeWith<Params>, facts: Facts): boolean;
  /** The same for a step of a plan in float32, where a shader may assume it. Default: as `finite`. */
  finiteOnGpu?(node: NodeWith<Params>): boolean;
  /** It never throws as it runs. Default: true only of a view. */
  readonly infallible?: boolean;

  /**
   * The blocks of the operands on which the same operation gives this block of the result.
   * Default, or undefined: a slice does not pass through.
   */
  operandBlocks?(node: NodeWith<Params>, block: Block): Block[] | undefined;
  /** The smallest block around this one that can be computed alone. Default: the block itself. */
  smallestBlock?(node: NodeWith<Params>, block: Block): Block;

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

export function wholeOf({ rows, cols }: Shape): Block {
  return { row: 0, col: 0, rows, cols };
}

export const LOWER_TRIANGULAR: Bands = { lower: Infinity, upper: 0 };
export const UPPER_TRIANGULAR: Bands = { lower: 0, upper: Infinity };

export function commonBands(a: Bands, b: Bands): Bands {
  return { lower: Math.min(a.lower, b.lower), upper: Math.min(a.upper, b.upper) };
}

export function commonBlocks(a: Blocks, b: Blocks): Blocks {
  const others = new Set(b);
  return a.filter((boundary) => others.has(boundary));
}

/** The rule that the result has a property whatever the operands are. */
export function always(): boolean {
  return true;
}

/** The rule that the result inherits the first operand's answer. */
export function ofFirst<T>(_node: unknown, [first]: readonly T[]): T {
  return first;
}

/** The rule that the result has a property if every operand has it. */
export function ofAll(_node: unknown, operands: readonly boolean[]): boolean {
  return operands.every(Boolean);
}

/** What holds for every operation that only moves entries about. */
export const movesEntries = { flops: () => 0, bound: ofFirst<number> };

/** What holds for an operation whose result is its operand, held in another way or transposed. */
export const keepsValues = {
  ...movesEntries,
  entries: ofFirst<number>,
  bands: ofFirst<Bands>,
  blocks: ofFirst<Blocks>,
  symmetric: ofFirst<boolean>,
  definite: ofFirst<boolean>,
  zero: ofFirst<boolean>,
  identity: ofFirst<boolean>,
  orthogonal: ofFirst<boolean>,
};
