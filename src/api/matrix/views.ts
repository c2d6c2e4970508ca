import { LimitError, ShapeError } from '../../errors.js';
import { apply, promoted, slice, transpose } from '../../graph/build.js';
import { describe } from '../../graph/formula.js';
import { leaf, type Node } from '../../graph/node.js';
import { sizeOf } from '../../graph/operator.js';
import type { Region } from '../../storage/drafts/draft.js';
import type { DType, Promoted } from '../../storage/dtype.js';
import { denseOf, zeroDense, type Shape } from '../../storage/storage.js';
import { checkedIndex, checkedInteger, checkedRange, checkedShape } from '../arguments.js';
import { requireOptions, type IndexRange } from '../arguments.js';
import { nodeOf } from './core.js';
import type { Matrix } from './matrix.js';
import { MatrixReading } from './reading.js';

/** Limits an operation to a block. */
export interface BlockOptions {
  /** Default: every row. */
  rows?: IndexRange;
  /** Default: every column. */
  cols?: IndexRange;
}

export function checkedRegion(operation: string, shape: Shape, block: BlockOptions): Region {
  requireOptions(operation, block, '{ rows: [0, 2] }');
  const [row, rows] = checkedRange(operation, 'row', block.rows ?? [0, shape.rows], shape.rows);
  const [col, cols] = checkedRange(operation, 'column', block.cols ?? [0, shape.cols], shape.cols);
  return { row, col, rows, cols };
}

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
export abstract class MatrixViews<D extends DType> extends MatrixReading<D> {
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
    const { draft } = this;
    if (!draft) return this.derive(apply('diagonal', [this.held], {}));
    const { type } = draft;
    const column = zeroDense({ type, rows: Math.min(draft.rows, draft.cols), cols: 1 });
    for (let i = 0; i < column.rows; i++) type.write(column.values, i, draft.get(i, i));
    return this.derive(this.pinnedAlike(leaf(column)));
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

  /** @internal Copying a small part of a draft now saves copying all of it at the next edit. */
  protected part(region: Region): Node {
    const { draft } = this;
    if (draft && 2 * sizeOf(region) <= sizeOf(draft)) {
      return this.pinnedAlike(leaf(draft.read(region)));
    }
    const node = this.share();
    const isWhole = region.rows === node.rows && region.cols === node.cols;
    return isWhole ? node : slice(node, region.row, region.col, region.rows, region.cols);
  }

  /** A part that is not a view of this matrix still runs where this matrix is pinned. */
  private pinnedAlike(fresh: Node): Node {
    const pin = this.held.notes?.pin;
    if (pin) fresh.notes = { pin };
    return fresh;
  }
}
