// From a user's nodes to a plan. Both running and explaining start here, so they cannot differ.
import { currentMachine } from '../backends/machine.js';
import type { Node } from '../graph/node.js';
import { nodesToKeep } from '../planner/keeping.js';
import { planProgram } from '../planner/planner.js';
import type { PlanOptions, Program } from '../planner/program.js';
import { takeSnapshot, type Snapshot } from '../planner/snapshot.js';
import { placements, requireOneOf, type RunOptions } from './options.js';

export interface Prepared {
  /** The nodes that the program's results belong to: those asked for, then those worth keeping. */
  readonly roots: readonly Node[];
  readonly snapshot: Snapshot;
  readonly planOptions: PlanOptions;
  readonly program: Program;
}

export function prepare(asked: readonly Node[], options: RunOptions, isAsync: boolean): Prepared {
  const backend = requireOneOf('backend', options.backend ?? 'auto', placements);
  const planOptions = { backend, optimize: options.optimize ?? true, isAsync };
  const machine = currentMachine();
  const kept = nodesToKeep(asked, (node) =>
    planProgram(takeSnapshot([node]), machine, planOptions),
  );
  const roots = [...asked, ...kept];
  const snapshot = takeSnapshot(roots);
  return { roots, snapshot, planOptions, program: planProgram(snapshot, machine, planOptions) };
}
