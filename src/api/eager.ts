// Runs a user's small formulas at once, and keeps the intermediates that may be needed again.
import { evaluateEagerly } from '../backends/js/eager/evaluate.js';
import { settle, type Node } from '../graph/node.js';
import { eagerOrder, isKeptEagerly } from '../planner/eager.js';
import { isRegistryEmpty } from './registry.js';

/** The order in which the formulas would be computed without a plan. A user's rules and kernels need one. */
export function unplannedOrder(roots: readonly Node[]): readonly Node[] | undefined {
  return isRegistryEmpty() ? eagerOrder(roots) : undefined;
}

/** False if the formulas need a plan. State that a loop carries has a second reader, and so is kept. */
export function settleEagerly(roots: readonly Node[]): boolean {
  const order = roots.some(({ op }) => op === 'input') ? undefined : unplannedOrder(roots);
  if (order && roots[0]?.op === 'reduce') {
    // A loop that measures its state, or how far that has moved, goes on to read it.
    const [measured] = roots[0].inputs;
    for (const state of measured.op === 'sub' ? measured.inputs : [measured])
      if (state.depth > 0) state.readers++;
  }
  const isKept = (node: Node): boolean =>
    roots.includes(node) || (node.readers > 1 && isKeptEagerly(node));
  return order !== undefined && evaluateEagerly(order, isKept, settle);
}
