import { transpose } from '../../graph/build.js';
import { leaf, type Node } from '../../graph/node.js';
import type { DType } from '../../storage/dtype.js';
import { strided } from '../../storage/geometry.js';
import { requireRoomFor } from '../../storage/room.js';
import {
  bytesIn,
  scalarDense,
  unborrowed,
  type Format,
  type Shape,
} from '../../storage/storage.js';
import { checkedRegion, checkedShape, type BlockOptions } from '../arguments.js';
import {
  broadcast,
  elementFrom,
  emptySparse,
  keptIn,
  storableAs,
  type ScalarInput,
} from '../blocks.js';
import { valueOf } from '../run.js';
import { MatrixCore, nodeOf } from './core.js';
import type { Matrix } from './matrix.js';

/** Edits of the whole matrix. */
export abstract class MatrixEditing<D extends DType> extends MatrixCore<D> {
  /** An independent matrix with the same entries. They are only copied when one of the two is edited. */
  clone(): Matrix<D> {
    return this.derive(this.share());
  }

  /**
   * Evaluates an expression, which may use this matrix, and takes its entries, shape and format.
   * The dtype and the name stay.
   *
   * @example
   * const x = ones(3, 1);
   * x.assign(x.add(eye(3).matmul(x))); // x += I·x
   */
  assign(expression: Matrix<DType>): this {
    return this.become(storableAs('assign', nodeOf('assign', expression), this.held.type));
  }

  /** Becomes its own transpose, in the same format. */
  transposeInPlace(): this {
    const node = this.share();
    return this.become(keptIn(transpose(node), valueOf(node).format));
  }

  /** Writes one value to every entry, or to a block. Filling all of it with a non-zero makes it dense. */
  fill(value: ScalarInput<D>, block: BlockOptions = {}): this {
    const { type } = this.held;
    const region = checkedRegion('fill', this, block);
    const element = elementFrom('fill', type, value);
    if (region.rows === this.rows && region.cols === this.cols) return this.reset(this, element);
    const draft = this.edit();
    const { rows, cols } = region;
    const isErasing = draft.format !== 'dense' && type.isZero(element);
    if (!isErasing) requireRoomFor('fill', region, rows * cols * type.bytes);
    const entries = isErasing
      ? emptySparse('fill', { type, rows, cols }, 'csr')
      : { ...scalarDense(type, element), ...strided(region, 0, 0, 0) };
    draft.write(region.row, region.col, entries);
    return this;
  }

  /** Changes the shape. Entries keep their row and column, and new ones are zero. */
  resize(rows: number, cols: number): this {
    const shape = checkedShape('resize', rows, cols);
    const draft = this.edit();
    const format = draft.format === 'dense' ? 'dense' : 'csr';
    requireRoomFor('resize', shape, bytesIn(format, { type: draft.type, rows, cols }, 0));
    draft.resize(shape);
    return this;
  }

  /** Removes all rows and columns, which leaves 0×0. To keep the shape, use `fill(0)`. */
  clear(): this {
    return this.reset({ rows: 0, cols: 0 }, this.held.type.zero);
  }

  private become(node: Node): this {
    return this.replace(leaf(unborrowed(valueOf(node))));
  }

  private reset({ rows, cols }: Shape, element: unknown): this {
    const { type } = this.held;
    const format = this.storedFormat();
    if (format === 'dense' || !type.isZero(element)) {
      return this.replace(broadcast(leaf(scalarDense(type, element)), { rows, cols }));
    }
    return this.become(keptIn(leaf(emptySparse('fill', { type, rows, cols }, format)), format));
  }

  /** The format, found without evaluating entries that are about to be dropped. */
  private storedFormat(): Format {
    const { format } = this;
    if (format !== 'pending') return format;
    const { layout } = this.held;
    return layout === 'dense' || layout === 'diagonal' ? layout : 'csr';
  }
}

declare module './matrix.js' {
  interface Matrix<D> extends MatrixEditing<D> {}
}
