// Costs that do not depend on which back end does the work.
import type { Node } from '../graph/node.js';
import { sizeOf } from '../graph/operator.js';
import type { Request } from '../runtime/kernel.js';

export function isFloat(node: Node): boolean {
  return node.type.kind === 'float';
}

/** Reading each dense operand once and writing the result. */
export function denseTraffic(node: Node): number {
  return node.inputs.reduce((sum, input) => sum + sizeOf(input), sizeOf(node)) * node.type.bytes;
}

/** The kind of factors that a step's first operand is planned to have. */
export function plannedKind({ operands: [factors] }: Request): string | undefined {
  return factors.format === 'factors' ? factors.kind : undefined;
}
