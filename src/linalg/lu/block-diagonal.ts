// A block diagonal matrix is solved by the LU factors of each block.
import type { Facts } from '../../graph/facts.js';
import type { Node } from '../../graph/node.js';
import { BANDS, BLOCKS } from '../../graph/properties/structure.js';
import { factorsOf } from '../../storage/storage.js';
import type { BlockDiagonalFactors, BlockParts, LuFactors, LuParts } from '../solve/factors.js';
import type { Method } from '../solve/method.js';
import type { View } from '../solve/routines.js';
import { block } from '../solve/views.js';
import { lu } from './lu.js';

/** Smaller blocks are joined to their neighbours: a factorisation has a fixed cost too. */
const SMALLEST_BLOCK = 24;
/** That fixed cost, in bytes of traffic. */
const BLOCK_OVERHEAD = 3e5;

function blockOrders(matrix: Node, facts: Facts): number[] {
  const orders: number[] = [];
  let start = 0;
  for (const end of facts.of(BLOCKS, matrix)) {
    if (end - start < SMALLEST_BLOCK && end < matrix.rows) continue;
    orders.push(end - start);
    start = end;
  }
  return orders;
}

const sumOfPowers = (orders: readonly number[], power: number): number =>
  orders.reduce((sum, order) => sum + order ** power, 0);

/** Each block's first row and LU factors. */
function* blocksOf({
  type,
  rows,
  parts,
}: BlockDiagonalFactors): Generator<[first: number, factors: LuFactors]> {
  for (let first = 0; first < rows;) {
    const pivots = parts[`pivots${first}`];
    const own = {
      packed: parts[`packed${first}`],
      pivots,
      rowScales: parts[`rowScales${first}`],
      colScales: parts[`colScales${first}`],
      scaled: parts[`scaled${first}`],
    };
    yield [first, factorsOf('lu', { type, rows: pivots.length, cols: pivots.length }, own, {})];
    first += pivots.length;
  }
}

export const blockDiagonal: Method<BlockDiagonalFactors, readonly number[]> = {
  kind: 'blocks',
  names: ['blockLu', 'block'],
  offer({ node, facts }) {
    const { lower, upper } = facts.of(BANDS, node.inputs[0]);
    if (Math.max(lower, upper) === node.rows - 1) return undefined;
    const orders = blockOrders(node.inputs[0], facts);
    if (orders.length < 2) return undefined;
    const bytes = sumOfPowers(orders, 2) * node.type.bytes;
    return {
      takes: ['strided'],
      gives: { kind: 'blocks', bytes },
      flops: (2 * sumOfPowers(orders, 3)) / 3,
      traffic: 20 * bytes + BLOCK_OVERHEAD * orders.length,
      pace: 'blocked',
      reason: 'block diagonal: one block at a time',
      choice: orders,
    };
  },
  entries: (matrix, facts) => sumOfPowers(blockOrders(matrix, facts), 2),
  *factor(routines, a: View, orders) {
    const parts: BlockParts = {};
    let first = 0;
    // Each block may have units of its own, so the worst of them decides.
    let rcond = 1;
    for (const order of orders) {
      const factors = yield* lu.factor(routines, block(a, first, first, order, order));
      for (const [name, part] of Object.entries(factors.parts)) {
        parts[`${name as keyof LuParts}${first}`] = part;
      }
      rcond = Math.min(rcond, factors.info.rcond);
      first += order;
    }
    return factorsOf('blocks', a, parts, { rcond, norm: 1 });
  },
  *solve(routines, factors, b, isTransposed) {
    for (const [first, part] of blocksOf(factors)) {
      yield* lu.solve(routines, part, block(b, first, 0, part.rows, b.cols), isTransposed);
    }
  },
  pivots(routines, factors) {
    const each = Array.from(blocksOf(factors), ([, part]) => lu.pivots(routines, part));
    const all = each.flatMap((part) => Array.from({ length: part.count }, (_, i) => part.pivot(i)));
    return {
      count: all.length,
      pivot: (i) => all[i],
      isNegated: each.filter(({ isNegated }) => isNegated).length % 2 === 1,
      exponent: each.reduce((sum, { exponent }) => sum + exponent, 0),
    };
  },
};
