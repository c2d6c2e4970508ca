import { LimitError, ShapeError } from '../../errors.js';
import { apply, promoted, transpose } from '../../graph/build.js';
import { describe } from '../../graph/formula.js';
import { leaf, type Node } from '../../graph/node.js';
import { sizeOf } from '../../graph/operator.js';
import type { DType, Promoted } from '../../storage/dtype.js';
import { denseOf, type Shape } from '../../storage/storage.js';
import {
  checkedIndex,
  checkedInteger,
  checkedRegion,
  checkedShape,
  type IndexRange,
} from '../arguments.js';
import { MatrixCore, nodeOf } from './core.js';
import type { Matrix } from './matrix.js';

function reshaped(node: Node, rows: number, cols: number): Shape {
  const size = sizeOf(node);
  if (!Number.isSafeInteger(size)) {
    throw new LimitError(`reshape cannot number the entries of ${describe(node)}: over 2^53.`);
  }
  const rest = (given: number): number => Math.floor(size / Math.max(1, given));
  const shape =
    rows === -1
      ? checkedShape('reshape', rest(cols), cols)
      : checkedShape('reshape', rows, cols === -1 ? rest(rows) : cols);
  if (sizeOf(shape) === size) return shape;
  throw new ShapeError(
    `reshape cannot make ${rows}×${cols} from the ${size} entries of ${describe(node)}. Use resize() to pad or crop.`,
  );
}

/** Parts and rearrangements of a matrix. Kernels read most of them in place, without a copy. */
export abstract class MatrixViews<D extends DType> extends MatrixCore<D> {
  /** The transpose. */
  get T(): Matrix<D> {
    return this.transpose();
  }

  /** The transpose; `T` for short. */
  transpose(): Matrix<D> {
    return this.derive(transpose(this.share()));
  }

  /**
   * A diagonal, as a column vector. Offset 1 is the one above the main one, and -1 the one below.
   *
   * @example
   * matrix([[1, 2], [3, 4]]).diagonal(1); // [[2]]
   */
  diagonal(offset = 0): Matrix<D> {
    if (checkedInteger('diagonal', 'the offset', offset) === 0) {
      return this.derive(this.diagonalPart());
    }
    const row = Math.min(Math.max(-offset, 0), this.rows);
    const col = Math.min(Math.max(offset, 0), this.cols);
    const length = Math.min(this.rows - row, this.cols - col);
    return this.derive(
      apply('diagonal', [this.part({ row, col, rows: length, cols: length })], {}),
    );
  }

  /** A matrix of the same shape that has only the diagonal. */
  diagonalView(): Matrix<D> {
    return this.derive(apply('diagonalView', [this.share()], {}));
  }

  /** One row, as a 1×n matrix. */
  row(index: number): Matrix<D> {
    const row = checkedIndex('row', 'row', index, this.rows);
    return this.derive(this.part({ row, col: 0, rows: 1, cols: this.cols }));
  }

  /** One column, as an n×1 matrix. */
  col(index: number): Matrix<D> {
    const col = checkedIndex('col', 'column', index, this.cols);
    return this.derive(this.part({ row: 0, col, rows: this.rows, cols: 1 }));
  }

  /**
   * A block, by half-open ranges. Without `cols`, it has every column.
   *
   * @example
   * randn(4, 4).slice([0, 2], [1, 4]); // rows 0 and 1, columns 1 to 3
   */
  slice(rows: IndexRange, cols?: IndexRange): Matrix<D> {
    return this.derive(this.part(checkedRegion('slice', this, { rows, cols })));
  }

  /**
   * The same entries, row by row, in another shape. One size may be -1, for whatever fits. A dense
   * matrix is not copied.
   *
   * @example
   * linspace(1, 6, 6).reshape(2, 3); // [[1, 2, 3], [4, 5, 6]]
   */
  reshape(rows: number, cols: number): Matrix<D> {
    const node = this.share();
    const shape = reshaped(node, rows, cols);
    if (node.value?.format !== 'dense') return this.derive(apply('reshape', [node], shape));
    const dense = denseOf({ type: node.type, ...shape }, node.value.values);
    return this.derive(this.pinnedAlike(leaf(dense)));
  }

  /** The entries on and above a diagonal, with zeros below. Offset 1 leaves out the main one. */
  upper(offset = 0): Matrix<D> {
    const lower = 0 - checkedInteger('upper', 'the offset', offset);
    return this.derive(apply('band', [this.share()], { lower, upper: Infinity }));
  }

  /** The entries on and below a diagonal, with zeros above. Offset -1 leaves out the main one. */
  lower(offset = 0): Matrix<D> {
    const upper = checkedInteger('lower', 'the offset', offset);
    return this.derive(apply('band', [this.share()], { lower: Infinity, upper }));
  }

  /**
   * The Kronecker product: each entry times the whole other matrix. It is dense only if both are.
   *
   * @example
   * eye(2).kron(matrix([[1, 2]])); // [[1, 2, 0, 0], [0, 0, 1, 2]]
   */
  kron<E extends DType>(other: Matrix<E>): Matrix<Promoted<D, E>> {
    return this.derive(apply('kron', promoted(this.share(), nodeOf('kron', other)), {}));
  }
}

declare module './matrix.js' {
  interface Matrix<D> extends MatrixViews<D> {}
}
