// Costs that do not depend on which back end does the work.
import type { Node } from '../graph/node.js';
import { sizeOf } from '../graph/operator.js';
import { productFlops } from '../graph/operators/products.js';
import { ENTRIES } from '../graph/properties/entries.js';
import type { Form, Offer, Request } from './kernel.js';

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

export function sparseProductOffer(
  { node, facts }: Request<'matmul'>,
  takes: readonly [Form, Form],
): Offer {
  const [left, right] = node.inputs.map((input, side) =>
    takes[side] === 'csr' ? facts.of(ENTRIES, input) : sizeOf(input),
  );
  const flops = productFlops(left, right, node.inputs[0].cols);
  const isSparse = takes.every((form) => form === 'csr');
  const written = isSparse ? facts.of(ENTRIES, node) + node.rows + node.cols : sizeOf(node);
  // Merging sparse rows visits each term twice, through an index each time.
  const merged = isSparse ? 6 * flops : 0;
  return {
    takes,
    gives: isSparse ? 'csr' : 'dense',
    flops,
    traffic: (left + right + written + merged) * (node.type.bytes + 4),
    pace: takes[1] !== 'csr' && node.cols >= 8 ? 'vector' : 'scalar',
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

export function luOffer({ node }: Request<'factor'>): Offer {
  return {
    takes: ['strided'],
    gives: { kind: 'lu', bytes: sizeOf(node) * node.type.bytes },
    flops: (2 * node.rows ** 3) / 3,
    // Scaling and the condition estimate make about a dozen passes.
    traffic: 6 * denseTraffic(node),
    pace: 'blocked',
  };
}

/** For a solve with, or the inverse from, LU factors. */
export function luSolveOffer({
  node,
  operands,
}: Request<'solveFactored' | 'invertFactored'>): Offer | undefined {
  const [factors] = operands;
  if (factors.format !== 'factors' || factors.kind !== 'lu') return undefined;
  return {
    takes: ['any', 'strided'],
    gives: 'dense',
    flops: 2 * node.rows ** 2 * node.cols,
    traffic: denseTraffic(node),
    pace: node.cols === 1 ? 'vector' : 'blocked',
  };
}
