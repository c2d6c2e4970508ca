import { castKeepsZero, requireCastable } from '../../storage/casting.js';
import {
  requireOperations,
  type ElementFunction,
  type ElementType,
} from '../../storage/element-type.js';
import { realTypeOf } from '../../storage/promotion.js';
import { requireSameShape } from '../checks.js';
import type { Layout, Node } from '../node.js';
import { combinedLayout, signature, sizeOf } from '../operator.js';
import type { NoParams, Operator, OperatorTable } from '../operator.js';

export type UnaryFunction = ElementFunction | 'neg' | 'conj' | 'real' | 'imag';

/** For each function, whether it maps zero to zero and so keeps a sparse matrix sparse. */
export const keepsZero: Readonly<Record<UnaryFunction, boolean>> = {
  neg: true,
  conj: true,
  real: true,
  imag: true,
  abs: true,
  sign: true,
  floor: true,
  ceil: true,
  round: true,
  trunc: true,
  sqrt: true,
  exp: false,
  expm1: true,
  log: false,
  log1p: true,
  log2: false,
  log10: false,
  sin: true,
  cos: false,
  tan: true,
  asin: true,
  acos: false,
  atan: true,
  sinh: true,
  cosh: false,
  tanh: true,
};

/** The functions that make a complex number real. */
type ComplexPart = 'abs' | 'real' | 'imag';

function isComplexPart(fn: UnaryFunction): fn is ComplexPart {
  return fn === 'abs' || fn === 'real' || fn === 'imag';
}

/** A bound on |fn(x)| from one on |x|. */
function unaryBound(fn: UnaryFunction, bound: number): number {
  return fn === 'neg' || fn === 'conj' || isComplexPart(fn) ? bound : Infinity;
}

/** A custom type's zero need not be the number 0, so its functions are asked. */
function mapsZeroToZero(type: ElementType, fn: UnaryFunction): boolean {
  if (type.kind !== 'custom' || fn === 'neg' || fn === 'conj' || isComplexPart(fn))
    return keepsZero[fn];
  return keepsZero[fn] && type.isZero(type.compute(fn, type.zero));
}

export type BinaryFunction = 'add' | 'sub' | 'mul' | 'div';

/** Operands are numbered: first the node's inputs, then the results of earlier instructions. */
export interface Instruction {
  readonly fn: UnaryFunction | BinaryFunction;
  readonly operands: readonly number[];
}

export interface ElementwiseParams {
  add: NoParams;
  sub: NoParams;
  hadamard: NoParams;
  div: NoParams;
  /** Every entry times, or divided by, a 1×1 second operand. */
  scale: NoParams;
  divideBy: NoParams;
  unary: { fn: UnaryFunction };
  /** What a `unary` that changes the type expands to, so that a fused chain has one type. */
  complexPart: { fn: ComplexPart };
  /**
   * A dense complex product that reads each operand conjugated or not; the planner makes it.
   * `byHalves` promises that one operand is the other's transpose.
   */
  conjugatedProduct: { conjugates: readonly boolean[]; byHalves: boolean };
  cast: { type: ElementType };
  /** A chain of the above with dense results, in one pass. The inputs have the result's shape. */
  fused: { program: readonly Instruction[] };
}

function sumOperator(name: 'add' | 'sub', infix: string): Operator<NoParams> {
  return {
    infer([a, b]) {
      requireSameShape(name, a, b);
      requireOperations(name, a.type, name);
      return signature(a, a, combinedLayout(a, b));
    },
    entries: (_, [a, b]) => a + b,
    bound: (_, [a, b]) => a + b,
    notation: { infix, precedence: 1 },
  };
}

function sparserLayout(a: Node, b: Node): Layout {
  return a.layout === 'dense' || b.layout === 'diagonal' ? b.layout : a.layout;
}

export const elementwiseOperators: OperatorTable<ElementwiseParams> = {
  add: sumOperator('add', ' + '),
  sub: sumOperator('sub', ' − '),
  hadamard: {
    infer([a, b]) {
      requireSameShape('hadamard', a, b);
      requireOperations('hadamard', a.type, 'mul');
      return signature(a, a, sparserLayout(a, b));
    },
    flops: (_, [a, b]) => Math.min(a, b),
    entries: (_, [a, b]) => Math.min(a, b),
    bound: (_, [a, b]) => a * b,
    multipliesZeros: true,
    notation: { infix: '∘', precedence: 2 },
  },
  div: {
    infer([a, b]) {
      requireSameShape('div', a, b);
      requireOperations('div', a.type, 'div');
      return signature(a, a, 'dense');
    },
    notation: { infix: '⊘', precedence: 2 },
  },
  scale: {
    infer([a]) {
      requireOperations('scale', a.type, 'mul');
      return a;
    },
    entries: (_, [entries]) => entries,
    bound: (_, [a, factor]) => a * factor,
    notation: { infix: '·', precedence: 2 },
  },
  divideBy: {
    infer([a]) {
      requireOperations('div', a.type, 'div');
      return a;
    },
    entries: (_, [entries]) => entries,
    notation: { infix: '/', precedence: 2 },
  },
  unary: {
    infer([{ type, rows, cols, layout }], { fn }) {
      if (fn !== 'conj' && fn !== 'real' && fn !== 'imag') requireOperations(fn, type, fn);
      return {
        type: isComplexPart(fn) ? realTypeOf(type) : type,
        rows,
        cols,
        layout: mapsZeroToZero(type, fn) ? layout : 'dense',
      };
    },
    entries: (node, [entries]) =>
      mapsZeroToZero(node.type, node.params.fn) ? entries : sizeOf(node),
    bound: ({ params }, [bound]) => unaryBound(params.fn, bound),
    expand: ({ inputs, params: { fn } }, apply) =>
      inputs[0].type.kind === 'complex' && isComplexPart(fn)
        ? apply('complexPart', inputs, { fn })
        : undefined,
    notation: { call: ({ fn }) => fn },
  },
  complexPart: {
    infer: ([a]) => ({ ...signature(a, a), type: realTypeOf(a.type) }),
    entries: (_, [entries]) => entries,
    bound: (_, [bound]) => bound,
    notation: { call: ({ fn }) => fn },
  },
  conjugatedProduct: {
    infer: ([a, b]) => signature(a, { rows: a.rows, cols: b.cols }, 'dense'),
  },
  cast: {
    infer([a], { type }) {
      requireCastable(a.type, type);
      return { ...signature(a, a, castKeepsZero(a.type, type) ? a.layout : 'dense'), type };
    },
    flops: () => 0,
    entries: (node, [entries]) =>
      castKeepsZero(node.inputs[0].type, node.type) ? entries : sizeOf(node),
    bound: (_, [bound]) => bound,
    notation: { call: ({ type }) => type.name },
  },
  fused: {
    infer: ([a]) => signature(a, a, 'dense'),
    flops: (node) => sizeOf(node) * node.params.program.length,
    bound({ params }, inputBounds) {
      const bounds = [...inputBounds];
      for (const { fn, operands } of params.program) {
        const [a, b] = operands.map((operand) => bounds[operand]);
        if (fn === 'add' || fn === 'sub') bounds.push(a + b);
        else if (fn === 'mul') bounds.push(a * b);
        else bounds.push(fn === 'div' ? Infinity : unaryBound(fn, a));
      }
      return Math.max(...bounds);
    },
  },
};
