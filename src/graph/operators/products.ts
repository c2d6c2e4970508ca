import { ShapeError } from '../../errors.js';
import { requireSquare } from '../checks.js';
import { describe } from '../formula.js';
import type { Node } from '../node.js';
import { combinedLayout, signature, sizeOf } from '../operator.js';
import type { Apply, NoParams, OperatorTable } from '../operator.js';

export interface ProductParams {
  matmul: NoParams;
  /** The exponent is at least 1: the API turns the others into an identity or an inverse. */
  power: { exponent: number };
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

export const productOperators: OperatorTable<ProductParams> = {
  matmul: {
    infer([a, b]) {
      if (a.cols !== b.rows) {
        throw new ShapeError(
          `matmul cannot multiply ${describe(a)} by ${describe(b)}: ${a.cols} columns meet ${b.rows} rows. ` +
            'Transpose an operand, or use hadamard() or scale() to multiply entry by entry.',
        );
      }
      return signature(a, { rows: a.rows, cols: b.cols }, combinedLayout(a, b));
    },
    flops: ({ inputs }, [a, b]) => productFlops(a, b, inputs[0].cols),
    entries: (node, [a, b]) =>
      productEntries(sizeOf(node), productFlops(a, b, node.inputs[0].cols)),
    bound: ({ inputs }, [a, b]) => a * b * inputs[0].cols,
    multipliesZeros: true,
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
    notation: { postfix: ({ exponent }) => `^${exponent}` },
  },
};
