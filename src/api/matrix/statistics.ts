import { IndexError } from '../../errors.js';
import { apply } from '../../graph/build.js';
import type { Node } from '../../graph/node.js';
import { reducedCount } from '../../graph/operators/reductions.js';
import type { DType, FieldOf, RealOf } from '../../storage/dtype.js';
import { requireOperations } from '../../storage/element-type.js';
import { isIndex, isList, shown } from '../arguments.js';
import { checkedAxis, widened, type AxisOptions, type Reduced, type SumOf } from '../reductions.js';
import {
  checkedDdof,
  covarianceOf,
  differencesOf,
  quantileOf,
  spreadOf,
  type LineOptions,
  type TopEntries,
  type VarianceOptions,
} from '../statistics.js';
import { MatrixCore } from './core.js';
import type { Matrix } from './matrix.js';

/** Statistics of all entries, or of each column or row. Absent entries count as zeros. */
export abstract class MatrixStatistics<D extends DType> extends MatrixCore<D> {
  /**
   * The variance, by default of a sample. It is accurate however large the mean is.
   *
   * @example
   * vector([1, 3, 5]).variance(); // 4
   * randn(100, 3).variance({ axis: 0, ddof: 0 }); // NumPy's X.var(axis=0)
   */
  variance<const O extends VarianceOptions = object>(options?: O): Reduced<RealOf<FieldOf<D>>, O> {
    return this.spread('variance', options);
  }

  /**
   * The standard deviation, by default of a sample.
   *
   * @example
   * const X = randn(100, 3);
   * X.sub(X.mean({ axis: 0 })).div(X.std({ axis: 0 })); // standardised columns
   */
  std<const O extends VarianceOptions = object>(options?: O): Reduced<RealOf<FieldOf<D>>, O> {
    return this.spread('std', options);
  }

  /**
   * The covariance matrix of the columns. Each row is one observation.
   *
   * @example
   * matrix([[1, 2], [3, 6]]).cov(); // [[2, 4], [4, 8]]
   */
  cov(options?: Pick<VarianceOptions, 'ddof'>): Matrix<FieldOf<D>> {
    return this.derive(covarianceOf(this.share(), checkedDdof('cov', options), false));
  }

  /**
   * Pearson's correlation of each pair of columns. A column of zeros gives NaN.
   *
   * @example
   * matrix([[1, 6], [2, 4], [3, 2]]).corr(); // [[1, -1], [-1, 1]]
   */
  corr(): Matrix<FieldOf<D>> {
    return this.derive(covarianceOf(this.share(), 1, true));
  }

  /**
   * The middle entry, or the mean of the middle two. NaN if there is one.
   *
   * @example
   * vector([7, 1, 4, 2]).median(); // 3
   */
  median<const O extends AxisOptions = object>(options?: O): Reduced<FieldOf<D>, O> {
    const axis = checkedAxis('median', options);
    return this.statistic(quantileOf('median', this.share(), 0.5, axis), options);
  }

  /**
   * The quantile for a `q` from 0 to 1, interpolated linearly between entries as in NumPy.
   *
   * @example
   * vector([0, 10, 20]).quantile(0.25); // 5
   */
  quantile<const O extends AxisOptions = object>(q: number, options?: O): Reduced<FieldOf<D>, O>;
  /** Several quantiles, which take the place of each line's entries. */
  quantile(q: ArrayLike<number>, options?: LineOptions): Matrix<FieldOf<D>>;
  quantile(q: number | ArrayLike<number>, options?: AxisOptions): unknown {
    const node = quantileOf('quantile', this.share(), q, checkedAxis('quantile', options));
    return isList(q) ? this.derive(node) : this.statistic(node, options);
  }

  /**
   * The product of the entries. Integers of up to 32 bits are multiplied as float64.
   *
   * @example
   * vector([2, 3, 4]).prod(); // 24
   */
  prod<const O extends AxisOptions = object>(options?: O): Reduced<SumOf<D>, O> {
    requireOperations('prod', this.held.type, 'mul');
    const axis = checkedAxis('prod', options);
    return this.statistic(apply('prod', [widened(this.share())], { axis }), options);
  }

  /**
   * The running sums.
   *
   * @example
   * vector([1, 2, 3]).cumsum(); // 1, 3, 6
   */
  cumsum(options?: LineOptions): Matrix<SumOf<D>> {
    requireOperations('cumsum', this.held.type, 'add');
    const axis = checkedAxis('cumsum', options);
    return this.derive(apply('cumsum', [widened(this.share())], { axis }));
  }

  /**
   * Each entry less the one before it, which makes each line one shorter.
   *
   * @example
   * vector([1, 4, 9]).diff(); // 3, 5
   */
  diff(options?: LineOptions): Matrix<SumOf<D>> {
    return this.derive(differencesOf(widened(this.share()), checkedAxis('diff', options)));
  }

  /**
   * A new matrix with the entries in ascending order, and NaN last.
   *
   * @example
   * matrix([[3, 1], [2, 4]]).sort({ axis: 1 }); // [[1, 3], [2, 4]]
   */
  sort(options?: LineOptions): Matrix<D> {
    return this.derive(
      apply('sort', [this.ordered('sort')], { axis: checkedAxis('sort', options) }),
    );
  }

  /**
   * The indices that would sort the entries. Equal entries keep their order.
   *
   * @example
   * const A = matrix([[3, 30], [1, 10], [2, 20]]);
   * A.take({ rows: A.col(0).argsort() }); // the rows, sorted by their first entry
   */
  argsort(options?: LineOptions): Matrix<'float64'> {
    const axis = checkedAxis('argsort', options);
    return this.derive(apply('argsort', [this.ordered('argsort')], { axis }));
  }

  /**
   * The `k` largest entries and their indices, largest first, without sorting the rest. The first
   * of equal entries comes first, and a NaN counts as the largest, as in `argmax()`.
   *
   * @example
   * const { values, indices } = vector([5, 9, 1, 7]).topK(2); // 9, 7 at 1, 3
   */
  topK(k: number, options?: LineOptions): TopEntries<D> {
    const a = this.ordered('topK');
    const axis = checkedAxis('topK', options);
    const length = reducedCount(a, axis);
    if (!isIndex(k, length + 1)) {
      throw new IndexError(`topK: k must be a whole number from 0 to ${length}, not ${shown(k)}.`);
    }
    const indices = apply('topK', [a], { axis, count: k });
    const values = apply('takeAlong', [a, indices], { axis });
    return { values: this.derive(values), indices: this.derive(indices) };
  }

  private ordered(operation: string): Node {
    requireOperations(operation, this.held.type, 'compare');
    return this.share();
  }

  private spread<R>(fn: 'variance' | 'std', options: VarianceOptions | undefined): R {
    const axis = checkedAxis(fn, options);
    return this.statistic(spreadOf(fn, this.share(), checkedDdof(fn, options), axis), options);
  }

  private statistic<R>(node: Node, options: AxisOptions | undefined): R {
    return this.scalarOrLazy(node, { lazy: options?.lazy || options?.axis !== undefined });
  }
}

declare module './matrix.js' {
  interface Matrix<D> extends MatrixStatistics<D> {}
}
