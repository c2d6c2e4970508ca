import type { Facts } from '../../graph/facts.js';
import type { Node } from '../../graph/node.js';
import { BANDS, BLOCKS } from '../../graph/properties/structure.js';
import { factorsOf, type Method } from '../solve/method.js';
import type { Factored, Memory, View } from '../solve/routines.js';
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

/** Each block's LU factors have their parts under the block's first row. */
function* blocksOf(factors: Factored): Generator<[first: number, factors: Factored]> {
  for (let first = 0; first < factors.rows;) {
    const [packed, pivots, rowScales, colScales] = ['lu', 'pivots', 'rowScales', 'colScales'].map(
      (name) => factors.parts[name + first],
    );
    const typed = { type: factors.type, rows: pivots.length, cols: pivots.length };
    yield [first, factorsOf('lu', typed, { lu: packed, pivots, rowScales, colScales })];
    first += pivots.length;
  }
}

export const blocks: Method = {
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
  *factor(routines, a: View, orders: readonly number[]) {
    const parts: Record<string, Memory> = {};
    let first = 0;
    let norm = 0;
    let leastGain = Infinity;
    for (const order of orders) {
      const factors = yield* lu.factor(routines, block(a, first, first, order, order));
      for (const [name, part] of Object.entries(factors.parts)) parts[name + first] = part;
      norm = Math.max(norm, factors.info.norm);
      leastGain = Math.min(leastGain, factors.info.rcond * factors.info.norm);
      first += order;
    }
    return factorsOf('blocks', a, parts, { rcond: leastGain && leastGain / norm });
  },
  *solve(routines, factors, b, flips) {
    for (const [first, part] of blocksOf(factors)) {
      yield* lu.solve(routines, part, block(b, first, 0, part.rows, b.cols), flips);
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
