// The operations that a small formula may use to be evaluated eagerly, with no plan. The planner
// accepts exactly these, and backends/js/eager.ts does not compile without a loop for each.
import { is, type Node } from '../graph/node.js';
import type { Op } from '../graph/operators/index.js';
import type { UnaryFunction } from '../storage/entrywise-functions.js';

const EAGER_OPERATIONS = [
  'matmul',
  'add',
  'sub',
  'hadamard',
  'scale',
  'div',
  'divideBy',
  'transpose',
  'broadcast',
  'neg',
] as const satisfies readonly (Op | UnaryFunction)[];

export type EagerOperation = (typeof EAGER_OPERATIONS)[number];

const eagerOperations: ReadonlySet<Op | UnaryFunction> = new Set(EAGER_OPERATIONS);

/** The node's operator, or the function that a `unary` applies. */
export function operationOf(node: Node): Op | UnaryFunction {
  return is(node, 'unary') ? node.params.fn : node.op;
}

export function isEagerOperation(node: Node): boolean {
  return eagerOperations.has(operationOf(node));
}
