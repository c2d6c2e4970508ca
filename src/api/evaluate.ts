// The functions that plan several results together.
import { DTypeError } from '../errors.js';
import type { Plan } from '../explain/plan.js';
import type { Node } from '../graph/node.js';
import type { DType } from '../storage/dtype.js';
import { shown } from './arguments.js';
import { explainNodes, planNodes, type ExplainOptions, type PlanOptions } from './inspect.js';
import { nodeOf } from './matrix/core.js';
import type { Matrix } from './matrix/matrix.js';
import type { RunOptions } from './options.js';
import { evaluateNodes, evaluateNodesAsync } from './run.js';

function nodesOf(operation: string, matrices: unknown): Node[] {
  if (!Array.isArray(matrices))
    throw new DTypeError(`${operation} takes an array of matrices, not ${shown(matrices)}.`);
  return matrices.map((matrix) => nodeOf(operation, matrix));
}

/**
 * Evaluates several matrices in one plan, so that they share work, and returns them.
 *
 * @example
 * const A = randn(4, 4);
 * const [x, inverse] = evaluate([A.solve(ones(4, 1)), A.inverse()]);
 */
export function evaluate<const M extends readonly Matrix<DType>[]>(
  matrices: M,
  options?: RunOptions,
): M {
  evaluateNodes(nodesOf('evaluate', matrices), options);
  return matrices;
}

/** Like `evaluate`, with the heavy work off the calling thread. */
export async function evaluateAsync<const M extends readonly Matrix<DType>[]>(
  matrices: M,
  options?: RunOptions,
): Promise<M> {
  await evaluateNodesAsync(nodesOf('evaluateAsync', matrices), options);
  return matrices;
}

/** The plan that `evaluate` would run, as text. */
export function explain(matrices: readonly Matrix<DType>[], options?: ExplainOptions): string {
  return explainNodes(nodesOf('explain', matrices), options);
}

/** The plan that `evaluate` would run, as data. */
export function plan(matrices: readonly Matrix<DType>[], options?: PlanOptions): Plan {
  return planNodes(nodesOf('plan', matrices), options);
}
