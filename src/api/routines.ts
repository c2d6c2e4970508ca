// Builds the nodes of the dense routines: pencils, matrix functions and matrix equations.
import { apply, cast } from '../graph/build.js';
import type { Node } from '../graph/node.js';
import { requireFloating } from '../graph/operators/factorisation.js';
import type { Routine } from '../graph/operators/matfun.js';
import { fieldOf, promote } from '../storage/promotion.js';

/** The operands in their common floating-point type. */
export function floatingOperands(operation: string, ...operands: Node[]): Node[] {
  const type = fieldOf(operands.map((operand) => operand.type).reduce(promote));
  const results = operands.map((operand) => cast(operand, type));
  requireFloating(operation, results[0]);
  return results;
}

export function runRoutine(routine: Routine, operands: Node[], type = operands[0].type): Node {
  return apply('routine', operands, { routine, type });
}
