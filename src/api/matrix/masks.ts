import { placesOfNonZeros } from '../../backends/js/indexing/find.js';
import { LimitError } from '../../errors.js';
import { apply, cast, unmasked } from '../../graph/build.js';
import { describe } from '../../graph/formula.js';
import { leaf } from '../../graph/node.js';
import { sizeOf } from '../../graph/operator.js';
import { reducedCount } from '../../graph/operators/reductions.js';
import { float64 } from '../../storage/builtin-types.js';
import type { DType, InputOf } from '../../storage/dtype.js';
import { asMask, comparisonOf, nonZerosOf } from '../entrywise.js';
import { readScalar } from '../read-scalar.js';
import { checkedAxis, reduced, type AxisOptions } from '../reductions.js';
import { valueOf } from '../run.js';
import { MatrixCore } from './core.js';
import type { Matrix } from './matrix.js';

/** What `any()` and `all()` return: a boolean, or a pending mask if their options ask for one. */
export type Tested<Options> =
  | (Options extends object & { lazy?: false; axis?: undefined } ? never : Matrix<'uint8'>)
  | (Options extends { lazy: true } | { axis: 0 | 1 } ? never : boolean);

/**
 * Comparisons give masks: uint8 zeros and ones. The other side is a matrix, a row, a column or a
 * scalar. Beside a NaN only `ne` holds.
 */
export abstract class MatrixMasks<D extends DType> extends MatrixCore<D> {
  /**
   * The mask of the entries that are greater than the other side.
   *
   * @example
   * vector([1, 2, 3]).gt(2).toArray(); // [[0], [0], [1]]
   */
  gt(other: Matrix<DType> | InputOf<D>): Matrix<'uint8'> {
    return this.derive(comparisonOf('gt', this.share(), other));
  }

  /**
   * The mask of the entries that are greater than or equal to the other side.
   *
   * @example
   * vector([1, 2, 3]).ge(2).toArray(); // [[0], [1], [1]]
   */
  ge(other: Matrix<DType> | InputOf<D>): Matrix<'uint8'> {
    return this.derive(comparisonOf('ge', this.share(), other));
  }

  /**
   * The mask of the entries that are less than the other side.
   *
   * @example
   * vector([1, 2, 3]).lt(2).toArray(); // [[1], [0], [0]]
   */
  lt(other: Matrix<DType> | InputOf<D>): Matrix<'uint8'> {
    return this.derive(comparisonOf('lt', this.share(), other));
  }

  /**
   * The mask of the entries that are less than or equal to the other side.
   *
   * @example
   * vector([1, 2, 3]).le(2).toArray(); // [[1], [1], [0]]
   */
  le(other: Matrix<DType> | InputOf<D>): Matrix<'uint8'> {
    return this.derive(comparisonOf('le', this.share(), other));
  }

  /**
   * The mask of the entries that equal the other side.
   *
   * @example
   * vector([1, 2, 3]).eq(2).toArray(); // [[0], [1], [0]]
   */
  eq(other: Matrix<DType> | InputOf<D>): Matrix<'uint8'> {
    return this.derive(comparisonOf('eq', this.share(), other));
  }

  /**
   * The mask of the entries that differ from the other side.
   *
   * @example
   * vector([1, 2, 3]).ne(2).toArray(); // [[1], [0], [1]]
   */
  ne(other: Matrix<DType> | InputOf<D>): Matrix<'uint8'> {
    return this.derive(comparisonOf('ne', this.share(), other));
  }

  /**
   * Whether some entry is not zero; with an axis, a mask that says so of each column or row.
   *
   * @example
   * vector([1, 2, 3]).gt(2).any(); // true
   */
  any<const O extends AxisOptions = object>(options?: O): Tested<O> {
    return this.tested('any', options);
  }

  /**
   * Whether no entry is zero; with an axis, a mask that says so of each column or row.
   *
   * @example
   * matrix([[1, 2], [3, 0]]).all({ axis: 0 }).toArray(); // [[1, 0]]
   */
  all<const O extends AxisOptions = object>(options?: O): Tested<O> {
    return this.tested('all', options);
  }

  /**
   * The row-major indices of the non-zeros, in order, as a column. It evaluates the matrix.
   *
   * @example
   * vector([5, 1, 7]).gt(4).find().toArray(); // [[0], [2]]
   */
  find(): Matrix {
    const node = this.share();
    if (sizeOf(node) > Number.MAX_SAFE_INTEGER)
      throw new LimitError(
        `find cannot number the entries of ${describe(node)}: over 2^53. Slice it first.`,
      );
    const stored = valueOf(
      node.layout === 'dense' ? node : apply('toFormat', [node], { format: 'csr' }),
    );
    return this.derive(leaf(placesOfNonZeros(stored)));
  }

  private tested<R>(operation: 'any' | 'all', options: AxisOptions | undefined): R {
    const axis = checkedAxis(operation, options);
    const mask = nonZerosOf(this.share());
    const truths = unmasked(mask) ?? cast(mask, float64);
    let result;
    if (reducedCount(truths, axis) > 0) {
      result = asMask(reduced(operation === 'any' ? 'max' : 'min', truths, { axis }));
    } else {
      // Of no entries at all, "any" is false and "all" is true.
      result = comparisonOf(operation === 'any' ? 'ne' : 'eq', reduced('sum', truths, { axis }), 0);
    }
    const isLazy = options?.lazy || axis !== undefined;
    return (isLazy ? this.derive(result) : readScalar(result.inputs[0]) !== 0) as R;
  }
}

declare module './matrix.js' {
  interface Matrix<D> extends MatrixMasks<D> {}
}
