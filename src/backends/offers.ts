// Costs that do not depend on which back end does the work.
import type { Node } from '../graph/node.js';
import { sizeOf } from '../graph/operator.js';
import type { Offer, Request } from './kernel.js';

export function isFloat(node: Node): boolean {
  return node.type.kind === 'float';
}

/** Reading each dense operand once and writing the result. */
export function denseTraffic(node: Node): number {
  return node.inputs.reduce((sum, input) => sum + sizeOf(input), sizeOf(node)) * node.type.bytes;
}

export function denseProductOffer({ node }: Request<'matmul'>): Offer {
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

export function fusedOffer({ node }: Request<'fused'>): Offer {
  const { program } = node.params;
  return {
    name: program.length === 1 ? program[0].fn : 'fused',
    takes: node.inputs.map(() => 'strided'),
    gives: 'dense',
    flops: sizeOf(node) * program.length,
    traffic: denseTraffic(node),
    pace: 'vector',
    reason:
      program.length === 1 ? undefined : `${program.map(({ fn }) => fn).join(', ')} in one pass`,
  };
}

/** A factorisation of a dense matrix that takes this share of LU's flops. */
export function denseFactorOffer(node: Node, kind: string, share: number): Offer {
  return {
    takes: ['strided'],
    gives: { kind, bytes: sizeOf(node) * node.type.bytes },
    flops: (share * 2 * node.rows ** 3) / 3,
    // Scaling and the condition estimate make a few passes each.
    traffic: (2 + 2 * share) * denseTraffic(node),
    pace: 'blocked',
  };
}

export function luOffer({ node }: Request<'factor'>): Offer {
  return denseFactorOffer(node, 'lu', 1);
}

/** The kind of factors that a step's first operand is planned to have. */
export function plannedKind({ operands: [factors] }: Request): string | undefined {
  return factors.format === 'factors' ? factors.kind : undefined;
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
