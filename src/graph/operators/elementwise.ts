// Operations on each entry. The functions themselves are in storage/entrywise-functions.ts.
import { castKeepsZero, requireCastable } from '../../storage/casting.js';
import { requireOperations, type ElementType } from '../../storage/element-type.js';
import {
  entrywiseFunction,
  isComplexPart,
  isComputedByType,
  operationNeededBy,
  type ComplexPart,
  type FunctionName,
  type UnaryFunction,
} from '../../storage/entrywise-functions.js';
import { realTypeOf } from '../../storage/promotion.js';
import { requireSameShape } from '../checks.js';
import type { Layout, Node } from '../node.js';
import {
  always,
  combinedLayout,
  commonBands,
  commonBlocks,
  ofAll,
  ofFirst,
  signature,
  sizeOf,
  wholeOf,
  type NoParams,
  type Operator,
  type OperatorTable,
} from '../operator.js';
import { NON_ZERO_SCALAR } from '../properties/bound.js';
import { isAdjointOf } from '../properties/structure.js';

/** Operands are numbered: first the node's inputs, then the results of earlier instructions. */
export interface Instruction {
  readonly fn: FunctionName;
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
  /**
   * A function of two or three operands of one shape. With `isSparse` it is computed only where a
   * sparse operand has an entry, and is zero elsewhere.
   */
  zip: { fn: FunctionName; isSparse: boolean };
  /** An operand that holds only its type's zero and one, as the zeros and ones of another type. */
  mask: { type: ElementType };
  /** What a `unary` that changes the type expands to, so that a fused chain has one type. */
  complexPart: { fn: ComplexPart };
  cast: { type: ElementType };
  /** A chain of the above with dense results, in one pass. The inputs have the result's shape. */
  fused: { program: readonly Instruction[] };
  /** The same, only where the first operand, which is sparse, has an entry. It is zero elsewhere. */
  sampledChain: { program: readonly Instruction[] };
}

function boundOf(fn: FunctionName, bounds: readonly number[]): number {
  return entrywiseFunction(fn).bound?.(...bounds) ?? Infinity;
}

/** Whether a program gives finite results from finite operands, short of overflow. */
export function isTotal(program: readonly Instruction[]): boolean {
  return program.every(({ fn }) => entrywiseFunction(fn).isTotal);
}

/** A custom type's zero need not be the number 0, so its own function is asked. */
function mapsZeroToZero(type: ElementType, fn: UnaryFunction): boolean {
  const { keepsZero } = entrywiseFunction(fn);
  if (type.kind !== 'custom' || !isComputedByType(fn) || isComplexPart(fn)) return keepsZero;
  return keepsZero && type.isZero(type.compute(fn, type.zero));
}

/** With other types a division or a function can throw at any entry, so none may be skipped. */
function neverThrows({ kind }: ElementType): boolean {
  return kind === 'float' || kind === 'complex';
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
    entrywise: () => name,
    bands: (_, [a, b]) => ({
      lower: Math.max(a.lower, b.lower),
      upper: Math.max(a.upper, b.upper),
    }),
    blocks: (_, [a, b]) => commonBlocks(a, b),
    infallible: true,
    operandBlocks: (_, block) => [block, block],
    notation: { infix, precedence: 1 },
  };
}

function sparserLayout(a: Node, b: Node): Layout {
  return a.layout === 'dense' || b.layout === 'diagonal' ? b.layout : a.layout;
}

function zippedEntries(node: Omit<Node, 'params'>, entries: readonly number[]): number {
  if (node.layout === 'dense') return sizeOf(node);
  return node.inputs.reduce((sum, { layout }, i) => sum + (layout === 'dense' ? 0 : entries[i]), 0);
}

export const elementwiseOperators: OperatorTable<ElementwiseParams> = {
  add: {
    ...sumOperator('add', ' + '),
    symmetric: ({ inputs: [a, b] }, answers, facts) =>
      answers.every(Boolean) || isAdjointOf(a, b, facts),
    definite: ofAll,
  },
  sub: { ...sumOperator('sub', ' − '), symmetric: ofAll },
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
    entrywise: () => 'mul',
    bands: (_, [a, b]) => commonBands(a, b),
    zerosNeedFinite: true,
    symmetric: ofAll,
    definite: ofAll,
    infallible: true,
    operandBlocks: (_, block) => [block, block],
    notation: { infix: '∘', precedence: 2 },
  },
  div: {
    infer([a, b]) {
      requireSameShape('div', a, b);
      requireOperations('div', a.type, 'div');
      return signature(a, a, 'dense');
    },
    entrywise: () => 'div',
    symmetric: ofAll,
    operandBlocks: (node, block) => (neverThrows(node.type) ? [block, block] : undefined),
    notation: { infix: '⊘', precedence: 2 },
  },
  scale: {
    infer([a]) {
      requireOperations('scale', a.type, 'mul');
      return a;
    },
    entries: (_, [entries]) => entries,
    bound: (_, [a, factor]) => a * factor,
    entrywise: () => 'mul',
    keepsPattern: true,
    bands: ofFirst,
    blocks: ofFirst,
    zerosNeedFinite: true,
    symmetric: ofAll,
    definite: ofAll,
    infallible: true,
    operandBlocks: ({ inputs }, block) => [block, wholeOf(inputs[1])],
    notation: { infix: '·', precedence: 2 },
  },
  divideBy: {
    infer([a]) {
      requireOperations('div', a.type, 'div');
      return a;
    },
    entries: (_, [entries]) => entries,
    entrywise: () => 'div',
    keepsPattern: true,
    symmetric: ofAll,
    definite: ofAll,
    finite: ({ inputs }, facts) => facts.of(NON_ZERO_SCALAR, inputs[1]),
    operandBlocks: ({ type, inputs }, block) =>
      neverThrows(type) ? [block, wholeOf(inputs[1])] : undefined,
    notation: { infix: '/', precedence: 2 },
  },
  unary: {
    infer([{ type, rows, cols, layout }], { fn }) {
      const needed = operationNeededBy(fn);
      if (needed) requireOperations(fn, type, needed);
      return {
        type: isComplexPart(fn) ? realTypeOf(type) : type,
        rows,
        cols,
        layout: mapsZeroToZero(type, fn) ? layout : 'dense',
      };
    },
    entries: (node, [entries]) =>
      mapsZeroToZero(node.type, node.params.fn) ? entries : sizeOf(node),
    bound: ({ params }, bounds) => boundOf(params.fn, bounds),
    expand: ({ inputs, params: { fn } }, apply) =>
      inputs[0].type.kind === 'complex' && isComplexPart(fn)
        ? apply('complexPart', inputs, { fn })
        : undefined,
    entrywise: ({ params }) => params.fn,
    keepsPattern: true,
    bands: ({ params }, [a]) => (entrywiseFunction(params.fn).keepsBands ? a : undefined),
    symmetric: ({ inputs: [a], params }, [isSymmetric]) =>
      isSymmetric &&
      (a.type.kind !== 'complex' || entrywiseFunction(params.fn).keepsHermitian === true),
    definite: ({ params }, [isDefinite]) =>
      isDefinite && entrywiseFunction(params.fn).keepsDefinite === true,
    operandBlocks: (node, block) => (neverThrows(node.type) ? [block] : undefined),
    notation: { call: ({ fn }) => fn },
  },
  zip: {
    infer(inputs, { isSparse }) {
      const [a] = inputs;
      if (!isSparse) return signature(a, a, 'dense');
      const isDiagonal = inputs.every(({ layout }) => layout !== 'sparse');
      return signature(a, a, isDiagonal ? 'diagonal' : 'sparse');
    },
    flops: zippedEntries,
    entries: zippedEntries,
    bound: ({ params }, bounds) => boundOf(params.fn, bounds),
    entrywise: ({ params }) => params.fn,
    symmetric: (node, answers) => node.type.kind !== 'complex' && ofAll(node, answers),
    operandBlocks: ({ type, inputs }, block) =>
      type.kind === 'custom' ? undefined : inputs.map(() => block),
    notation: { call: ({ fn }) => fn },
  },
  mask: {
    infer: ([a], { type }) => ({ ...signature(a, a), type }),
    flops: () => 0,
    entries: ofFirst,
    keepsPattern: true,
    symmetric: ofFirst,
    infallible: true,
    operandBlocks: (_, block) => [block],
    notation: 'silent',
  },
  complexPart: {
    infer: ([a]) => ({ ...signature(a, a), type: realTypeOf(a.type) }),
    entries: (_, [entries]) => entries,
    bound: (_, [bound]) => bound,
    notation: { call: ({ fn }) => fn },
  },
  cast: {
    infer([a], { type }) {
      requireCastable(a.type, type);
      return { ...signature(a, a, castKeepsZero(a.type, type) ? a.layout : 'dense'), type };
    },
    flops: () => 0,
    entries: (node, [entries]) =>
      castKeepsZero(node.inputs[0].type, node.type) ? entries : sizeOf(node),
    // Integers are not scanned for a bound.
    bound: ({ inputs: [a] }, [bound]) => (a.type.kind === 'integer' ? Infinity : bound),
    keepsPattern: true,
    bands: ({ type }, [a]) => (type.kind === 'custom' ? undefined : a),
    blocks: ({ type }, [a]) => (type.kind === 'custom' ? undefined : a),
    symmetric: ofFirst,
    definite: ofFirst,
    identity: ({ type, inputs: [a] }, [isIdentity]) =>
      isIdentity && type.kind !== 'custom' && a.type.kind !== 'custom',
    finite: always,
    notation: { call: ({ type }) => type.name },
  },
  sampledChain: {
    infer: ([pattern]) => signature(pattern, pattern, 'sparse'),
    flops: ({ params }, [stored]) => stored * params.program.length,
    entries: ofFirst,
    keepsPattern: true,
  },
  fused: {
    infer: ([a]) => signature(a, a, 'dense'),
    flops: (node) => sizeOf(node) * node.params.program.length,
    bound({ params }, inputBounds) {
      const bounds = [...inputBounds];
      for (const { fn, operands } of params.program) {
        const operandBounds = operands.map((operand) => bounds[operand]);
        bounds.push(boundOf(fn, operandBounds));
      }
      return Math.max(...bounds);
    },
    finiteOnGpu: ({ params }) => isTotal(params.program),
  },
};
