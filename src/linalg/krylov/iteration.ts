// The loop around every linear solver. A method's own estimate only ends a cycle: whether the
// answer is good is decided here, from b − A·x computed afresh.
import { ConvergenceError, NonFiniteError } from '../../errors.js';
import type { Task } from '../../task.js';
import { norm, normalize, type LinearMap, type Space, type Vector } from './space.js';

/** Counts an iteration's steps, reports its progress, and makes its errors. */
export class Iteration {
  steps = 0;

  /** `subject` names the method and its operand, as in "cg on A (3×3)". */
  constructor(
    readonly subject: string,
    readonly tolerance: number,
    public maxSteps: number,
    private readonly report: (steps: number, residual: number) => void,
  ) {}

  get isAtMaxSteps(): boolean {
    return this.steps >= this.maxSteps;
  }

  /** Records a step with the method's own estimate of its residual. Tells whether to stop. */
  recordStep(residual: number): boolean {
    this.report(++this.steps, this.finite(residual));
    return residual <= this.tolerance || this.isAtMaxSteps;
  }

  finite(value: number): number {
    if (Number.isFinite(value)) return value;
    throw new NonFiniteError(
      `${this.subject} met NaN or Infinity after ${this.steps} steps. ` +
        'Check the operands for such values, or scale them if they overflow.',
    );
  }

  failure(residual: number, wayOut: string): ConvergenceError {
    const [what, remedy] = this.isAtMaxSteps
      ? ['reached maxSteps', 'Raise maxSteps or tolerance']
      : ['stopped improving', 'Raise tolerance'];
    return new ConvergenceError(
      `${this.subject} ${what} after ${this.steps} steps, at a residual of ${residual.toExponential(1)} ` +
        `where ${this.tolerance.toExponential(1)} was asked for. ${remedy}, or ${wayOut}.`,
    );
  }
}

/** Cycles in a row that may fail to improve the answer. */
const MOST_STALLED_CYCLES = 3;
/** A smaller gain than this, in a whole cycle, is no improvement. */
const SMALLEST_GAIN = 1e-9;

export interface System {
  readonly space: Space;
  readonly iteration: Iteration;
  readonly multiply: LinearMap;
  readonly multiplyAdjoint?: LinearMap;
  /** Applies an approximation of A⁻¹, or for least squares of (AᴴA)⁻¹. */
  readonly precondition?: LinearMap;
  /** The numbers in an entry: 1, or 2 if it is complex. */
  readonly width: number;
  readonly x: Vector;
  /** At the start of a cycle, b − A·x scaled to unit length. The method may overwrite it. */
  readonly r: Vector;
  readonly bNorm: number;
}

export interface Cycles {
  /** Improves x, whose residual has the norm `size`, until it is done or breaks down. */
  run(size: number): Task<void>;
  /** What the tolerance bounds. Default: ‖b − A·x‖ / ‖b‖. */
  measure?(size: number): Task<number>;
}

export type Method = (system: System) => Cycles;

/** The preconditioned `v`: in `target`, or `v` itself where there is no preconditioner. */
export function* preconditioned({ precondition }: System, target: Vector, v: Vector): Task<Vector> {
  if (!precondition) return v;
  yield* precondition(target, v);
  return target;
}

/** Solves for `x` in place, starting from it unless it `isZero`, and returns the residual. */
export function* iterate(
  given: Omit<System, 'r' | 'bNorm'>,
  b: Vector,
  isZero: boolean,
  method: Method,
): Task<number> {
  const { space, iteration, multiply, x } = given;
  const bNorm = iteration.finite(yield* norm(space, b));
  if (bNorm === 0) {
    space.write(x, new Float64Array(x.length));
    return 0;
  }
  const r = space.create(b.length);
  const cycles = method({ ...given, r, bNorm });
  let best = Infinity;
  for (let stalls = 0, isFirst = true; ; isFirst = false) {
    if (!(isFirst && isZero)) yield* multiply(r, x);
    const squares = yield* space.combine(r, 1, b, -1, r);
    const size = iteration.finite(yield* normalize(space, r, squares));
    const residual = cycles.measure && size > 0 ? yield* cycles.measure(size) : size / bNorm;
    if (residual <= iteration.tolerance) return residual;
    stalls = residual < best * (1 - SMALLEST_GAIN) ? 0 : stalls + 1;
    best = Math.min(best, residual);
    if (iteration.isAtMaxSteps || stalls >= MOST_STALLED_CYCLES) {
      throw iteration.failure(best, 'try a preconditioner or solve()');
    }
    yield* cycles.run(size);
  }
}
