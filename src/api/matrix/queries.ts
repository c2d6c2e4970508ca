import { OptionError } from '../../errors.js';
import { promoted } from '../../graph/build.js';
import type { Node } from '../../graph/node.js';
import { areClose, areEqual, isSymmetric, largestFinite } from '../../storage/comparison.js';
import type { DType } from '../../storage/dtype.js';
import { requireOperations } from '../../storage/element-type.js';
import { everyStored } from '../../storage/entries.js';
import type { Storage } from '../../storage/storage.js';
import { shown } from '../arguments.js';
import { evaluateNodes, valueOf } from '../run.js';
import { MatrixCore, nodeOf } from './core.js';
import type { Matrix } from './matrix.js';

/** Entries a and b are close if |a − b| ≤ atol + rtol·max(|a|, |b|). ε is that of the coarser dtype. */
export interface CloseOptions {
  /** Default: √ε, which is 1.5e-8 for float64. */
  rtol?: number;
  /** Default: ε^¾ (1.8e-12 for float64) times the largest finite entry, so it scales with the data. */
  atol?: number;
}

function checkedTolerance(name: string, value: number | undefined): number | undefined {
  if (value === undefined || (typeof value === 'number' && value >= 0)) return value;
  throw new OptionError(`allClose: ${name} must be a number from 0 up, not ${shown(value)}.`);
}

function bytesHeld(storage: Storage): number {
  const arrays = Object.values(storage).filter((field) => ArrayBuffer.isView(field));
  const objects = Array.isArray(storage.values) ? storage.values.length * storage.type.bytes : 0;
  return arrays.reduce((sum, { byteLength }) => sum + byteLength, objects);
}

/** Undefined if the shapes differ. */
function comparable(operation: string, a: Node, b: Node): [Storage, Storage] | undefined {
  if (a.rows !== b.rows || a.cols !== b.cols) return undefined;
  const pair = promoted(a, b);
  requireOperations(operation, pair[0].type, 'equals');
  evaluateNodes([...new Set(pair)]);
  return [valueOf(pair[0]), valueOf(pair[1])];
}

/** Questions about a matrix. Those about its entries evaluate it. */
export abstract class MatrixQueries<D extends DType> extends MatrixCore<D> {
  /** The larger of `rows` and `cols`. */
  get maxDimension(): number {
    return Math.max(this.rows, this.cols);
  }

  /** The memory that the entries and their indices take now: none while the matrix is pending. */
  get bytes(): number {
    if (this.draft) return this.draft.bytes;
    return this.held.value ? bytesHeld(this.held.value) : 0;
  }

  /** Whether it has as many rows as columns. */
  isSquare(): boolean {
    return this.rows === this.cols;
  }

  /** Whether it has exactly one row. */
  isRow(): boolean {
    return this.rows === 1;
  }

  /** Whether it has exactly one column. */
  isColumn(): boolean {
    return this.cols === 1;
  }

  /** Whether it has no rows or no columns. */
  isEmpty(): boolean {
    return this.size === 0;
  }

  /** Whether all entries off the diagonal are zero. It need not be square. */
  isDiagonal(): boolean {
    return this.isZeroOutside(0, 0);
  }

  /** Whether all entries below the diagonal are zero. */
  isUpper(): boolean {
    return this.isZeroOutside(0, Infinity);
  }

  /** Whether all entries above the diagonal are zero. */
  isLower(): boolean {
    return this.isZeroOutside(Infinity, 0);
  }

  /** Whether it equals its transpose exactly. `A.allClose(A.T)` allows for rounding. */
  isSymmetric(): boolean {
    if (!this.isSquare()) return false;
    requireOperations('isSymmetric', this.held.type, 'equals');
    return isSymmetric(valueOf(this.share()));
  }

  /** Whether the shapes and all entries are equal, whatever the formats. NaN equals nothing. */
  equals(other: Matrix<DType>): boolean {
    const pair = comparable('equals', this.share(), nodeOf('equals', other));
    return pair !== undefined && areEqual(...pair);
  }

  /**
   * Whether the shapes are equal and all entries are close.
   *
   * @example
   * const A = randn(5, 5, { seed: 1 });
   * A.matmul(A.inverse()).allClose(eye(5)); // true
   */
  allClose(other: Matrix<DType>, options?: CloseOptions): boolean {
    const [a, b] = [this.share(), nodeOf('allClose', other)];
    const epsilon = Math.max(a.type.epsilon, b.type.epsilon);
    const rtol = checkedTolerance('rtol', options?.rtol) ?? Math.sqrt(epsilon);
    const atol = checkedTolerance('atol', options?.atol);
    const pair = comparable('allClose', a, b);
    if (!pair) return false;
    requireOperations('allClose', pair[0].type, 'sub', 'magnitude');
    return areClose(
      ...pair,
      rtol,
      () => atol ?? epsilon ** 0.75 * Math.max(...pair.map(largestFinite)),
    );
  }

  private isZeroOutside(lower: number, upper: number): boolean {
    const node = this.share();
    return (
      node.layout === 'diagonal' ||
      everyStored(
        valueOf(node),
        (row, col, element) =>
          (row - col <= lower && col - row <= upper) || node.type.isZero(element),
      )
    );
  }
}

declare module './matrix.js' {
  interface Matrix<D> extends MatrixQueries<D> {}
}
