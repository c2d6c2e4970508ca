// Runs a user's small formulas at once, and keeps the intermediates that may be needed again.
import { evaluateEagerly } from '../backends/js/eager/evaluate.js';
import { loopCostOf } from '../backends/js/eager/native.js';
import { currentNative } from '../backends/native/addon.js';
import { MAY_HAVE_ADDON } from '../backends/native/presence.js';
import { settle, type Node } from '../graph/node.js';
import { eagerOrder, isKeptEagerly } from '../planner/eager.js';
import { nodesToMaterialize, recordWork } from '../planner/physical/materialize.js';
import { isLargeForEager } from '../runtime/eager.js';
import { isRegistryEmpty } from './registry.js';

/** About the flops that the largest formulas without a plan have. */
const EAGER_WORK = 1e6;

/** Gathering stored lines again costs less than a new array for them, the first few times. */
function workToRedo({ op, inputs }: Node): number {
  return op === 'take' && inputs[0].value ? 6 * EAGER_WORK : 0;
}

/** The order in which the formulas would be computed without a plan. A user's rules and kernels need one. */
export function unplannedOrder(roots: readonly Node[]): readonly Node[] | undefined {
  return isRegistryEmpty()
    ? eagerOrder(roots, MAY_HAVE_ADDON && currentNative() ? loopCostOf : undefined)
    : undefined;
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
  if (!order) return false;
  // A new array for a large intermediate is dear, so that is kept by the rules of a plan.
  const hasLarge = MAY_HAVE_ADDON && order.some(isLargeForEager);
  const kept = hasLarge ? [...roots, ...nodesToMaterialize(roots, workToRedo)[0]] : roots;
  if (hasLarge) recordWork(kept, EAGER_WORK);
  const isKept = (node: Node): boolean =>
    kept.includes(node) || (node.readers > 1 && !isLargeForEager(node) && isKeptEagerly(node));
  return evaluateEagerly(order, isKept, settle);
}
