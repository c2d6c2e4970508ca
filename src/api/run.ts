import { DeviceFault } from '../backends/device.js';
import { currentMachine } from '../backends/machine.js';
import { settle, type Node } from '../graph/node.js';
import { chargeRent, workOf } from '../planner/keeping.js';
import { planProgram } from '../planner/planner.js';
import type { Program } from '../planner/program.js';
import { execute, type StepListener } from '../scheduler/execute.js';
import { requireRoom } from '../scheduler/limits.js';
import type { Storage } from '../storage/storage.js';
import { runAsync, runSync, type Task } from '../task.js';
import type { RunOptions } from './options.js';
import { prepare, type Prepared } from './prepare.js';

function progressListener(
  { steps }: Program,
  { onProgress }: RunOptions,
): StepListener | undefined {
  if (!onProgress) return undefined;
  const total = steps.reduce((sum, { seconds }) => sum + seconds, 0);
  let done = 0;
  return (index) => onProgress({ fraction: (done += steps[index].seconds) / total });
}

/** After a device's fault, the run gets one more try, on the calling thread's kernels alone. */
function* executeOrRetry(
  { program, snapshot, planOptions }: Prepared,
  options: RunOptions,
): Task<Storage[]> {
  const run = { isAsync: planOptions.isAsync, checkSingular: options.checkSingular ?? true };
  for (let attempt = program; ;) {
    try {
      requireRoom(attempt, currentMachine().memoryLimit);
      return yield* execute(attempt, snapshot.leaves, run, progressListener(attempt, options));
    } catch (error) {
      if (!(error instanceof DeviceFault)) throw error;
      if (attempt !== program || planOptions.backend === 'webgpu') throw error.final;
      attempt = planProgram(snapshot, currentMachine(), { ...planOptions, backend: 'cpu' });
    }
  }
}

function* evaluation(nodes: readonly Node[], options: RunOptions, isAsync: boolean): Task<void> {
  options.signal?.throwIfAborted();
  const pending = nodes.filter(({ value }) => !value);
  if (pending.length === 0) return;
  const prepared = prepare(pending, options, isAsync);
  const results = yield* executeOrRetry(prepared, options);
  chargeRent(prepared.roots, workOf(prepared.program));
  prepared.roots.forEach((root, i) => settle(root, results[i]));
}

export function evaluateNodes(nodes: readonly Node[], options: RunOptions = {}): void {
  runSync(evaluation(nodes, options, false), options.signal);
}

export function evaluateNodesAsync(
  nodes: readonly Node[],
  options: RunOptions = {},
): Promise<void> {
  return runAsync(evaluation(nodes, options, true), options.signal);
}

export function valueOf(node: Node): Storage {
  if (!node.value) evaluateNodes([node]);
  return node.value as Storage;
}
