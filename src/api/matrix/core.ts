// `Matrix` is built up in layers, one subject to a file; this is the first, and matrix.ts the last.
import { DTypeError } from '../../errors.js';
import { withNotes, type Assumption, type Node, type Placement } from '../../graph/node.js';
import type { DType } from '../../storage/dtype.js';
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
  /** @internal */
  declare node: Node;

  /** @internal */
  constructor(node: Node) {
    this.node = node;
  }

  /** The number of rows. */
  get rows(): number {
    return this.node.rows;
  }

  /** The number of columns. */
  get cols(): number {
    return this.node.cols;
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
    return this.node.type.dtype as D;
  }

  /** How the matrix is stored, or `'pending'` until it is evaluated. */
  get format(): Format | 'pending' {
    return this.node.value?.format ?? 'pending';
  }

  /** Gives the matrix a name for plans and error messages. */
  named(name: string): this {
    this.node = withNotes(this.node, { name: String(name) });
    return this;
  }

  /** Pins every step that reads this matrix to a back end; `'auto'` takes the pin away. */
  on(backend: Placement): this {
    this.node = withNotes(this.node, {
      pin: requireOneOf('on: the back end', backend, placements),
    });
    return this;
  }

  /** Promises that the matrix has a structure, which the planner then need not look for. */
  assume(assumption: Assumption): this {
    requireOneOf('assume: the structure', assumption, assumptions);
    if (assumption === 'spd' || assumption === 'symmetric') requireSquare('assume', this.node);
    this.node = withNotes(this.node, {
      assumptions: [...(this.node.notes?.assumptions ?? []), assumption],
    });
    return this;
  }

  /** @internal The node, for an expression to build on. Use this, not `node`, for an operand. */
  share(): Node {
    return this.node;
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
