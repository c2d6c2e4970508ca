import type { ElementType } from '../../storage/element-type.js';
import { requireSameShape } from '../checks.js';
import type { Layout, Node } from '../node.js';
import { combinedLayout, signature, sizeOf } from '../operator.js';
import type { NoParams, Operator, OperatorTable } from '../operator.js';

/** For each function, whether it maps zero to zero and so keeps a sparse matrix sparse. */
export const keepsZero = { neg: true, abs: true, sqrt: true, exp: false, log: false };

export type UnaryFunction = keyof typeof keepsZero;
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
  cast: { type: ElementType };
  /** A chain of the above with dense results, in one pass. The inputs have the result's shape. */
  fused: { program: readonly Instruction[] };
}

function sumOperator(name: string, infix: string): Operator<NoParams> {
  return {
    infer([a, b]) {
      requireSameShape(name, a, b);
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
      return signature(a, a, 'dense');
    },
    notation: { infix: '⊘', precedence: 2 },
  },
  scale: {
    infer: ([a]) => a,
    entries: (_, [entries]) => entries,
    bound: (_, [a, factor]) => a * factor,
    notation: { infix: '·', precedence: 2 },
  },
  divideBy: {
    infer: ([a]) => a,
    entries: (_, [entries]) => entries,
    notation: { infix: '/', precedence: 2 },
  },
  unary: {
    infer: ([a], { fn }) => signature(a, a, keepsZero[fn] ? a.layout : 'dense'),
    entries: (node, [entries]) => (keepsZero[node.params.fn] ? entries : sizeOf(node)),
    bound: ({ params: { fn } }, [bound]) => (fn === 'neg' || fn === 'abs' ? bound : Infinity),
    notation: { call: ({ fn }) => fn },
  },
  cast: {
    infer: ([{ rows, cols, layout }], { type }) => ({ type, rows, cols, layout }),
    flops: () => 0,
    entries: (_, [entries]) => entries,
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
        else bounds.push(fn === 'neg' || fn === 'abs' ? a : Infinity);
      }
      return Math.max(...bounds);
    },
  },
};
