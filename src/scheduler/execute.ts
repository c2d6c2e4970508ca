import { recall, remember } from '../graph/remembered.js';
import type { Operand, Program, Step } from '../planner/program.js';
import type { Device, RunContext, Session, Value } from '../runtime/device.js';
import { intact, type Dense, type Factors, type Storage } from '../storage/storage.js';
import { isTask, type Task } from '../task.js';
import { footprint } from './limits.js';
import { Reporter } from './progress.js';
import { Slots } from './slots.js';

/** Called after each step, with the time that its kernel took once the operands were in place. */
export type StepListener = (index: number, kernelSeconds: number) => void;

/** Factors keep their own kind: a Cholesky that failed has left an LU. */
function seenAs<V extends Value>(value: V, { geometry }: Operand): V {
  if (geometry.format === 'factors') return value;
  if (geometry.format !== 'dense') return { ...value, ...geometry };
  // Spelled out, because spreading costs more than a small step does.
  const { format, rows, cols, offset, rowStride, colStride } = geometry;
  const { type, values } = value as Dense;
  return { format, type, rows, cols, values, offset, rowStride, colStride } as V;
}

function* runStep(
  step: Step,
  slots: Slots,
  run: RunContext,
  givesResult: boolean,
  onTimed?: (seconds: number) => void,
): Task<void> {
  const { kernel, node, offer } = step;
  const session =
    kernel.device && (slots.opened(kernel.device) ?? (yield* slots.session(kernel.device)));
  if (session?.room !== undefined && session.room < footprint(step)) {
    yield* slots.spill(step.operands.map(({ slot }) => slot));
  }
  const inputs: Value[] = [];
  for (const operand of step.operands) {
    const { slot } = operand;
    const value =
      slots.known(slot, session) ??
      (yield* session ? slots.upload(slot, session) : slots.onHost(slot));
    inputs.push(seenAs(value, operand));
  }
  session?.beginStep(step, givesResult);
  const start = onTimed ? performance.now() : 0;
  const outcome = kernel.run({ node, choice: offer.choice }, inputs, session ?? run);
  slots.putResult(step.slot, isTask(outcome) ? yield* outcome : outcome, session);
  onTimed?.((performance.now() - start) / 1000);
}

function* lend<S extends Session>(device: Device<S>, slots: Slots, step: Step): Task<S> {
  const session = yield* slots.session(device);
  yield* slots.spill([]);
  session.beginStep(step);
  return session;
}

/** Runs a plan on the given leaves and returns its results. */
export function* execute(
  program: Program,
  leaves: readonly Storage[],
  given: RunContext,
  onStep?: StepListener,
): Task<Storage[]> {
  const reporter = given.onProgress && new Reporter(program.steps, given);
  let current = program.steps[0];
  const run: RunContext = {
    isAsync: given.isAsync,
    checkSingular: given.checkSingular,
    tick: reporter?.tick,
    borrow: (device) => lend(device, slots, current),
  };
  const slots = new Slots(run);
  const resultSlots = new Set(program.results.map(({ slot }) => slot));
  leaves.forEach((leaf, slot) => slots.putLasting(slot, intact(leaf)));
  for (const { slot, owner, key } of program.recalled)
    slots.putLasting(slot, recall(leaves[owner], key) as Factors);
  try {
    for (const [index, step] of program.steps.entries()) {
      current = step;
      const task = runStep(
        step,
        slots,
        run,
        resultSlots.has(step.slot),
        onStep?.bind(undefined, index),
      );
      yield* reporter ? reporter.watch(step, task) : task;
      for (const slot of program.releases[index]) slots.free(slot);
      yield;
    }

    const results: Storage[] = [];
    for (const result of program.results)
      results.push(seenAs((yield* slots.onHost(result.slot)) as Storage, result));
    for (const { slot, owner, result, key } of program.remembered) {
      const matrix = result === undefined ? leaves[owner] : results[result];
      remember(matrix, key, (yield* slots.onHost(slot)) as Factors);
    }
    return results;
  } finally {
    slots.close();
  }
}
