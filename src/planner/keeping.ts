// Decides which pending operands a run keeps besides its results, so that forgetting eval() is
// never a cliff. It is the ski-rental rule: a node is kept once the runs that went through it
// have cost about as much as computing it.
import type { Node } from '../graph/node.js';
import { sizeOf } from '../graph/operator.js';
import { operatorOf } from '../graph/operators/index.js';
import { postOrder } from '../graph/traverse.js';
import type { Program } from './program.js';

/** Planning and running one step takes about as long as this many flops. */
const STEP_FLOPS = 20000;

export function workOf({ flops, steps }: Program): number {
  return flops + STEP_FLOPS * steps.length;
}

/** Views are free, and an inverse is better served by its matrix's factors. */
function isKeepable(node: Node): boolean {
  return node.layout !== 'factors' && node.op !== 'inverse' && !operatorOf(node).view;
}

/** The outermost nodes under `roots` that earlier runs have paid for. */
export function nodesToKeep(roots: readonly Node[], plan: (node: Node) => Program): Node[] {
  const isRoot = new Set(roots);
  const revisited = new Set<Node>();
  postOrder(roots, (node) => {
    if (node.value || node.rent === 0 || isRoot.has(node) || !isKeepable(node)) return false;
    revisited.add(node);
    return true;
  });
  return [...revisited].filter((node) => {
    // Reading a result that is larger than the last run's work, as of a low-rank product, is no gain.
    if (node.layout === 'dense' && sizeOf(node) > node.lastRent) return false;
    return 2 * node.rent >= workOf(plan(node));
  });
}

/** Call it before the results are settled, while the roots still lead to their inputs. */
export function chargeRent(roots: readonly Node[], work: number): void {
  for (const node of postOrder(roots, ({ value }) => value !== undefined)) {
    node.rent += work;
    node.lastRent = work;
  }
}
