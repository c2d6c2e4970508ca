// The state of a Matrix, and the internal methods that the groups in groups.ts share.
import { DTypeError, ShapeError } from '../../errors.js';
import { apply, cast, slice } from '../../graph/build.js';
import { describe } from '../../graph/formula.js';
import { leaf, type Node } from '../../graph/node.js';
import { sizeOf } from '../../graph/operator.js';
import { float64 } from '../../storage/builtin-types.js';
import { DenseDraft } from '../../storage/drafts/dense-draft.js';
import { NO_GRID, type Draft, type Grid, type Region } from '../../storage/drafts/draft.js';
import { SparseDraft } from '../../storage/drafts/sparse-draft.js';
import type { DType } from '../../storage/dtype.js';
import { allocateDense, copyOfDense, fillRun } from '../../storage/runs.js';
import { unborrowed, zeroDense, type Format, type Storage } from '../../storage/storage.js';
import { shown } from '../arguments.js';
import { relieve, WEIGHED_BYTES } from '../backlog.js';
import { readScalar } from '../read-scalar.js';
import { valueOf } from '../run.js';
import type { Matrix } from './matrix.js';

function draftOf(node: Node): Draft {
  if (node.op === 'broadcast' && sizeOf(node.inputs[0]) === 1) {
    // A constant is written out once, and not evaluated and then copied.
    const element = readScalar(node.inputs[0]);
    const dense = allocateDense('Editing', node);
    if (!Object.is(element, node.type.zero)) {
      fillRun(node.type, dense.values, 0, node.rows * node.cols, element);
    }
    return new DenseDraft(dense);
  }
  const value = valueOf(node);
  return value.format === 'dense'
    ? new DenseDraft(copyOfDense('Editing', value))
    : new SparseDraft(value);
}

/** A matrix made from another never shares an array that came with `copy: false`. */
function ownLeaf(node: Node, value: Storage): Node {
  const own = unborrowed(value);
  return own === value ? node : Object.assign(leaf(own), { notes: node.notes });
}

function contents(this: Matrix<DType>): unknown {
  const triplets = this.toTriplets();
  // In a plain array, node:assert takes one NaN for another.
  return { ...triplets, dtype: this.dtype, values: [...triplets.values] };
}

/** What a matrix knows at once. */
export abstract class MatrixCore<D extends DType> {
  /** @internal While there is a draft, this has only the type and the notes. */
  declare protected held: Node;
  /** @internal The entries, from the first edit until `share()` hands them to the graph. */
  declare protected draft: Draft | undefined;
  /** @internal Direct access to dense floats, cached by `get` and `set` and dropped by any other change. */
  declare protected grid: Grid;

  /** @internal */
  constructor(node: Node) {
    this.held = node;
    this.draft = undefined;
    this.grid = NO_GRID;
    if (node.load > WEIGHED_BYTES) relieve(node);
  }

  /** The number of rows. */
  get rows(): number {
    return this.draft ? this.draft.rows : this.held.rows;
  }

  /** The number of columns. */
  get cols(): number {
    return this.draft ? this.draft.cols : this.held.cols;
  }

  /** `[rows, cols]` */
  get shape(): [number, number] {
    return [this.rows, this.cols];
  }

  /** `rows * cols` */
  get size(): number {
    return this.rows * this.cols;
  }

  /** The element type. */
  get dtype(): D {
    return this.held.type.dtype as D;
  }

  /** How the matrix is stored, or `'pending'` until it is evaluated. */
  get format(): Format | 'pending' {
    return (this.draft ?? this.held.value)?.format ?? 'pending';
  }

  /** @internal A 1×1 matrix stands for its number. Where text will do, any other is its printout. */
  [Symbol.toPrimitive](hint: string): unknown {
    const node = this.share();
    const isScalar = sizeOf(node) === 1;
    const isNumber = isScalar && typeof node.type.zero === 'number';
    if (hint === 'string' || (hint === 'default' && !isNumber)) return this.toString();
    if (isScalar) return readScalar(cast(node, float64));
    throw new ShapeError(`A number needs a 1×1 matrix, but got ${describe(node)}.`);
  }

  /**
   * @internal Jest, Vitest and node:assert read this tag and then compare own enumerable properties.
   * So here the state is hidden and the entries are shown, which the constructor has no time for.
   */
  get [Symbol.toStringTag](): undefined {
    if (!this.held) return;
    for (const key of ['held', 'draft', 'grid'])
      Reflect.defineProperty(this, key, { enumerable: false });
    Reflect.defineProperty(this, 'contents', { enumerable: true, get: contents });
  }

  /** @internal The node, for an expression to build on. The next edit will work on a copy. */
  share(): Node {
    if (this.draft) {
      const { notes } = this.held;
      this.held = leaf(this.draft.seal());
      this.held.notes = notes;
      this.draft = undefined;
      this.grid = NO_GRID;
    }
    return this.held;
  }

  /** @internal */
  derive<E extends DType = D>(node: Node): Matrix<E> {
    return new (this.constructor as typeof Matrix)<E>(
      node.value ? ownLeaf(node, node.value) : node,
    );
  }

  /** @internal The value of a 1×1 node, or with `lazy` the pending matrix. */
  protected scalarOrLazy<R>(node: Node, options: { lazy?: boolean } | undefined): R {
    return (options?.lazy ? this.derive(node) : readScalar(node)) as R;
  }

  /** @internal A block. A small one is copied out of a draft, so that the next edit need not copy it all. */
  protected part(region: Region): Node {
    const { draft } = this;
    if (draft && 2 * sizeOf(region) <= sizeOf(draft)) {
      return this.pinnedAlike(leaf(draft.read(region)));
    }
    const node = this.share();
    const isWhole = region.rows === node.rows && region.cols === node.cols;
    return isWhole ? node : slice(node, region.row, region.col, region.rows, region.cols);
  }

  /** @internal Gives a copied part this matrix's pin, which a view would have inherited. */
  protected pinnedAlike(fresh: Node): Node {
    const pin = this.held.notes?.pin;
    if (pin) fresh.notes = { pin };
    return fresh;
  }

  /** @internal The diagonal as a column, copied out of a draft if there is one. */
  protected diagonalPart(): Node {
    const { draft } = this;
    if (!draft) return apply('diagonal', [this.held], {});
    const { type } = draft;
    const column = zeroDense({ type, rows: Math.min(draft.rows, draft.cols), cols: 1 });
    for (let i = 0; i < column.rows; i++) type.write(column.values, i, draft.get(i, i));
    return this.pinnedAlike(leaf(column));
  }

  /** @internal The entries, to be written to. */
  protected edit(): Draft {
    this.grid = NO_GRID;
    if (this.draft) return this.draft;
    const draft = draftOf(this.held);
    this.replace(leaf(zeroDense({ type: draft.type, rows: 0, cols: 0 })));
    return (this.draft = draft);
  }

  /** @internal Becomes a node that nothing else refers to. The name and the pin stay; assumptions do not. */
  protected replace(fresh: Node): this {
    const { name, pin } = this.held.notes ?? {};
    fresh.notes = name === undefined && pin === undefined ? undefined : { name, pin };
    this.held = fresh;
    this.draft = undefined;
    this.grid = NO_GRID;
    return this;
  }
}

export function nodeOf(operation: string, operand: unknown): Node {
  if (operand instanceof MatrixCore) return operand.share();
  throw new DTypeError(
    `${operation} needs a matrix, but got ${shown(operand)}. Build one with matrix() or vector().`,
  );
}
