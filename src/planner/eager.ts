// A graph this small takes less time to compute than to plan, so it runs as it is written.
import type { Node } from '../graph/node.js';
import type { Op } from '../graph/operators/index.js';
import { MOST_EAGER_ENTRIES } from '../runtime/machine.js';

const MOST_TINY_ENTRIES = 64;
/** An operation counts once for each of these: past a few, one fused pass repays its planning. */
const ENTRIES_PER_OPERATION = 1024;
const MOST_OPERATIONS = 16;
/** More than half the budget: two larger products leave the planner something to choose. */
const SMALL_PRODUCT_OPERATIONS = 9;

function isPlainArithmetic(node: Node): boolean {
  switch (node.op) {
    case 'matmul':
    case 'add':
    case 'sub':
    case 'hadamard':
    case 'scale':
    case 'div':
    case 'divideBy':
    case 'transpose':
    case 'broadcast':
      return true;
    default:
      return node.op === 'unary' && (node as Node<'unary'>).params.fn === 'neg';
  }
}

function isTinyProduct({ rows, cols, inputs }: Node): boolean {
  return Math.max(rows * cols, inputs[0].cols * Math.max(rows, cols)) <= MOST_TINY_ENTRIES;
}

/**
 * What is left of a budget of operations, which also bounds the recursion; negative if it fails.
 * `leaf` is the operation that may stand for data, besides 'leaf' itself.
 */
function budgetAfter(node: Node, budget: number, mostEntries: number, leaf: Op): number {
  const isSmall = node.layout === 'dense' && node.rows * node.cols <= mostEntries;
  if (budget < 0 || !isSmall || node.notes?.pin !== undefined) return -1;
  if (node.op === 'leaf' || node.op === leaf) return budget;
  if (!isPlainArithmetic(node)) return -1;
  const { inputs } = node;
  let left = budget - Math.max(1, Math.ceil((node.rows * node.cols) / ENTRIES_PER_OPERATION));
  if (node.op === 'matmul' && !isTinyProduct(node)) {
    if (inputs[0].inputs.length > 0 || inputs[1].inputs.length > 0) return -1;
    left = budget - SMALL_PRODUCT_OPERATIONS;
  }
  left = budgetAfter(inputs[0], left, mostEntries, leaf);
  return inputs.length === 1 ? left : budgetAfter(inputs[1], left, mostEntries, leaf);
}

/** Whether a formula in a plan is too small to search. */
export function isTiny(root: Node): boolean {
  return (
    root.type.kind === 'float' &&
    budgetAfter(root, MOST_OPERATIONS, MOST_TINY_ENTRIES, 'input') >= 0
  );
}

/** Whether a user's formula needs no plan: it is tiny, or small with no choice of form. */
export function runsDirectly(root: Node, leaf: 'leaf' | 'input'): boolean {
  return (
    root.type.kind === 'float' && budgetAfter(root, MOST_OPERATIONS, MOST_EAGER_ENTRIES, leaf) >= 0
  );
}
