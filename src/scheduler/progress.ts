import type { Step } from '../planner/program.js';
import type { RunContext } from '../runtime/device.js';
import type { Task } from '../task.js';

const INTERVAL_MILLISECONDS = 40;

/** Reports the share of the estimated time that is done, within long steps too. */
export class Reporter {
  private readonly totalSeconds: number;
  private doneSeconds = 0;
  private stepSeconds = 0;
  private stepStart = 0;
  private lastReport = performance.now();

  constructor(
    steps: readonly Step[],
    private readonly run: RunContext,
  ) {
    this.totalSeconds = steps.reduce((sum, { seconds }) => sum + seconds, 0);
  }

  /** A step that overruns its estimate approaches its share, and reaches it only when it ends. */
  readonly tick = (): void => {
    const now = performance.now();
    if (now - this.lastReport < INTERVAL_MILLISECONDS) return;
    const share = Math.tanh((now - this.stepStart) / 1000 / this.stepSeconds);
    this.report(this.doneSeconds + 0.99 * share * this.stepSeconds);
  };

  /** Runs a step, ticking at each of its pauses and while it waits. */
  *watch(step: Step, task: Task<void>): Task<void> {
    this.stepSeconds = step.seconds;
    this.stepStart = performance.now();
    let state = task.next();
    while (!state.done) {
      let outcome: unknown;
      try {
        outcome = state.value ? yield* this.waitFor(state.value) : yield;
        this.tick();
      } catch (error) {
        state = task.throw(error);
        continue;
      }
      state = task.next(outcome);
    }
    this.report((this.doneSeconds += step.seconds));
  }

  private *waitFor(promise: Promise<unknown>): Task<unknown> {
    const boxed = promise.then((outcome) => [outcome]);
    for (;;) {
      let timer: ReturnType<typeof setTimeout> | undefined;
      const timeout = new Promise(
        (resolve) => (timer = setTimeout(resolve, INTERVAL_MILLISECONDS)),
      );
      const box = (yield Promise.race([boxed, timeout]).finally(() => clearTimeout(timer))) as
        unknown[] | undefined;
      if (box) return box[0];
      this.tick();
    }
  }

  private report(seconds: number): void {
    this.run.onProgress?.({ fraction: seconds / this.totalSeconds });
    // The callback is the only code that can abort a synchronous run.
    this.run.signal?.throwIfAborted();
    this.lastReport = performance.now();
  }
}
