// Moves conjugation into the dense complex product that follows it, and halves Aᴴ·A and Aᵀ·A.
// Each entry is the same sum as before, so this is safe on all data.
import { apply } from '../../graph/build.js';
import { is, type Node } from '../../graph/node.js';
import { postOrder } from '../../graph/traverse.js';
import type { Pricer } from '../physical/cost.js';
import type { Rewriter } from './rewriter.js';

/** The views beneath this many others are not looked through. */
const DEEPEST_VIEW = 4;
/** Below this order, filling in the other half costs about what is saved. */
const SMALLEST_HALVED = 48;

/** The same views over the operand of a `conj`; undefined if there is none beneath them. */
function unconjugated(node: Node, depth = DEEPEST_VIEW): Node | undefined {
  if (is(node, 'unary')) return node.params.fn === 'conj' ? node.inputs[0] : undefined;
  if (depth === 0 || (node.op !== 'transpose' && node.op !== 'slice')) return undefined;
  const operand = unconjugated(node.inputs[0], depth - 1);
  return operand && apply(node.op, [operand], node.params);
}

function isTransposeOf(a: Node, b: Node): boolean {
  return a.op === 'transpose' && a.inputs[0] === b;
}

function isComplexProduct(node: Node): boolean {
  return (
    node.op === 'matmul' &&
    node.type.kind === 'complex' &&
    node.inputs.every(({ layout }) => layout === 'dense')
  );
}

function fused(node: Node, rewriter: Rewriter, pricer: Pricer): Node | undefined {
  const bare = node.inputs.map((input) => unconjugated(input));
  const [a, b] = node.inputs.map((input, side) => bare[side] ?? input);
  const conjugates = bare.map(Boolean);
  const byHalves = node.rows >= SMALLEST_HALVED && (isTransposeOf(a, b) || isTransposeOf(b, a));
  if (!byHalves && !conjugates.includes(true)) return undefined;

  const choice = pricer.choose(node);
  const fusedKernels = pricer.machine.kernels.get('conjugatedProduct') ?? [];
  if (!choice || !fusedKernels.some(({ device }) => device === choice.kernel.device))
    return undefined;
  if (choice.offer.takes.some((form) => form !== 'strided')) return undefined;
  if (conjugates.includes(true)) rewriter.fired.add('fuse-conjugate');
  if (byHalves) rewriter.fired.add('gram-product');
  return apply('conjugatedProduct', [a, b], { conjugates, byHalves });
}

export function fuseConjugates(
  roots: readonly Node[],
  rewriter: Rewriter,
  pricer: Pricer,
): readonly Node[] {
  if (!postOrder(roots).some(isComplexProduct)) return roots;
  return rewriter.transform(roots, (node) =>
    isComplexProduct(node) ? fused(node, rewriter, pricer) : undefined,
  );
}
