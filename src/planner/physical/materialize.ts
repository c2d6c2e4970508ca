// Decides which pending operands a run materialises besides its results, so that leaving out eval()
// costs only a small factor. A node is materialised once the runs that went through it have cost
// about as much as computing it (the break-even rule), and at once if it is factored, if
// no plan can avoid forming it, or if its like in the last pass of a loop was needed again.
import type { Node } from '../../graph/node.js';
import { sizeOf } from '../../graph/operator.js';
import { operatorOf, type Op } from '../../graph/operators/index.js';
import { luFlops } from '../../graph/operators/lu.js';
import { postOrder } from '../../graph/traverse.js';
import type { Program } from '../program.js';
import { mixed } from '../snapshot.js';

/** Planning and running one step takes about as long as this many flops. */
const STEP_FLOPS = 20000;
/** In a long pending loop, only the last passes' factors are worth their memory. */
const MOST_FACTORED = 4;
const MOST_HISTORY_BYTES = 2 ** 28;

/** Every plan forms these, at far more cost than keeping them. */
const ALWAYS_FORMED: readonly Op[] = ['locate', 'cumsum', 'sort', 'argsort'];

/** Matrices that a run has solved with through their structure. Forming one means factoring it too. */
const unformed = new WeakSet<Node>();

/** What a node has in common with its like in every other pass of a loop. */
function roleOf({ op, layout, rows, cols, inputs }: Node): number {
  let role = mixed(mixed(mixed(rows, op), cols), layout);
  for (const { size } of inputs) role = mixed(role, size);
  return role || 1;
}

export function workOf({ flops, steps }: Program): number {
  return flops + STEP_FLOPS * steps.length;
}

/** Views are free, and an inverse is better served by its matrix's factors. */
export function isMaterializable(node: Node): boolean {
  return node.layout !== 'factors' && node.op !== 'inverse' && !operatorOf(node).view;
}

/** The pending matrix that a node factors, if the caller may still hold it. */
function factoredBy(node: Node): Node | undefined {
  let [matrix] = node.inputs;
  const { remembered, factors } = operatorOf(node);
  if (remembered) return matrix.value ? undefined : matrix;
  if (!factors) return undefined;
  if (matrix.op === 'transpose' && factors === 'operandOrTranspose') matrix = matrix.inputs[0];
  return matrix.value || matrix.op === 'cast' ? undefined : matrix;
}

/**
 * A history that is read backwards would be computed from its start for each read. So the third run
 * through a node keeps its likes of earlier passes too, the latest first.
 */
function earlierLikes(reused: readonly Node[]): Node[] {
  const retraced = reused.filter(({ work }) => work && work.total >= 2 * work.last);
  const roles = retraced.map(roleOf);
  let bytes = 0;
  const fits = ({ size, type }: Node): boolean => (bytes += size * type.bytes) < MOST_HISTORY_BYTES;
  return postOrder(retraced)
    .reverse()
    .filter((node) => !node.value && roles.includes(roleOf(node)) && fits(node));
}

/**
 * The nodes under `roots` that this run is to keep, and those to keep unless the plan solves with them
 * through their structure. Of those that are reused, only the outermost.
 */
export function nodesToMaterialize(
  roots: readonly Node[],
  workFor: (node: Node) => number,
): [required: Node[], optional: Node[]] {
  const isRoot = new Set(roots);
  const revisited = new Set<Node>();
  const order = postOrder(roots, (node) => {
    if (node.value || !node.work || isRoot.has(node) || !isMaterializable(node)) return false;
    revisited.add(node);
    return true;
  });
  const reused = [...revisited].filter((node) => {
    const { total = 0, last = 0 } = node.work ?? {};
    // Reading the stored result would cost more than the last run did, as for a low-rank product.
    if (node.layout === 'dense' && sizeOf(node) > last) return false;
    const factoring = unformed.has(node) ? luFlops(node.rows, node.rows) : 0;
    return 2 * total >= workFor(node) + factoring;
  });
  const factored = order.flatMap((node) => factoredBy(node) ?? []).slice(-MOST_FACTORED);
  // What was needed again in the last pass will be in this one. Keeping it now saves computing it twice.
  const roles = new Set([...reused.map(roleOf), ...order.map(({ role }) => role)]);
  roles.delete(0);
  const expected = order.filter((node) => roles.size > 0 && !node.value && roles.has(roleOf(node)));
  for (const node of expected) node.role = roleOf(node);
  const isFormed = ({ op }: Node): boolean => ALWAYS_FORMED.includes(op);
  const isPart = (node: Node): boolean => node.op === 'slice' || revisited.has(node);
  const formed = order.some(isFormed) ? postOrder(roots, isPart).filter(isFormed) : [];
  const others = (nodes: Node[]): Node[] =>
    nodes.filter((node) => !isRoot.has(node) && isRoot.add(node));
  return [others([...reused, ...expected, ...earlierLikes(reused), ...formed]), others(factored)];
}

export function recordUnformed(node: Node): void {
  unformed.add(node);
}

/** Adds a run's work to each pending node in it. Call it before `settle` drops the roots' inputs. */
export function recordWork(roots: readonly Node[], work: number): void {
  for (const node of postOrder(roots)) {
    if (node.value) node.role = 0;
    else node.work = { total: work + (node.work?.total ?? 0), last: work };
  }
}
