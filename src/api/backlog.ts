// Evaluates a pending chain that has come to hold far more memory than its value would.
import { bytesHeldBy, NODE_BYTES, type Node } from '../graph/node.js';
import { sizeOf } from '../graph/operator.js';
import { operatorOf } from '../graph/operators/index.js';
import { postOrder } from '../graph/traverse.js';
import { isMaterializable } from '../planner/physical/materialize.js';
import { mustStayWhole } from '../planner/physical/stages.js';
import { bytesIn, isBorrowed, type Storage } from '../storage/storage.js';
import { evaluateNodes } from './run.js';

/** A chain is weighed each time it has grown by this much, and evaluated if that is cheap. */
export const WEIGHED_BYTES = 2 ** 22;
/** One that holds this much is evaluated whatever it costs. */
const MOST_BYTES = 2 ** 27;
/** With no more flops than this for each byte held, a later plan has little to save. */
const CHEAP_FLOPS_PER_BYTE = 4;
/** One formula may have this many large operands, or this many bytes of them, without being a chain. */
const OWN_OPERANDS = 8;
const OWN_BYTES = 2 ** 29;

/** Nodes whose evaluation has thrown. */
const failed = new WeakSet<Node>();

function spareBytes(leaves: ReadonlySet<Storage>): number {
  const sizes = Float64Array.from(leaves, bytesHeldBy).sort().reverse();
  const own = Math.min(OWN_OPERANDS, 2 + Math.floor(OWN_BYTES / sizes[0]));
  return sizes.subarray(own).reduce((sum, bytes) => sum + bytes, 0);
}

export function relieve(root: Node): void {
  const isLarge =
    root.layout === 'dense' && Math.min(2 * bytesIn('dense', root, 0), OWN_BYTES) > root.load;
  if (root.value || isLarge || !isMaterializable(root)) return;
  const order = postOrder([root]);
  const leaves = new Set<Storage>();
  let flops = 0;
  let mustWait = false;
  for (const node of order) {
    const { value, inputs } = node;
    node.load = 0;
    if (value) leaves.add(value);
    else flops += operatorOf(node).flops?.(node, inputs.map(sizeOf)) ?? sizeOf(node);
    // The owner of a borrowed array may write to it until the result is read.
    mustWait ||= mustStayWhole(node) || (value ? isBorrowed(value) : failed.has(node));
  }
  const bytes = spareBytes(leaves) + NODE_BYTES * order.length;
  const isCheap = bytes > WEIGHED_BYTES && flops <= CHEAP_FLOPS_PER_BYTE * bytes;
  const frees = root.layout !== 'dense' || bytesIn('dense', root, 0) < bytes;
  try {
    if (!mustWait && frees && (isCheap || bytes > MOST_BYTES)) evaluateNodes([root]);
  } catch {
    // The error comes again when the result is read, which is where the caller expects it.
    failed.add(root);
  }
}
