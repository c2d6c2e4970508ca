// What dense factorisations and their solves cost, on any device.
import type { Node } from '../../graph/node.js';
import { sizeOf } from '../../graph/operator.js';
import type { Offer, Request } from '../../runtime/kernel.js';
import { denseTraffic, plannedKind } from '../cost.js';

/** A factorisation of a dense matrix that takes this share of LU's flops. */
export function denseFactorOffer(node: Node, kind: string, share: number): Offer<never> {
  return {
    takes: ['strided'],
    gives: { kind, bytes: sizeOf(node) * node.type.bytes },
    flops: (share * 2 * node.rows ** 3) / 3,
    // Scaling and the condition estimate make a few passes each.
    traffic: (2 + 2 * share) * denseTraffic(node),
    pace: 'blocked',
  };
}

export function luOffer({ node }: Request<'factor'>): Offer<never> {
  return denseFactorOffer(node, 'lu', 1);
}

/** A solve with factors that hold this many entries; an inverse skips a third of that work. */
export function substitutionOffer(node: Node, entries: number): Offer {
  return {
    takes: ['any', 'strided'],
    gives: 'dense',
    flops: 2 * entries * node.cols * (node.op === 'invertFactored' ? 2 / 3 : 1),
    traffic: (entries + 2 * sizeOf(node)) * node.type.bytes,
    pace: node.cols === 1 ? 'vector' : 'blocked',
  };
}

/** For a solve with, or the inverse from, LU factors. */
export function luSolveOffer(
  request: Request<'solveFactored' | 'invertFactored'>,
): Offer | undefined {
  const { node } = request;
  return plannedKind(request) === 'lu' ? substitutionOffer(node, node.rows ** 2) : undefined;
}
