// A graph this small takes less time to compute than to plan, so it runs as it is written.
import type { Node } from '../graph/node.js';
import type { Op } from '../graph/operators/index.js';
import { isEagerOperation } from '../runtime/eager.js';
import { MOST_EAGER_ENTRIES } from '../runtime/machine.js';

/** With matrices this small, no other form of a formula saves as much as the search costs. */
const MOST_UNSEARCHED_ENTRIES = 64;
/** An operation counts once for each of these: past a few, one fused pass repays its planning. */
const ENTRIES_PER_OPERATION = 1024;
const MOST_OPERATIONS = 16;
/** More than half the budget: two larger products leave the planner something to choose. */
const SMALL_PRODUCT_OPERATIONS = 9;

function isNegligibleProduct({ rows, cols, inputs }: Node): boolean {
  return Math.max(rows * cols, inputs[0].cols * Math.max(rows, cols)) <= MOST_UNSEARCHED_ENTRIES;
}

/**
 * What is left of a budget of operations, which also bounds the recursion; negative if it fails.
 * `leaf` is the operation that may stand for data, besides 'leaf' itself.
 */
function budgetAfter(node: Node, budget: number, mostEntries: number, leaf: Op): number {
  const isSmall = node.layout === 'dense' && node.rows * node.cols <= mostEntries;
  if (budget < 0 || !isSmall || node.notes?.pin !== undefined) return -1;
  if (node.op === 'leaf' || node.op === leaf) return budget;
  if (!isEagerOperation(node)) return -1;
  const { inputs } = node;
  let left = budget - Math.max(1, Math.ceil((node.rows * node.cols) / ENTRIES_PER_OPERATION));
  if (node.op === 'matmul' && !isNegligibleProduct(node)) {
    if (inputs[0].inputs.length > 0 || inputs[1].inputs.length > 0) return -1;
    left = budget - SMALL_PRODUCT_OPERATIONS;
  }
  left = budgetAfter(inputs[0], left, mostEntries, leaf);
  return inputs.length === 1 ? left : budgetAfter(inputs[1], left, mostEntries, leaf);
}

/** Whether a formula in a plan is too small to search. */
export function skipsSearch(root: Node): boolean {
  return (
    root.type.kind === 'float' &&
    budgetAfter(root, MOST_OPERATIONS, MOST_UNSEARCHED_ENTRIES, 'input') >= 0
  );
}

/** Whether a user's formula needs no plan: it is too small to search, or has no choice of form. */
export function runsEagerly(root: Node, leaf: 'leaf' | 'input'): boolean {
  return (
    root.type.kind === 'float' && budgetAfter(root, MOST_OPERATIONS, MOST_EAGER_ENTRIES, leaf) >= 0
  );
}
