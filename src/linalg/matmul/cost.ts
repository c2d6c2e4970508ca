// Dense products that skip work on account of structure or that scale and add, and fused reductions.
import { is, type Node } from '../../graph/node.js';
import { sizeOf } from '../../graph/operator.js';
import type { Coefficient } from '../../graph/operators/products.js';
import { BANDS } from '../../graph/properties/structure.js';
import { BY_HALVES } from '../../graph/properties/special.js';
import type { Offer, Request } from '../../runtime/kernel.js';
import { denseTraffic } from '../cost.js';

export function denseProductOffer({ node }: Request<'matmul'>): Offer<undefined> {
  const isVector = Math.min(node.rows, node.cols) === 1;
  return {
    name: isVector ? 'gemv' : 'gemm',
    takes: ['strided', 'strided'],
    gives: 'dense',
    flops: 2 * sizeOf(node) * node.inputs[0].cols,
    traffic: denseTraffic(node),
    pace: isVector ? 'vector' : 'tiled',
  };
}

/** A product whose operand on this side, 0 or 1, is diagonal. */
export function scalingOffer(
  { node, operands }: Request<'matmul'>,
  side: number,
): Offer | undefined {
  if (operands[side].format !== 'diagonal') return undefined;
  return {
    takes: side === 0 ? ['diagonal', 'strided'] : ['strided', 'diagonal'],
    gives: 'dense',
    flops: sizeOf(node),
    traffic: 2 * sizeOf(node) * node.type.bytes,
    pace: 'vector',
  };
}

/** A thinner product is bound by memory, where halves and triangles save nothing. */
const LEAST_DEPTH = 8;

export type Triangle = 'lower' | 'upper' | undefined;

/** The `choice` of a structured product. A triangle may be skipped only if the other operand is finite. */
export interface Shortcuts {
  readonly byHalves: boolean;
  readonly triangles: readonly [Triangle, Triangle];
}

type ProductRequest = Request<'matmul' | 'multiplyAdd'>;

function triangleOf(operand: Node, { facts }: Request): Triangle {
  if (operand.rows !== operand.cols) return undefined;
  const { lower, upper } = facts.of(BANDS, operand);
  if (upper === 0) return 'lower';
  return lower === 0 ? 'upper' : undefined;
}

function shortcutsOf(request: ProductRequest): Shortcuts {
  const { node, facts, asWritten } = request;
  const [a, b] = node.inputs;
  if (asWritten || a.cols < LEAST_DEPTH || Math.min(node.rows, node.cols) < 2)
    return { byHalves: false, triangles: [undefined, undefined] };
  const isSymmetric = is(node, 'multiplyAdd') ? node.params.byHalves : facts.of(BY_HALVES, node);
  return {
    byHalves: isSymmetric === true,
    triangles: [triangleOf(a, request), triangleOf(b, request)],
  };
}

function shareOfFlops({ byHalves, triangles: [left, right] }: Shortcuts): number {
  if (left && left === right) return 1 / 6;
  return [1, 1 / 2, 1 / 3, 1 / 6][[byHalves, left, right].filter(Boolean).length];
}

function isGram({ inputs: [a, b] }: Node): boolean {
  return (a.op === 'transpose' && a.inputs[0] === b) || (b.op === 'transpose' && b.inputs[0] === a);
}

function description(
  node: Node,
  { byHalves, triangles }: Shortcuts,
): Pick<Offer, 'name' | 'rule' | 'reason'> {
  if (byHalves) {
    const reason = 'the result is symmetric: half is computed';
    return isGram(node)
      ? { name: 'syrk', rule: 'gram-product', reason }
      : { name: 'gemmt', rule: 'symmetric-product', reason };
  }
  const triangle = triangles[0] ?? triangles[1];
  if (!triangle) return { name: Math.min(node.rows, node.cols) === 1 ? 'gemv' : 'gemm' };
  return { name: 'trmm', rule: 'triangular-product', reason: `a ${triangle} triangular operand` };
}

function productOffer(request: ProductRequest, shortcuts: Shortcuts): Offer<Shortcuts> {
  const { node } = request;
  return {
    takes: node.inputs.map(() => 'strided'),
    gives: 'dense',
    flops: 2 * sizeOf(node) * node.inputs[0].cols * shareOfFlops(shortcuts),
    traffic: denseTraffic(node),
    pace: Math.min(node.rows, node.cols) === 1 ? 'vector' : 'tiled',
    choice: shortcuts,
    ...description(node, shortcuts),
  };
}

/** Undefined where a plain product does as well. */
export function structuredProductOffer(request: Request<'matmul'>): Offer<Shortcuts> | undefined {
  const shortcuts = shortcutsOf(request);
  return shareOfFlops(shortcuts) < 1 ? productOffer(request, shortcuts) : undefined;
}

export function multiplyAddOffer(request: Request<'multiplyAdd'>): Offer<Shortcuts> {
  const offer = productOffer(request, shortcutsOf(request));
  const { beta, addsTranspose } = request.node.params;
  if (addsTranspose)
    return { ...offer, name: 'syr2k', reason: 'one product, added to its transpose' };
  const fused = beta ? 'accumulated in the product' : 'scaled in the product';
  return { ...offer, reason: offer.reason ? `${offer.reason}; ${fused}` : fused };
}

/** `read` gives the value of a 1×1 input. */
export function valueOfCoefficient(
  { isNegated, scalar }: Coefficient,
  read: (input: number) => number,
): number {
  return (isNegated ? -1 : 1) * (scalar === undefined ? 1 : read(scalar));
}
