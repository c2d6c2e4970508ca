import { currentMachine } from '../backends/machine.js';
import { settle, type Node } from '../graph/node.js';
import { recordUnformed, recordWork, workOf } from '../planner/physical/materialize.js';
import { optionsAfterFault } from '../planner/physical/placement.js';
import type { Program } from '../planner/program.js';
import { DeviceFault } from '../runtime/device.js';
import { execute, type StepListener } from '../scheduler/execute.js';
import { requireRoom } from '../scheduler/limits.js';
import { intact, unborrowed, type Storage } from '../storage/storage.js';
import { runAsync, runSync, type Task } from '../task.js';
import { settleEagerly } from './eager.js';
import { asWrongGuess, runWithGuesses, type Outcome } from './guesses.js';
import type { RunOptions } from './options.js';
import {
  prepare,
  programInTurns,
  programOf,
  requireRunOptions,
  type Job,
  type Prepared,
} from './prepare.js';
import { runStages } from './stages.js';
import { streamed } from './streaming.js';

/** A device's fault gets one more try, with a plan that avoids it. */
function* runPlan(job: Job, options: RunOptions, onStep?: StepListener): Task<Outcome> {
  const { isAsync } = job.planOptions;
  const { signal, onProgress, checkSingular = true } = options;
  const run = { isAsync, checkSingular, signal, onProgress };
  for (let attempt = job; ;) {
    const { snapshot, planOptions } = attempt;
    const program = isAsync ? yield* programInTurns(attempt) : programOf(attempt);
    try {
      requireRoom(program, currentMachine().memoryLimit);
      const results = yield* execute(program, snapshot.leaves, run, onStep);
      return { program, results: results.map(unborrowed) };
    } catch (error) {
      if (!(error instanceof DeviceFault)) throw asWrongGuess(error, program);
      const safer = attempt === job ? optionsAfterFault(program, planOptions) : undefined;
      if (!safer) throw error.final;
      attempt = { ...job, planOptions: safer };
    }
  }
}

export function runJob(job: Job, options: RunOptions, onStep?: StepListener): Task<Outcome> {
  return runWithGuesses(job, (attempt) => runPlan(attempt, options, onStep));
}

/** Runs a user's graph, and leaves the results with its nodes. */
export function* runPrepared(
  prepared: Prepared,
  options: RunOptions,
  onStep?: StepListener,
): Task<Program> {
  const { program, results } = yield* runJob(prepared, options, onStep);
  recordWork(prepared.owners, workOf(program));
  prepared.owners.forEach((owner, i) =>
    program.unformed.includes(i) ? recordUnformed(owner) : settle(owner, results[i]),
  );
  return program;
}

function* evaluation(nodes: readonly Node[], options: RunOptions, isAsync: boolean): Task<void> {
  options.signal?.throwIfAborted();
  const scans = streamed?.(nodes);
  if (scans) return yield* scans.evaluate(options, isAsync);
  yield* runStages(nodes, options, isAsync, runPrepared);
  const pending = nodes.filter(({ value }) => !value);
  if (pending.length > 0) yield* runPrepared(prepare(pending, options, isAsync), options);
}

/** With options, even a small formula is planned. */
export function evaluateNodes(nodes: readonly Node[], options?: RunOptions): void {
  if (options !== undefined) requireRunOptions(options);
  else if (settleEagerly(nodes)) return;
  runSync(evaluation(nodes, options ?? {}, false), options?.signal);
}

/** It plans what `evaluateNodes` plans, so that both give the same bits. */
export function evaluateNodesAsync(nodes: readonly Node[], options?: RunOptions): Promise<void> {
  if (options !== undefined) requireRunOptions(options);
  else if (settleEagerly(nodes)) return Promise.resolve();
  return runAsync(evaluation(nodes, options ?? {}, true), options?.signal);
}

export function valueOf(node: Node): Storage {
  if (!node.value) evaluateNodes([node]);
  return intact(node.value as Storage);
}
