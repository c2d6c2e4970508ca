// What every iterative method needs around it: checked options, evaluated operands, and a space.
import { hostSpace } from '../../backends/js/krylov/space.js';
import { currentMachine } from '../../backends/machine.js';
import { HeapSpace } from '../../backends/wasm/krylov/space.js';
import { heapDevice } from '../../backends/wasm/runtime/device.js';
import { hasWasm } from '../../backends/wasm/runtime/module.js';
import { OptionError } from '../../errors.js';
import { describe } from '../../graph/formula.js';
import type { Node } from '../../graph/node.js';
import { Iteration } from '../../linalg/krylov/iteration.js';
import type { Space } from '../../linalg/krylov/space.js';
import { DeviceFault } from '../../runtime/device.js';
import { settings } from '../../settings.js';
import { wait, type Task } from '../../task.js';
import { shown } from '../arguments.js';
import { evaluateNodes, evaluateNodesAsync } from '../run.js';

/** How far an iteration has come. */
export interface IterationProgress {
  /** The steps taken so far. */
  steps: number;
  /** The method's running estimate of the relative residual. */
  residual: number;
}

/** Options of every iterative method. */
export interface IterationOptions {
  /** The relative residual to reach. Default: 1e-8. */
  tolerance?: number;
  /**
   * The steps after which it gives up. Default: ten for each unknown, and at least 1000. Twice that
   * for `lsqr`, and ten times for eigenvalues and singular values.
   */
  maxSteps?: number;
  /** Stops the iteration, which then throws the signal's reason. */
  signal?: AbortSignal;
  /** Called after each step. */
  onProgress?: (progress: IterationProgress) => void;
}

export function checkedCount(
  operation: string,
  name: string,
  count: number,
  least: number,
): number {
  if (Number.isInteger(count) && count >= least) return count;
  throw new OptionError(
    `${operation}: ${name} must be a whole number from ${least} up, not ${shown(count)}.`,
  );
}

export function iterationFor(
  operation: string,
  a: Node,
  options: IterationOptions,
  stepsPerUnknown = 10,
): Iteration {
  const { tolerance = 1e-8, onProgress } = options;
  const { maxSteps = stepsPerUnknown * Math.max(100, a.cols) } = options;
  if (typeof tolerance !== 'number' || !(tolerance > 0 && tolerance < 1)) {
    throw new OptionError(
      `${operation}: tolerance must be between 0 and 1, not ${shown(tolerance)}.`,
    );
  }
  options.signal?.throwIfAborted();
  return new Iteration(
    `${operation} on ${describe(a)}`,
    tolerance,
    checkedCount(operation, 'maxSteps', maxSteps, 0),
    (steps, residual) => onProgress?.({ steps, residual }),
  );
}

/** Asynchronous runs take turns, so this must be over before a space is opened. */
export function* evaluated(
  nodes: Iterable<Node>,
  isAsync: boolean,
  { signal }: IterationOptions,
): Task<void> {
  if (isAsync) yield* wait(evaluateNodesAsync([...nodes], { signal }));
  else evaluateNodes([...nodes], { signal });
}

export function* inSpace<T>(isAsync: boolean, work: (space: Space) => Task<T>): Task<T> {
  const space =
    settings().wasm && hasWasm()
      ? new HeapSpace(
          yield* heapDevice.open({ isAsync, checkSingular: false }),
          currentMachine().threads,
        )
      : hostSpace;
  try {
    return yield* work(space);
  } catch (error) {
    throw error instanceof DeviceFault ? error.final : error;
  } finally {
    space.close();
  }
}
