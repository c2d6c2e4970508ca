import type { Plan } from '../../explain/plan.js';
import { requireSquare } from '../../graph/checks.js';
import { withNotes, type Assumption, type Placement } from '../../graph/node.js';
import type { DType } from '../../storage/dtype.js';
import { explainNodes, planNodes, type ExplainOptions, type PlanOptions } from '../inspect.js';
import { placements, requireOneOf, type RunOptions } from '../options.js';
import { evaluateNodes, evaluateNodesAsync, valueOf } from '../run.js';
import { MatrixCore } from './core.js';

const assumptions: readonly Assumption[] = [
  'spd',
  'symmetric',
  'lower',
  'upper',
  'diagonal',
  'orthogonal',
];

/** Annotating a matrix, running it, and looking at its plan. */
export abstract class MatrixRunning<D extends DType> extends MatrixCore<D> {
  /** Gives the matrix a name for plans and error messages. */
  named(name: string): this {
    this.held = withNotes(this.held, { name: String(name) });
    return this;
  }

  /** Pins every step that reads this matrix to a back end; `'auto'` takes the pin away. */
  on(backend: Placement): this {
    this.held = withNotes(this.held, {
      pin: requireOneOf('on: the back end', backend, placements),
    });
    return this;
  }

  /** Promises that the matrix has a structure, which the planner need not look for. An edit ends it. */
  assume(assumption: Assumption): this {
    requireOneOf('assume: the structure', assumption, assumptions);
    if (assumption === 'spd' || assumption === 'symmetric') requireSquare('assume', this.share());
    this.held = withNotes(this.share(), {
      assumptions: [...(this.held.notes?.assumptions ?? []), assumption],
    });
    return this;
  }

  /**
   * Computes the matrix now, and returns it.
   *
   * @example
   * const C = randn(3, 3).matmul(randn(3, 3)).eval();
   */
  eval(options?: RunOptions): this {
    if (options === undefined) valueOf(this.share());
    else evaluateNodes([this.share()], options);
    return this;
  }

  /** Computes the matrix with the heavy work off the calling thread, and resolves to it. */
  async evalAsync(options?: RunOptions): Promise<this> {
    await evaluateNodesAsync([this.share()], options);
    return this;
  }

  /**
   * What `eval()` would do and why, as a table or a diagram.
   *
   * @example
   * const X = randn(200, 20).named('X');
   * console.log(X.T.matmul(X).inverse().matmul(X.T).explain());
   */
  explain(options?: ExplainOptions): string {
    return explainNodes([this.share()], options);
  }

  /** What `eval()` would do, as plain JSON. */
  plan(options?: PlanOptions): Plan {
    return planNodes([this.share()], options);
  }
}

declare module './matrix.js' {
  interface Matrix<D> extends MatrixRunning<D> {}
}
