// The operations that the addon does whole. With it, larger formulas run without a plan.
import { is, type Node } from '../../../graph/node.js';
import { viewed } from '../../../graph/operators/index.js';
import { isSigned, reducedCount } from '../../../graph/operators/reductions.js';
import {
  eagerMethodOf,
  functionOf,
  invertedSide,
  isLargeForEager,
} from '../../../runtime/eager.js';
import { MOST_LOOPED_ENTRIES } from '../../../runtime/machine.js';
import { settings } from '../../../settings.js';
import { transposedDense } from '../../../storage/runs.js';
import type { Dense } from '../../../storage/storage.js';
import { isAlsoNative } from '../../native/functions.js';
import { hostLoopFor, runWhole } from '../../native/host-loops.js';
import { ABS_PLACE, CODES, PLACE } from '../../wasm/assembly/reduce/codes.js';
import {
  TAKE,
  WHOLE_CAST,
  WHOLE_FUNCTION,
  WHOLE_MASK,
  WHOLE_PRODUCT,
  WHOLE_REDUCTION,
  WHOLE_SEARCH,
} from '../../wasm/assembly/runtime/native-codes.js';
import { codeOf } from '../../wasm/elementwise/fused.js';
import { RUN_CODES } from '../../wasm/reduce/reduce.js';
import { contiguous } from './loops.js';

/** The code of the addon's loop for a node, or 0 if it has none. */
function loopOf(node: Node): number {
  const { op, type, inputs } = node;
  const source = inputs[0].type;
  if (source.kind !== 'float') return 0;
  if (op === 'mask') return type.bytes === 1 ? WHOLE_MASK : 0;
  if (op === 'cast') return type.kind === 'float' && type !== source ? WHOLE_CAST : 0;
  if (is(node, 'locate')) return node.params.axis === undefined ? 0 : WHOLE_SEARCH;
  if (type !== source) return 0;
  if (op === 'matmul') return invertedSide(node) < 0 ? WHOLE_PRODUCT : 0;
  if (op === 'take') return TAKE;
  if (op === 'reduce' || (is(node, 'moment') && node.params.fn === 'mean')) return WHOLE_REDUCTION;
  if (eagerMethodOf(node) !== 'entrywise') return 0;
  const fn = functionOf(node);
  return codeOf(type, fn) >= 0 && isAlsoNative(type, fn) ? WHOLE_FUNCTION : 0;
}

/** A `LoopCost`, in additions of a plain loop. */
export function loopCostOf(node: Node): number {
  const { op, size, inputs } = node;
  const most = Math.min(MOST_LOOPED_ENTRIES, settings().sizeLimit / 8);
  const fits = size <= most && inputs.every(({ layout }) => layout === 'dense');
  if (fits && op === 'assemble' && node.type.kind === 'float') return size;
  if (!fits || !loopOf(node)) return Infinity;
  // Fusing saves nothing of a costly function, so it counts as any other.
  if (op !== 'matmul') return (op === 'take' ? size : inputs[0].size) / 4;
  return operationsOf(node) / 40 + (size + inputs[0].size + inputs[1].size) / 8;
}

function operationsOf({ op, size, inputs }: Node): number {
  return op === 'matmul' ? size * inputs[0].cols : inputs[0].size;
}

export function hasNativeLoop(node: Node): boolean {
  return node.inputs[0].layout === 'dense' && !!hostLoopFor(operationsOf(node)) && loopOf(node) > 0;
}

/** False if there is no addon, no loop for this node, or too little to do. */
export function computeNatively(target: Dense, node: Node, a: Dense, b: Dense, c: Dense): boolean {
  const operations = operationsOf(node);
  const loop = hostLoopFor(operations) && loopOf(node);
  if (!loop) return false;
  let detail = a.cols;
  if (loop === WHOLE_FUNCTION) {
    detail = codeOf(a.type, functionOf(node));
  } else if (loop === WHOLE_REDUCTION) {
    const { fn, axis } = (node as Node<'reduce' | 'moment'>).params;
    detail = RUN_CODES[fn] + CODES * reducedCount(a, axis);
    if (axis === 0) a = transposedDense(a);
    else if (axis === undefined) a = { ...contiguous(a), colStride: 1 };
  } else if (loop === WHOLE_SEARCH) {
    const { fn, axis } = (node as Node<'locate'>).params;
    detail = (isSigned(fn) ? PLACE : ABS_PLACE) + CODES * reducedCount(a, axis);
    if (axis === 0) [a, b] = [transposedDense(a), transposedDense(b)];
  } else if (loop === WHOLE_MASK || loop === WHOLE_CAST) {
    a = contiguous(a);
  }
  return runWhole(operations, loop, target, a, b, detail, c);
}

/** For each node, the large intermediates whose scratch memory is free once it is computed. */
export function spentAfter(
  order: readonly Node[],
  isKept: (node: Node) => boolean,
): Map<Node, Node[]> {
  const lastReaders = new Map<Node, Node>();
  for (const node of order) {
    const method = eagerMethodOf(node);
    // A kernel may hand on its operand's array.
    const isPlain = method !== 'kernel' || hasNativeLoop(node);
    for (const source of node.inputs.map(viewed)) {
      if (!isPlain) lastReaders.delete(source);
      else if (lastReaders.has(source)) lastReaders.set(source, node);
    }
    const ownsScratch = isPlain && method !== 'view' && !node.value && !isKept(node);
    if (ownsScratch && isLargeForEager(node)) lastReaders.set(node, node);
  }
  const spent = new Map<Node, Node[]>();
  for (const [source, reader] of lastReaders)
    spent.set(reader, [...(spent.get(reader) ?? []), source]);
  return spent;
}
