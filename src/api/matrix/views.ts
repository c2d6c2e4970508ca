import { apply, slice, transpose } from '../../graph/build.js';
import type { DType } from '../../storage/dtype.js';
import { checkedIndex, checkedRange } from '../arguments.js';
import type { Matrix } from './matrix.js';
import { MatrixRunning } from './running.js';

/** Parts and rearrangements of a matrix. Kernels read them in place, without a copy. */
export abstract class MatrixViews<D extends DType> extends MatrixRunning<D> {
  /** The transpose. */
  get T(): Matrix<D> {
    return this.transpose();
  }

  /** The transpose; `T` for short. */
  transpose(): Matrix<D> {
    return this.derive(transpose(this.share()));
  }

  /** The diagonal, as a column vector. */
  diagonal(): Matrix<D> {
    return this.derive(apply('diagonal', [this.share()], {}));
  }

  /** A matrix of the same shape that has only the diagonal. */
  diagonalView(): Matrix<D> {
    return this.derive(apply('diagonalView', [this.share()], {}));
  }

  /** One row, as a 1×n matrix. */
  row(index: number): Matrix<D> {
    const row = checkedIndex('row', 'row', index, this.rows);
    return this.derive(slice(this.share(), row, 0, 1, this.cols));
  }

  /** One column, as an n×1 matrix. */
  col(index: number): Matrix<D> {
    const col = checkedIndex('col', 'column', index, this.cols);
    return this.derive(slice(this.share(), 0, col, this.rows, 1));
  }

  /** A block, by half-open ranges. Without `cols`, it has every column. */
  slice(
    rows: readonly [number, number],
    cols: readonly [number, number] = [0, this.cols],
  ): Matrix<D> {
    const [row, rowCount] = checkedRange('slice', 'row', rows, this.rows);
    const [col, colCount] = checkedRange('slice', 'column', cols, this.cols);
    return this.derive(slice(this.share(), row, col, rowCount, colCount));
  }
}
