// `Matrix` is built up in layers, one subject to a file; this is the first, and matrix.ts the last.
import { DTypeError } from '../../errors.js';
import { leaf, withNotes, type Assumption, type Node, type Placement } from '../../graph/node.js';
import type { Draft } from '../../storage/drafts/draft.js';
import type { DType } from '../../storage/dtype.js';
import { NO_GRID, type Grid } from '../../storage/grid.js';
import type { Format } from '../../storage/storage.js';
import { requireSquare } from '../../graph/checks.js';
import { shown } from '../arguments.js';
import { placements, requireOneOf } from '../options.js';
import type { Matrix } from './matrix.js';

const assumptions: readonly Assumption[] = [
  'spd',
  'symmetric',
  'lower',
  'upper',
  'diagonal',
  'orthogonal',
];

/** What a matrix knows at once, and its annotations. */
export abstract class MatrixCore<D extends DType> {
  /** @internal While there is a draft, this has only the type and the notes. */
  declare protected held: Node;
  /** @internal The entries, from the first edit until `share()` hands them to the graph. */
  declare protected draft: Draft | undefined;
  /** @internal A shortcut to the entries, noted by `get` and `set` and dropped by any other change. */
  declare protected grid: Grid;

  /** @internal */
  constructor(node: Node) {
    this.held = node;
    this.draft = undefined;
    this.grid = NO_GRID;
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
    return new (this.constructor as typeof Matrix)<E>(node);
  }
}

export function nodeOf(operation: string, operand: unknown): Node {
  if (operand instanceof MatrixCore) return operand.share();
  throw new DTypeError(
    `${operation} needs a matrix, but got ${shown(operand)}. Build one with matrix() or vector().`,
  );
}
