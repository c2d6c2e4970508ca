import { ConvergenceError, NonFiniteError } from '../../errors.js';

/** Counts an iteration's steps, reports them, and words its failures. */
export class Iteration {
  steps = 0;

  /** `subject` names the method and its operand, as in "cg on A (3×3)". */
  constructor(
    readonly subject: string,
    readonly tolerance: number,
    private readonly maxSteps: number,
    private readonly report: (steps: number, residual: number) => void,
  ) {}

  get isSpent(): boolean {
    return this.steps >= this.maxSteps;
  }

  /** Records a step with the method's own estimate of its residual. Tells whether to stop. */
  endsWith(residual: number): boolean {
    this.report(++this.steps, this.finite(residual));
    return residual <= this.tolerance || this.isSpent;
  }

  finite(value: number): number {
    if (Number.isFinite(value)) return value;
    throw new NonFiniteError(
      `${this.subject} met NaN or Infinity after ${this.steps} steps. ` +
        'Check the operands for such values, or scale them if they overflow.',
    );
  }

  failure(residual: number, wayOut: string): ConvergenceError {
    const [what, remedy] = this.isSpent
      ? ['reached maxSteps', 'Raise maxSteps or tolerance']
      : ['stopped improving', 'Raise tolerance'];
    return new ConvergenceError(
      `${this.subject} ${what} after ${this.steps} steps, at a residual of ${residual.toExponential(1)} ` +
        `where ${this.tolerance.toExponential(1)} was asked for. ${remedy}, or ${wayOut}.`,
    );
  }
}
