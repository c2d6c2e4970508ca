// Where `matplan/node` takes over the formulas that read scanned files. See src/scan/.
import type { Plan } from '../explain/plan.js';
import type { Node } from '../graph/node.js';
import type { Dense } from '../storage/storage.js';
import type { Task } from '../task.js';
import type { ExplainOptions, PlanOptions } from './inspect.js';
import type { RunOptions } from './options.js';

/** What can be done with some formulas, of which at least one reads files. */
export interface Streamed {
  /** Leaves each formula with its value. */
  evaluate(options: RunOptions, isAsync: boolean): Task<void>;
  plan(options: PlanOptions): Plan;
  explain(options: ExplainOptions): string;
  /** The rows of the first formula, a block at a time. Undefined if it does not come in that order. */
  blocks(options: RunOptions): AsyncIterable<Dense> | undefined;
}

/** Gives undefined for formulas that read no files. It is itself undefined until the first scan. */
export let streamed: ((nodes: readonly Node[]) => Streamed | undefined) | undefined;

export function installStreaming(takeOver: typeof streamed): void {
  streamed = takeOver;
}
