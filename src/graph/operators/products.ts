// Matrix products and powers.
import { ShapeError } from '../../errors.js';
import { requireOperations } from '../../storage/element-type.js';
import { requireDimensions } from '../../storage/room.js';
import { requireSquare } from '../checks.js';
import { describe } from '../formula.js';
import type { Node } from '../node.js';
import {
  always,
  combinedLayout,
  commonBlocks,
  ofAll,
  ofFirst,
  signature,
  sizeOf,
  wholeOf,
  type Apply,
  type Block,
  type NoParams,
  type OperatorTable,
} from '../operator.js';
import { isGramProduct, isSymmetricProduct } from '../properties/structure.js';

/** ±1, times a 1×1 input if there is one. */
export interface Coefficient {
  readonly isNegated: boolean;
  /** The index of that input. */
  readonly scalar?: number;
}

export interface ProductParams {
  matmul: NoParams;
  /** The exponent is at least 1: the API turns the others into an identity or an inverse. */
  power: { exponent: number };
  kron: NoParams;
  /** alpha·A·B, where A and B are the first two inputs, plus beta times the third. All are dense. */
  multiplyAdd: {
    alpha: Coefficient;
    beta?: Coefficient;
    /** The result is symmetric, and half of it is enough to compute. */
    byHalves?: boolean;
    /** The result is that, plus its transpose. */
    addsTranspose?: boolean;
  };
  /**
   * A dense complex product that reads each operand conjugated or not; the planner makes it.
   * `byHalves` promises that one operand is the other's transpose.
   */
  conjugatedProduct: { conjugates: readonly boolean[]; byHalves: boolean };
  /** S ∘ (U·V) for a sparse S and dense U and V, computed only at S's entries. */
  sampledProduct: NoParams;
}

/** Flops of a product whose operands' entries are spread evenly over its depth. */
export function productFlops(leftEntries: number, rightEntries: number, depth: number): number {
  return depth === 0 ? 0 : (2 * leftEntries * rightEntries) / depth;
}

/** Its non-zeros, if the terms land on entries at random. */
export function productEntries(size: number, flops: number): number {
  return size === 0 ? 0 : -size * Math.expm1(-flops / 2 / size);
}

/** Square-and-multiply over the exponent's bits, from the top. */
function foldPower<T>(base: T, exponent: number, multiply: (a: T, b: T) => T): T {
  let result = base;
  for (const bit of exponent.toString(2).slice(1)) {
    result = multiply(result, result);
    if (bit === '1') result = multiply(result, base);
  }
  return result;
}

function powerCost(
  order: number,
  exponent: number,
  entries: number,
): { flops: number; entries: number } {
  let flops = 0;
  const resultEntries = foldPower(entries, exponent, (a, b) => {
    const stepFlops = productFlops(a, b, order);
    flops += stepFlops;
    return productEntries(order * order, stepFlops);
  });
  return { flops, entries: resultEntries };
}

function expandPower(base: Node, exponent: number, apply: Apply): Node {
  return foldPower(base, exponent, (a, b) => apply('matmul', [a, b], {}));
}

/**
 * For the rows and for the columns of a block of A⊗B: the first line of A that it needs and their
 * number, then the same of B.
 */
function tilesUnder(b: Node, { row, col, rows, cols }: Block): number[][] {
  return [
    [row, rows, b.rows],
    [col, cols, b.cols],
  ].map(([start, length, tile]) => {
    const first = Math.floor(start / tile) || 0;
    const count = Math.ceil((start + length) / tile) - first || 0;
    return count === 1 ? [first, 1, start - first * tile, length] : [first, count, 0, tile];
  });
}

export const productOperators: OperatorTable<ProductParams> = {
  matmul: {
    infer([a, b]) {
      if (a.cols !== b.rows) {
        throw new ShapeError(
          `matmul cannot multiply ${describe(a)} by ${describe(b)}: ${a.cols} columns meet ${b.rows} rows. ` +
            (b.rows * b.cols === 1 ? 'Use scale().' : 'Transpose or slice one of them.'),
        );
      }
      return signature(a, { rows: a.rows, cols: b.cols }, combinedLayout(a, b));
    },
    flops: ({ inputs }, [a, b]) => productFlops(a, b, inputs[0].cols),
    entries: (node, [a, b]) =>
      productEntries(sizeOf(node), productFlops(a, b, node.inputs[0].cols)),
    bound: ({ inputs }, [a, b]) => a * b * inputs[0].cols,
    multipliesZeros: true,
    bands: (_, [a, b]) => ({ lower: a.lower + b.lower, upper: a.upper + b.upper }),
    blocks: ({ inputs, cols }, [a, b]) =>
      inputs[0].cols === cols ? commonBlocks(a, b) : undefined,
    zerosNeedFinite: true,
    symmetric: (node, _, facts) => isSymmetricProduct(node, facts),
    definite: (node, _, facts) => isGramProduct(node, facts),
    orthogonal: ({ inputs }, answers) =>
      answers.every(Boolean) && inputs.every(({ rows, cols }) => rows === cols),
    infallible: true,
    operandBlocks: ({ inputs: [a, b] }, { row, col, rows, cols }) => [
      { ...wholeOf(a), row, rows },
      { ...wholeOf(b), col, cols },
    ],
    notation: { infix: '·', precedence: 2 },
  },
  power: {
    infer([a]) {
      requireSquare('power', a);
      return a;
    },
    flops: ({ rows, params }, [stored]) => powerCost(rows, params.exponent, stored).flops,
    entries: ({ rows, params }, [entries]) => powerCost(rows, params.exponent, entries).entries,
    bound: ({ rows, params }, [bound]) => (bound * rows) ** params.exponent,
    expand: ({ inputs, params }, apply) => expandPower(inputs[0], params.exponent, apply),
    bands: ({ params: { exponent } }, [a]) => ({
      lower: a.lower * exponent,
      upper: a.upper * exponent,
    }),
    blocks: ofFirst,
    zerosNeedFinite: true,
    symmetric: ofFirst,
    definite: ofFirst,
    finite: always,
    infallible: true,
    notation: { postfix: ({ exponent }) => `^${exponent}` },
  },
  kron: {
    infer([a, b]) {
      const shape = { rows: a.rows * b.rows, cols: a.cols * b.cols };
      requireDimensions('kron', shape);
      requireOperations('kron', a.type, 'mul');
      return signature(a, shape, a.layout === 'dense' && b.layout === 'dense' ? 'dense' : 'sparse');
    },
    flops: (_, [a, b]) => a * b,
    entries: (_, [a, b]) => a * b,
    bound: (_, [a, b]) => a * b,
    multipliesZeros: true,
    symmetric: ofAll,
    definite: ofAll,
    infallible: true,
    smallestBlock({ inputs: [, b] }, block) {
      const [[top, height, row, rows], [left, width, col, cols]] = tilesUnder(b, block);
      return {
        row: top * b.rows + row,
        col: left * b.cols + col,
        rows: height * rows,
        cols: width * cols,
      };
    },
    operandBlocks({ inputs: [, b] }, block) {
      const [down, across] = tilesUnder(b, block);
      return [0, 2].map((i) => ({
        row: down[i],
        col: across[i],
        rows: down[i + 1],
        cols: across[i + 1],
      }));
    },
    notation: { infix: '⊗', precedence: 2 },
  },
  multiplyAdd: {
    infer: ([a, b]) => signature(a, { rows: a.rows, cols: b.cols }, 'dense'),
    finiteOnGpu: always,
  },
  conjugatedProduct: {
    infer: ([a, b]) => signature(a, { rows: a.rows, cols: b.cols }, 'dense'),
  },
  sampledProduct: {
    infer: ([pattern]) => pattern,
    flops: ({ inputs }, [stored]) => stored * (2 * inputs[1].cols + 1),
    entries: (_, [entries]) => entries,
    bound: ({ inputs }, [pattern, u, v]) => pattern * u * v * inputs[1].cols,
    multipliesZeros: true,
    keepsPattern: true,
  },
};
