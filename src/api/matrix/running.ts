import type { Plan } from '../../explain/plan.js';
import type { DType } from '../../storage/dtype.js';
import { explainNodes, planNodes, type ExplainOptions, type PlanOptions } from '../inspect.js';
import type { RunOptions } from '../options.js';
import { evaluateNodes, evaluateNodesAsync, valueOf } from '../run.js';
import { MatrixCore } from './core.js';

/** Running a matrix, and looking at its plan. */
export abstract class MatrixRunning<D extends DType> extends MatrixCore<D> {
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
