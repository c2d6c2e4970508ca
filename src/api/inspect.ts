import { OptionError } from '../errors.js';
import { planDiagram } from '../explain/diagram.js';
import { Labels } from '../explain/labels.js';
import { planData, type Plan } from '../explain/plan.js';
import { planText } from '../explain/text.js';
import type { Node } from '../graph/node.js';
import { wantsAccelerator } from '../planner/physical/placement.js';
import type { Program } from '../planner/program.js';
import { runSync } from '../task.js';
import { unplannedOrder } from './eager.js';
import { requireOneOf, type RunOptions } from './options.js';
import { prepare, programOf, requireRunOptions } from './prepare.js';
import { runPrepared } from './run.js';
import { stagesFor } from './stages.js';
import { streamed } from './streaming.js';

/** Options of `plan()`. */
export interface PlanOptions extends RunOptions {
  /** Plans for `evalAsync()`, which alone can use WebGPU. Default: only if WebGPU is asked for. */
  async?: boolean;
  /** Evaluates the matrix, as `eval()` would, and gives each step's measured time too. */
  analyze?: boolean;
}

/** Options of `explain()`. */
export interface ExplainOptions extends PlanOptions {
  /** A table, or the source of a Mermaid or Graphviz diagram. Default: `'text'`. */
  format?: 'text' | 'mermaid' | 'dot';
}

/** `formula()` replaces this, to lend names to its pending operands while a plan is prepared. */
export const naming = { during: <T>(_roots: readonly Node[], work: () => T): T => work() };

function inspect(nodes: readonly Node[], options: PlanOptions): [Program, Labels, Plan] {
  const { analyze, signal } = options;
  if (analyze && options.async)
    throw new OptionError('analyze runs the plan as eval() does, so leave out the async option.');
  const isAsync = !analyze && (options.async ?? wantsAccelerator(nodes, options.backend));
  const prepared = naming.during(nodes, () => prepare(nodes, options, isAsync, true));
  const measured: number[] = [];
  const program = analyze
    ? runSync(
        runPrepared(prepared, options, (index, seconds) => (measured[index] = seconds)),
        signal,
      )
    : programOf(prepared);
  const labels = new Labels(program, prepared.snapshot.leaves);
  return [program, labels, planData(program, labels, analyze ? measured : undefined)];
}

/** A last line for a formula that `eval()` does not run as this one plan. */
function shortcutFor(nodes: readonly Node[], options: ExplainOptions): string {
  if (options.analyze) return '';
  const stages = stagesFor(nodes, options).length;
  if (stages > 0)
    return `\n\nA formula this long runs in up to ${stages + 1} stages, each with a plan of its own.`;
  const hasOptions = Object.keys(options).some((name) => name !== 'format');
  return hasOptions || !unplannedOrder(nodes)?.length
    ? ''
    : '\n\nWithout options, eval() skips this plan: a formula this small runs at once, as written.';
}

export function planNodes(nodes: readonly Node[], options: PlanOptions = {}): Plan {
  requireRunOptions(options, 'async', 'analyze');
  return streamed?.(nodes)?.plan(options) ?? inspect(nodes, options)[2];
}

export function explainNodes(nodes: readonly Node[], options: ExplainOptions = {}): string {
  requireRunOptions(options, 'async', 'analyze', 'format');
  const format = requireOneOf('explain: the format', options.format ?? 'text', [
    'text',
    'mermaid',
    'dot',
  ] as const);
  const scans = streamed?.(nodes);
  if (scans) return scans.explain(options);
  const inspected = inspect(nodes, options);
  if (format !== 'text') return planDiagram(...inspected, format);
  return planText(...inspected) + shortcutFor(nodes, options);
}
