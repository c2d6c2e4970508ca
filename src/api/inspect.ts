import { Labels } from '../explain/labels.js';
import { planData, type Plan } from '../explain/plan.js';
import { planText } from '../explain/text.js';
import type { Node } from '../graph/node.js';
import { wantsGpu } from '../planner/gpu-rules.js';
import type { RunOptions } from './options.js';
import { prepare, programOf } from './prepare.js';

/** Options of `plan()`. */
export interface PlanOptions extends RunOptions {
  /** Plans for `evalAsync()`, which alone can use WebGPU. Default: only with `backend: 'webgpu'`. */
  async?: boolean;
}

/** Options of `explain()`. */
export type ExplainOptions = PlanOptions;

function inspect(nodes: readonly Node[], options: PlanOptions) {
  const prepared = prepare(nodes, options, options.async ?? wantsGpu(nodes, options.backend));
  const { snapshot } = prepared;
  const program = programOf(prepared);
  return [program, new Labels(program, snapshot.leaves)] as const;
}

export function planNodes(nodes: readonly Node[], options: PlanOptions = {}): Plan {
  return planData(...inspect(nodes, options));
}

export function explainNodes(nodes: readonly Node[], options: ExplainOptions = {}): string {
  return planText(...inspect(nodes, options));
}
