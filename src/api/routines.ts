// Builds the nodes of the dense routines: pencils, matrix functions and matrix equations.
import { OptionError } from '../errors.js';
import { apply, cast } from '../graph/build.js';
import type { Node } from '../graph/node.js';
import { requireFloating } from '../graph/operators/factorisation.js';
import type { Routine } from '../graph/operators/matfun.js';
import { fieldOf, promote } from '../storage/promotion.js';
import { requireOnly } from './index-lists.js';
import { MatrixCore } from './matrix/core.js';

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

/** Catches a bare value or a misspelt name, which would otherwise be ignored. */
export function requireOnlyOption(
  operation: string,
  options: object | undefined,
  name: string,
): void {
  if (options instanceof MatrixCore) {
    throw new OptionError(`${operation} takes options such as { ${name} }, not a bare matrix.`);
  }
  requireOnly(operation, options, name);
}
