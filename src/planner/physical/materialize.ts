// Decides which pending operands a run keeps besides its results, so that forgetting eval() is
// never a cliff. It is the ski-rental rule: a node is kept once the runs that went through it
// have cost about as much as computing it. A matrix that is factored is kept at once.
import type { Node } from '../../graph/node.js';
import { sizeOf } from '../../graph/operator.js';
import { operatorOf } from '../../graph/operators/index.js';
import { postOrder } from '../../graph/traverse.js';
import type { Program } from '../program.js';

/** Planning and running one step takes about as long as this many flops. */
const STEP_FLOPS = 20000;
/** In a long pending loop, only the last passes' factors are worth their memory. */
const MOST_KEPT_FOR_FACTORS = 4;

const FACTORING: ReadonlySet<string> = new Set(['solve', 'inverse', 'det', 'leastSquares']);

export function workOf({ flops, steps }: Program): number {
  return flops + STEP_FLOPS * steps.length;
}

/** Views are free, and an inverse is better served by its matrix's factors. */
export function isKeepable(node: Node): boolean {
  return node.layout !== 'factors' && node.op !== 'inverse' && !operatorOf(node).view;
}

/** The pending matrix that a node factors, if the caller may still hold it. */
function factoredBy(node: Node): Node | undefined {
  let [matrix] = node.inputs;
  if (operatorOf(node).remembered) return matrix.value ? undefined : matrix;
  if (!FACTORING.has(node.op)) return undefined;
  if (matrix.op === 'transpose' && node.op !== 'leastSquares') matrix = matrix.inputs[0];
  return matrix.value || matrix.op === 'cast' ? undefined : matrix;
}

/** The outermost nodes under `roots` that earlier runs have paid for, and those that are factored. */
export function nodesToKeep(roots: readonly Node[], plan: (node: Node) => Program): Node[] {
  const isRoot = new Set(roots);
  const revisited = new Set<Node>();
  const order = postOrder(roots, (node) => {
    if (node.value || node.rent === 0 || isRoot.has(node) || !isKeepable(node)) return false;
    revisited.add(node);
    return true;
  });
  const paidFor = [...revisited].filter((node) => {
    // Reading a result that is larger than the last run's work, as of a low-rank product, is no gain.
    if (node.layout === 'dense' && sizeOf(node) > node.lastRent) return false;
    return 2 * node.rent >= workOf(plan(node));
  });
  const factored = order.flatMap((node) => factoredBy(node) ?? []).slice(-MOST_KEPT_FOR_FACTORS);
  return [...new Set([...paidFor, ...factored])].filter((node) => !isRoot.has(node));
}

/** Call it before the results are settled, while the roots still lead to their inputs. */
export function chargeRent(roots: readonly Node[], work: number): void {
  for (const node of postOrder(roots, ({ value }) => value !== undefined)) {
    node.rent += work;
    node.lastRent = work;
  }
}
