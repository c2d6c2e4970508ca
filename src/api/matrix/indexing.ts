import { takeInto } from '../../backends/js/indexing/take.js';
import { ShapeError } from '../../errors.js';
import { apply, promoted, transpose } from '../../graph/build.js';
import { describe } from '../../graph/formula.js';
import { leaf, type Node } from '../../graph/node.js';
import { sizeOf } from '../../graph/operator.js';
import { convert, toDense } from '../../storage/convert.js';
import { DenseDraft } from '../../storage/drafts/dense-draft.js';
import { scatter } from '../../storage/drafts/scatter.js';
import type { DType, Promoted } from '../../storage/dtype.js';
import { requireOperations, type ElementType } from '../../storage/element-type.js';
import { entryAt, storedCount } from '../../storage/entries.js';
import { strided } from '../../storage/geometry.js';
import { indexAt, type Selection } from '../../storage/index-lists.js';
import { requireRoomFor } from '../../storage/room.js';
import { type Shape, type Storage } from '../../storage/storage.js';
import { slabDense } from '../../storage/slabs.js';
import { formatShape } from '../../units.js';
import { isList } from '../arguments.js';
import { blockNode, emptySparse, lineNode, scalarNode } from '../blocks.js';
import type { BlockInput, ScalarInput, VectorInput } from '../blocks.js';
import { checkedSelection, taken, type IndexLists } from '../index-lists.js';
import { checkedAxis } from '../reductions.js';
import { valueOf } from '../run.js';
import { MatrixCore, nodeOf } from './core.js';
import type { Matrix } from './matrix.js';

/** A draft with this many times more entries than are taken is read in place, and not sealed. */
const LEAST_DRAFT_RATIO = 16;

function shapeOf({ rows, cols }: Selection, whole: Shape): Shape {
  return { rows: rows?.length ?? whole.rows, cols: cols?.length ?? whole.cols };
}

/** A flat list is a row, as in NumPy, unless only a column fits. */
function nodeFor(operation: string, type: ElementType, given: unknown, shape: Shape): Node {
  if (!isList(given) && !(given instanceof MatrixCore)) return scalarNode(operation, type, given);
  if (isList(given) && !isList(given[0])) {
    return lineNode(operation, type, given, given.length === shape.cols ? 'rows' : 'cols');
  }
  const node = blockNode(operation, type, given);
  const isTurned = node.rows === shape.cols && node.cols === shape.rows && node.rows !== node.cols;
  return isTurned && Math.min(node.rows, node.cols) === 1 ? transpose(node) : node;
}

/** The block in the given shape, to which a scalar, a row or a column stretches. */
function blockFor(operation: string, type: ElementType, given: unknown, shape: Shape): Storage {
  const node = nodeFor(operation, type, given, shape);
  const { rows, cols } = node;
  if (rows === shape.rows && cols === shape.cols) return valueOf(node);
  if ((rows !== 1 && rows !== shape.rows) || (cols !== 1 && cols !== shape.cols)) {
    throw new ShapeError(
      `${operation}: the lists select ${formatShape(shape)} entries, but got ${describe(node)}. Give that shape, one row, one column or a scalar.`,
    );
  }
  const value = valueOf(node);
  if (sizeOf(node) === 1 && type.isZero(entryAt(value, 0, 0))) {
    return emptySparse(operation, { type, ...shape }, 'csr');
  }
  return { ...toDense(value), ...strided(shape, 0, rows === 1 ? 0 : cols, cols === 1 ? 0 : 1) };
}

/** Reading and writing rows and columns by lists of their indices. */
export abstract class MatrixIndexing<D extends DType> extends MatrixCore<D> {
  /**
   * The listed rows and columns, in any order and with repeats. A list that is left out means all.
   * With both, every listed row meets every listed column. A sparse matrix stays sparse.
   *
   * @example
   * const A = matrix([[1, 2], [3, 4], [5, 6]]);
   * A.take({ rows: [2, 0, 0] }); // [[5, 6], [1, 2], [1, 2]]
   * A.take({ rows: [0, 2], cols: [1] }); // [[2], [6]]
   */
  take(lists: IndexLists): Matrix<D> {
    return this.derive(this.takenFromDraft(lists) ?? taken('take', this.share(), lists));
  }

  /**
   * Writes a block to the listed rows and columns, in place. A scalar, a row or a column stretches
   * to fit. Where an index repeats, the last value stays.
   *
   * @example
   * zeros(3, 2).put({ rows: [2, 0] }, [[1, 2], [3, 4]]); // [[3, 4], [0, 0], [1, 2]]
   */
  put(lists: IndexLists, block: BlockInput<D> | VectorInput<D> | ScalarInput<D>): this {
    return this.scattered('put', lists, block);
  }

  /**
   * Adds a block to the listed rows and columns, in place. Where an index repeats, all its values
   * are added. Assembling a sparse matrix from many small blocks takes linear time in all.
   *
   * @example
   * const K = zeros(3, 3, { format: 'csr' });
   * for (const ends of [[0, 1], [1, 2]]) K.addAt({ rows: ends, cols: ends }, [[1, -1], [-1, 1]]);
   */
  addAt(lists: IndexLists, block: BlockInput<D> | VectorInput<D> | ScalarInput<D>): this {
    requireOperations('addAt', this.held.type, 'add');
    return this.scattered('addAt', lists, block);
  }

  /**
   * The rows (axis 0) or the columns (axis 1) in reverse order; without an axis, both.
   *
   * @example
   * matrix([[1, 2], [3, 4]]).flip({ axis: 0 }); // [[3, 4], [1, 2]]
   */
  flip(options?: { axis?: 0 | 1 }): Matrix<D> {
    const axis = checkedAxis('flip', options);
    const [rows, cols] = this.shape.map((length, along) =>
      (axis ?? along) === along ? new Int32Array(length).map((_, i) => length - 1 - i) : undefined,
    );
    return this.derive(taken('flip', this.share(), { rows, cols }));
  }

  /**
   * The cross product of two vectors of three entries, or of each pair of rows of two n×3 matrices.
   *
   * @example
   * vector([1, 0, 0]).cross(vector([0, 1, 0])); // 0, 0, 1
   */
  cross<E extends DType>(other: Matrix<E>): Matrix<Promoted<D, E>> {
    const [a, given] = promoted(this.share(), nodeOf('cross', other));
    const b = sizeOf(a) === 3 && a.rows !== given.rows ? transpose(given) : given;
    if (a.rows !== b.rows || a.cols !== b.cols || (a.cols !== 3 && sizeOf(a) !== 3)) {
      throw new ShapeError(
        `cross needs two vectors of 3 entries or two n×3 matrices, but got ${describe(a)} and ${describe(given)}.`,
      );
    }
    const turned = (node: Node, by: number): Node =>
      taken('cross', node, { [a.cols === 3 ? 'cols' : 'rows']: [by, (by + 1) % 3, by - 1] });
    const terms = [1, 2].map((by) => apply('hadamard', [turned(a, by), turned(b, 3 - by)], {}));
    return this.derive(apply('sub', terms, {}));
  }

  /** A few entries are copied out of a draft, so that the next edit need not copy it all. */
  private takenFromDraft(lists: IndexLists): Node | undefined {
    if (!this.draft) return undefined;
    const lengthOf = (list: unknown, all: number): number =>
      list instanceof MatrixCore ? list.size : isList(list) ? list.length : all;
    const size = lengthOf(lists?.rows, this.rows) * lengthOf(lists?.cols, this.cols);
    if (LEAST_DRAFT_RATIO * size * this.held.type.bytes > this.draft.bytes) return undefined;
    const selection = checkedSelection('take', this, lists);
    const draft = this.edit();
    const { type } = draft;
    const block = slabDense({ type, ...shapeOf(selection, this) });
    if (draft instanceof DenseDraft)
      return this.pinnedAlike(leaf(takeInto(block, draft.view, selection)));
    for (let i = 0; i < size; i++) {
      const row = indexAt(selection.rows, Math.floor(i / block.cols));
      type.write(block.values, i, draft.get(row, indexAt(selection.cols, i % block.cols)));
    }
    return this.pinnedAlike(leaf(convert(block, 'csr')));
  }

  private scattered(operation: string, lists: IndexLists, given: unknown): this {
    const { type } = this.held;
    const selection = checkedSelection(operation, this, lists);
    const block = blockFor(operation, type, given, shapeOf(selection, this));
    requireRoomFor(operation, block, storedCount(block) * type.bytes);
    scatter(this.edit(), selection, block, operation === 'addAt');
    return this;
  }
}

declare module './matrix.js' {
  interface Matrix<D> extends MatrixIndexing<D> {}
}
