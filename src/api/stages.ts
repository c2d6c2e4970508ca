// Runs the early passes of a long formula, so that the whole of it is never planned at once.
import type { Node } from '../graph/node.js';
import { workOf } from '../planner/physical/materialize.js';
import { stagesOf, type Stage } from '../planner/physical/stages.js';
import type { Task } from '../task.js';
import { settleEagerly } from './eager.js';
import type { RunOptions } from './options.js';
import { planOptionsOf, prepare, programOf, type Prepared } from './prepare.js';

/** Planning an operation afresh takes about as long as this many flops. */
const PLANNING_FLOPS = 2e6;

/** Progress, a back end and rounding to float32 are all matters of one whole plan. */
export function stagesFor(roots: readonly Node[], options: RunOptions): Stage[] {
  const { optimize, backend, precision } = planOptionsOf(options, false);
  const isPlain = optimize && backend === 'auto' && precision === 'full' && !options.onProgress;
  return isPlain ? stagesOf(roots) : [];
}

/**
 * One plan for everything might avoid some stages. So they stop once their work would pass what
 * making that plan costs, which keeps either choice within a small factor of the other.
 */
export function* runStages(
  roots: readonly Node[],
  options: RunOptions,
  isAsync: boolean,
  run: (prepared: Prepared, options: RunOptions) => Task<unknown>,
): Task<void> {
  const stages = stagesFor(roots, options);
  let allowance = stages.reduce((sum, { operations }) => sum + operations * PLANNING_FLOPS, 0);
  if (stages.length === 0) return;
  // Taken off the list as they run, so that their values can be collected.
  stages.reverse();
  for (let stage = stages.pop(); stage; stage = stages.pop()) {
    yield;
    if (settleEagerly(stage.roots)) continue;
    const prepared = prepare(stage.roots, options, isAsync);
    allowance -= workOf(programOf(prepared));
    if (allowance < 0) return;
    yield* run(prepared, options);
  }
  settleEagerly(roots);
}
