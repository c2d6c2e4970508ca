import { apply } from '../../graph/build.js';
import type { DType, ElementOf } from '../../storage/dtype.js';
import { checkedIndex } from '../arguments.js';
import { requireOneOf } from '../options.js';
import { readEntry, readReduction } from '../read-scalar.js';
import { MatrixAlgebra } from './algebra.js';

/** Single values. Each is planned together with the graph beneath it. */
export abstract class MatrixScalars<D extends DType> extends MatrixAlgebra<D> {
  /** One entry. */
  get(row: number, col: number): ElementOf<D> {
    checkedIndex('get', 'row', row, this.rows);
    checkedIndex('get', 'column', col, this.cols);
    return readEntry(this.node, row, col) as ElementOf<D>;
  }

  /** The Frobenius norm, the largest column sum (1) or the largest row sum (Infinity). */
  norm(kind: 'fro' | number = 'fro'): number {
    requireOneOf('norm: the kind', kind, ['fro', 1, Infinity]);
    const lines = kind === 1 ? 'columns' : 'rows';
    return readReduction(
      apply('norm', [this.share()], { kind: kind === 'fro' ? kind : lines }),
    ) as number;
  }

  /** How many entries are not zero. */
  nnz(): number {
    return readReduction(apply('nnz', [this.share()], {})) as number;
  }
}
