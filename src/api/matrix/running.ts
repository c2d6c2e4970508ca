import type { Plan } from '../../explain/plan.js';
import { apply } from '../../graph/build.js';
import type { ArrayOf, DType, ElementOf } from '../../storage/dtype.js';
import { entryAt } from '../../storage/entries.js';
import type { Dense } from '../../storage/storage.js';
import { explainNodes, planNodes, type ExplainOptions, type PlanOptions } from '../inspect.js';
import type { RunOptions } from '../options.js';
import { evaluateNodes, evaluateNodesAsync, valueOf } from '../run.js';
import { MatrixCore } from './core.js';

/** Running a matrix, reading it whole, and looking at its plan. */
export abstract class MatrixRunning<D extends DType> extends MatrixCore<D> {
  /** Computes the matrix now, and returns it. */
  eval(options?: RunOptions): this {
    if (options === undefined) valueOf(this.node);
    else evaluateNodes([this.node], options);
    return this;
  }

  /** Computes the matrix with the heavy work off the calling thread, and resolves to it. */
  async evalAsync(options?: RunOptions): Promise<this> {
    await evaluateNodesAsync([this.node], options);
    return this;
  }

  /** What `eval()` would do and why, as text. */
  explain(options?: ExplainOptions): string {
    return explainNodes([this.node], options);
  }

  /** What `eval()` would do, as plain JSON. */
  plan(options?: PlanOptions): Plan {
    return planNodes([this.node], options);
  }

  /** A copy of the entries, as an array of rows. */
  toArray(): ElementOf<D>[][] {
    const dense = this.denseValue();
    return Array.from({ length: this.rows }, (_, row) => {
      const entries = new Array<ElementOf<D>>(this.cols);
      for (let col = 0; col < this.cols; col++)
        entries[col] = entryAt(dense, row, col) as ElementOf<D>;
      return entries;
    });
  }

  /**
   * The entries in one flat, row-major array. With `copy: false` it may be the matrix's own
   * storage, which must then not be written to.
   */
  toTypedArray(options: { copy?: boolean } = {}): ArrayOf<D> {
    const dense = this.denseValue();
    const mustCopy = dense === this.node.value && options.copy !== false;
    return (mustCopy ? dense.values.slice() : dense.values) as ArrayOf<D>;
  }

  private denseValue(): Dense {
    const value = valueOf(this.node);
    return value.format === 'dense'
      ? value
      : (valueOf(apply('toFormat', [this.node], { format: 'dense' })) as Dense);
  }
}
