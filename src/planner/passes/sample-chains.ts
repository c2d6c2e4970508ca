// Computes an element-wise chain that a sparse matrix masks only at that matrix's entries, and with it
// the products in the chain. Each entry has the same operations as before, so this is safe.
import { apply, matmul, transpose } from '../../graph/build.js';
import type { Facts } from '../../graph/facts.js';
import { is, type Node } from '../../graph/node.js';
import { sizeOf } from '../../graph/operator.js';
import { FINITE } from '../../graph/properties/bound.js';
import { ENTRIES } from '../../graph/properties/entries.js';
import { postOrder } from '../../graph/traverse.js';
import { isBuiltinField } from '../../storage/element-type.js';
import { chainOf, isElementwise } from './fuse-elementwise.js';
import { flipped, inLayout, type Rewriter } from './rewriter.js';

/** A sampled entry takes about this many times as long as one of a dense chain. */
const SAMPLING_COST = 16;
const LONGEST_CHAIN = 32;

function isMask(node: Node, facts: Facts): boolean {
  const isField = isBuiltinField(node.type);
  if (node.layout === 'dense' || !isField) return false;
  return SAMPLING_COST * (facts.of(ENTRIES, node) + node.rows + node.cols) < sizeOf(node);
}

/** The two dense factors of a product, or of a transposed one. */
function denseFactors(node: Node): readonly Node[] | undefined {
  const product = node.op === 'transpose' ? node.inputs[0] : node;
  if (product.op !== 'matmul' || product.inputs.some(({ layout }) => layout !== 'dense'))
    return undefined;
  return product === node ? node.inputs : product.inputs.map(flipped).reverse();
}

/** `root` at the entries of `mask`, which is one of its operands. */
function sampled(root: Node, mask: Node): Node | undefined {
  const isOutside = (node: Node): boolean =>
    node !== root &&
    (!isElementwise(node) || sizeOf(node) < sizeOf(root) || node.inputs[0].type !== root.type);
  const members = postOrder([root], isOutside);
  if (members.length > LONGEST_CHAIN) return undefined;
  // Chains under one mask share their products.
  const source = mask.op === 'sampledChain' ? mask.inputs[0] : mask;
  const pattern = apply('sampledChain', [source], { program: [{ fn: 'eq', operands: [0, 0] }] });
  const { inputs, program } = chainOf(root, new Set(members), (input) => {
    const factors = sizeOf(input) > 1 && denseFactors(input);
    return factors ? apply('sampledProduct', [pattern, ...factors], {}) : input;
  });
  const shifted = program.map(({ fn, operands }) => ({ fn, operands: operands.map((i) => i + 1) }));
  return apply('sampledChain', [mask, ...inputs], { program: shifted });
}

function minimum(node: Node, axis?: 0 | 1): Node {
  return apply('reduce', [node], { fn: 'min', axis });
}

/** The root of a lower bound on the entries, or NaN if a term may be negative. */
function rootOfLeast(node: Node, unproven: Node[], depth = 0): Node {
  const root = (least: Node): Node => apply('unary', [least], { fn: 'sqrt' });
  const factors = denseFactors(node);
  if (factors) {
    unproven.push(...factors);
    const roots = factors.map((factor, side) => root(minimum(factor, side as 0 | 1)));
    return matmul(roots[0], roots[1]);
  }
  if (depth < LONGEST_CHAIN / 8 && ['add', 'hadamard', 'scale'].includes(node.op)) {
    const parts = node.inputs.map((input) => rootOfLeast(input, unproven, depth + 1));
    return apply(node.op, parts, {});
  }
  const stored = node.op === 'broadcast' ? node.inputs[0] : node;
  unproven.push(stored);
  return root(minimum(stored));
}

/** `mayGuess` allows S/P to be sampled too, on the guess that P is positive. Its checks come before the roots. */
export function sampleChains(
  roots: readonly Node[],
  rewriter: Rewriter,
  mayGuess: boolean,
): readonly Node[] {
  const { facts } = rewriter;
  const isCandidate = ({ op, inputs }: Node): boolean =>
    (op === 'hadamard' || op === 'div') && inputs.some(({ layout }) => layout !== 'dense');
  if (!rewriter.orderOf(roots).some(isCandidate)) return roots;
  const checks: Node[] = [];

  /** S/P is dense, since it has a NaN wherever P has a zero. If P has none, its reader can take it sparse. */
  function sparseQuotient(node: Node, partners: Node[]): Node | undefined {
    const quotient = node.op === 'transpose' ? node.inputs[0] : node;
    const [mask, divisor] = quotient.inputs;
    if (!mayGuess || quotient.op !== 'div' || quotient.type.kind !== 'float') return undefined;
    const result = isMask(mask, facts) ? sampled(quotient, mask) : undefined;
    if (!result?.inputs.some(({ op }) => op === 'sampledProduct')) return undefined;
    const unproven = [...partners];
    const least = rootOfLeast(divisor, unproven);
    unproven.push(apply('unary', [apply('hadamard', [least, least], {})], { fn: 'log' }));
    for (const value of unproven)
      if (!facts.of(FINITE, value)) checks.push(rewriter.adopt(apply('checkFinite', [value], {})));
    rewriter.fired.add('sampled-quotient');
    return quotient === node ? result : transpose(result);
  }

  const graph = rewriter.transform(roots, (node) => {
    const { inputs } = node;
    if (node.op === 'hadamard') {
      const side = inputs.findIndex((input) => isMask(input, facts));
      const chain = inputs[1 - side];
      const isChained = side >= 0 && (isElementwise(chain) || inputs[side].op === 'sampledChain');
      const result =
        isChained && chain.layout === 'dense' ? sampled(node, inputs[side]) : undefined;
      if (result) rewriter.fired.add('sampled-chain');
      return result && inLayout(result, node.layout);
    }
    if (node.op !== 'matmul' && !(is(node, 'reduce') && node.params.fn === 'sum')) return undefined;
    for (const [side, input] of inputs.entries()) {
      const partners = inputs.toSpliced(side, 1);
      const isDense = partners.every(({ layout }) => layout === 'dense');
      const quotient = isDense && sparseQuotient(input, partners);
      if (quotient) return apply(node.op, inputs.with(side, quotient), node.params);
    }
    return undefined;
  });
  return [...new Set(checks), ...graph];
}
