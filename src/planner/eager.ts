// A small formula takes less time to compute than to plan, so it runs as it is written.
import type { Node } from '../graph/node.js';
import { operatorOf } from '../graph/operators/index.js';
import { eagerMethodOf, functionOf, invertedSide, type EagerMethod } from '../runtime/eager.js';
import { MOST_EAGER_ENTRIES, MOST_LOOPED_ENTRIES } from '../runtime/machine.js';
import { holdsNumbers } from '../storage/element-type.js';
import { entrywiseFunction } from '../storage/entrywise-functions.js';

/** With matrices this small, no other form of a formula saves as much as the search costs. */
const MOST_UNSEARCHED_ENTRIES = 64;
const MOST_UNSEARCHED_OPERATIONS = 16;
/** This also bounds the recursion. A longer formula is run in stages. */
export const MOST_EAGER_OPERATIONS = 256;
/** Past this order, the cheap bound on the condition number seldom shows that a matrix is regular. */
const LARGEST_ELIMINATED = 32;

// Costs are in additions of a plain loop. These two are what running a cached plan takes.
const RUN_COST = 6000;
const STEP_COST = 2500;
/** On larger matrices they take this many times as long, as the arithmetic drives the planner out of the cache. */
const COLD_FACTOR = 5;

/** The whole time of a node in one of the host's vector loops, which is the most that a plan could save. */
export type LoopCost = (node: Node) => number;

/** Whether a formula in a plan is too small to search. */
export function skipsSearch(root: Node): boolean {
  let left = MOST_UNSEARCHED_OPERATIONS;
  function isTiny(node: Node): boolean {
    if (node.layout !== 'dense' || node.size > MOST_UNSEARCHED_ENTRIES) return false;
    if (node.op === 'input') return true;
    const isArithmetic = ['matmul', 'transpose', 'broadcast'].includes(node.op);
    return (
      left-- > 0 && (isArithmetic || !!operatorOf(node).entrywise) && node.inputs.every(isTiny)
    );
  }
  return root.type.kind === 'float' && isTiny(root);
}

function picksEntries({ op }: Node): boolean {
  return op === 'take' || op === 'toFormat';
}

function eliminationCost(order: number, sides: number): number {
  // A planned solve has a far larger fixed cost than other steps.
  return order > LARGEST_ELIMINATED ? Infinity : (order * order * (order / 3 + sides)) / 8;
}

/** What computing a node at once may lose beside a plan. `wanted` counts the entries of the results. */
function costOf(node: Node, method: EagerMethod, wanted: number): number {
  const size = node.size;
  const { inputs } = node;
  const a = inputs[0];
  if (method === 'view') return a.layout === 'dense' ? 0 : 8 * Math.min(node.rows, node.cols);
  // A few lines of a sparse matrix are never written out.
  if (a.layout === 'sparse' && node.layout === 'sparse' && picksEntries(node))
    return 32 * Math.min(node.rows, node.cols) ** 2 + size / 8;
  if (size > MOST_EAGER_ENTRIES) return Infinity;
  switch (method) {
    case 'entrywise':
      if (size <= MOST_UNSEARCHED_ENTRIES) return size;
      return entrywiseFunction(functionOf(node)).isCheap ? size : 8 * size;
    case 'elimination':
      return eliminationCost(a.rows, node.cols);
    case 'kernel':
      if (node.op === 'take') return size;
      return node.op === 'reduce' ? a.size + 16 * size : size + 6 * a.size;
    case 'product': {
      const multiplications = size * a.cols;
      if (invertedSide(node) >= 0) return eliminationCost(a.cols, size / (a.cols || 1));
      if (Math.max(a.size, inputs[1].size) > MOST_EAGER_ENTRIES) return multiplications;
      // A plan runs the same kernel, but may avoid a product that is larger than the results.
      return multiplications / (size > wanted ? 8 : 32);
    }
  }
}

/** Whether the value of a node that is needed again is better kept than those of its operands. */
export function isKeptEagerly(node: Node): boolean {
  return node.layout !== 'sparse' && node.op !== 'inverse' && eagerMethodOf(node) !== 'view';
}

/** A pin asks for a plan, and a promised structure says which entries not to read. */
export function isAnnotated({ notes }: Node): boolean {
  return notes !== undefined && (notes.pin ?? notes.assumptions) !== undefined;
}

// The state of the one traversal that can be under way.
const NO_NODES: Node[] = [];
let order = NO_NODES;
let visitor = {};
let entered = 0;
let wanted = 0;
let saving = 0;
let loopCostOf: LoopCost | undefined;
let looped = 0;

function visit(node: Node): boolean {
  if (node.value || node.op === 'input') return holdsNumbers(node.type);
  if (node.visitor === visitor) return true;
  const method = eagerMethodOf(node);
  if (!method || ++entered > MOST_EAGER_OPERATIONS) return false;
  let cost = costOf(node, method, wanted);
  const inLoop = cost > STEP_COST && loopCostOf ? loopCostOf(node) : Infinity;
  if (inLoop < cost) {
    cost = inLoop;
    looped++;
  }
  if (cost > STEP_COST * MOST_EAGER_OPERATIONS) return false;
  // As a small integer it needs no box.
  saving += STEP_COST - (cost | 0);
  node.visitor = visitor;
  const { inputs } = node;
  const inverted = invertedSide(node);
  for (let i = 0; i < inputs.length; i++) {
    const input = inputs[i];
    const source = i === inverted ? input.inputs[0] : input;
    if (isAnnotated(input)) return false;
    // What is read again through a view or an inverse is needed again itself.
    if (input.readers > 1 || (node.readers > 1 && !isKeptEagerly(node))) source.readers++;
    if (!visit(source)) return false;
  }
  order.push(node);
  return true;
}

/**
 * The pending nodes of a user's formulas, each after its inputs, if they are better computed at once
 * than planned. An inverse that is only multiplied by is left out.
 */
export function eagerOrder(
  roots: readonly Node[],
  loopCost?: LoopCost,
): readonly Node[] | undefined {
  const nodes: Node[] = (order = []);
  visitor = {};
  loopCostOf = loopCost;
  entered = wanted = looped = 0;
  saving = RUN_COST;
  for (const root of roots) {
    // A sparse result has to be a part of its operand, since all else is computed dense.
    if (root.layout !== 'sparse') wanted += root.size;
    else if (!picksEntries(root) && eagerMethodOf(root) !== 'view') return undefined;
  }
  const most = loopCost ? MOST_LOOPED_ENTRIES : MOST_EAGER_ENTRIES;
  const isSmall = wanted <= most * roots.length && !roots.some(isAnnotated) && roots.every(visit);
  order = NO_NODES;
  if (looped > 0) saving += (COLD_FACTOR - 1) * (RUN_COST + STEP_COST * entered);
  return isSmall && saving >= 0 ? nodes : undefined;
}
