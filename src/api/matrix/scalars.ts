import { LimitError } from '../../errors.js';
import { apply, conj, promoted, transpose } from '../../graph/build.js';
import { requireSameShape } from '../../graph/checks.js';
import { describe } from '../../graph/formula.js';
import type { Node } from '../../graph/node.js';
import { sizeOf } from '../../graph/operator.js';
import { operatorFor, type OpParams } from '../../graph/operators/index.js';
import { gridOf, NO_GRID } from '../../storage/drafts/draft.js';
import type { DType, ElementOf, FieldOf, Promoted } from '../../storage/dtype.js';
import { entryAt } from '../../storage/entries.js';
import { checkedIndex, checkedPlace, isIndex } from '../arguments.js';
import { inField } from '../operands.js';
import { readEntry, readReduction, readScalar } from '../read-scalar.js';
import {
  checkedAxis,
  differenceOf,
  normOf,
  reduced,
  widened,
  type AxisOptions,
  type LazyOptions,
  type NormKind,
  type NormOf,
  type Reduced,
  type ReduceOptions,
  type SumOf,
} from '../reductions.js';
import { valueOf } from '../run.js';
import { meanFrom } from '../statistics.js';
import { MatrixCore, nodeOf } from './core.js';
import type { Matrix } from './matrix.js';

/** A pending matrix with more entries is not evaluated just to check a sum that is not finite. */
const LARGEST_SUMMED_AGAIN = 2 ** 24;

/** Single values. Each is planned together with the graph beneath it. */
export abstract class MatrixScalars<D extends DType> extends MatrixCore<D> {
  /**
   * One entry.
   *
   * @example
   * matrix([[1, 2], [3, 4]]).get(1, 0); // 3
   */
  get(row: number, col: number, options?: { lazy?: false }): ElementOf<D>;
  /** One entry, as a pending 1×1 matrix. */
  get(row: number, col: number, options: { lazy: true }): Matrix<D>;
  get(row: number, col: number, options?: LazyOptions): unknown {
    if (options !== undefined || !isIndex(row, this.grid.rows) || !isIndex(col, this.grid.cols)) {
      // Every read of a float must leave by the last line, or V8 would box all the results.
      if (!this.findsGrid(row, col, options)) return this.entry(row, col, options);
    }
    const { floats, stride } = this.grid;
    return floats[row * stride + col];
  }

  /** One entry, by its row-major index. A negative index counts from the end. */
  at(index: number): ElementOf<D> {
    return this.get(...checkedPlace('at', index, this));
  }

  /**
   * The sum of the entries, taken pairwise. Integers of up to 32 bits are summed as float64.
   *
   * @example
   * const A = matrix([[1, 2], [3, 4]]);
   * A.sum(); // 10
   * A.sum({ axis: 0 }); // [[4, 6]]
   * A.div(A.sum({ lazy: true })); // one plan
   */
  sum<const O extends ReduceOptions = object>(options?: O): Reduced<SumOf<D>, O> {
    return this.summed(() => reduced('sum', widened(this.share()), options), options);
  }

  /** The mean of the entries. */
  mean<const O extends ReduceOptions = object>(options?: O): Reduced<FieldOf<D>, O> {
    const sum = (): Node => reduced('sum', inField(this.share()), options, 'mean');
    return this.summed(() => meanFrom(sum() as Node<'reduce'>), options);
  }

  /** The smallest entry, or NaN if there is one. Absent entries count as zeros. */
  min<const O extends ReduceOptions = object>(options?: O): Reduced<D, O> {
    return this.result(reduced('min', this.share(), options), options, this.held);
  }

  /** The largest entry, or NaN if there is one. Absent entries count as zeros. */
  max<const O extends ReduceOptions = object>(options?: O): Reduced<D, O> {
    return this.result(reduced('max', this.share(), options), options, this.held);
  }

  /** The row-major index of the first smallest entry; with an axis, its row or column. */
  argmin<const O extends ReduceOptions = object>(options?: O): Reduced<'float64', O> {
    return this.result(this.located('min', options), options, this.held);
  }

  /**
   * The row-major index of the first largest entry; with an axis, its row or column.
   *
   * @example
   * vector([1, -5, 3]).argmax({ abs: true }); // 1
   */
  argmax<const O extends ReduceOptions = object>(options?: O): Reduced<'float64', O> {
    return this.result(this.located('max', options), options, this.held);
  }

  /** The sum of the diagonal. */
  trace<const O extends LazyOptions = object>(options?: O): Reduced<SumOf<D>, O> {
    const diagonal = widened(this.diagonalPart());
    return this.result(apply('reduce', [diagonal], { fn: 'sum' }), { lazy: options?.lazy });
  }

  /**
   * The inner product: the sum of conj(a)·b over all entries. A row and a column of one length also fit.
   *
   * @example
   * vector([1, 2]).dot(vector([3, 4])); // 11
   */
  dot<E extends DType, const O extends AxisOptions = object>(
    other: Matrix<E>,
    options?: O,
  ): Reduced<SumOf<Promoted<D, E>>, O> {
    const [a, b] = this.aligned('dot', other).map(widened);
    const products = apply('hadamard', [conj(a), b], {});
    const axis = checkedAxis('dot', options);
    return this.result(reduced('sum', products, { axis }), options);
  }

  /**
   * The Frobenius norm, the largest column sum (1), the largest singular value (2) or the largest
   * row sum (Infinity). With an axis, the vector norm of each column or row.
   *
   * @example
   * vector([3, 4]).norm(); // 5
   */
  norm<const O extends AxisOptions = object>(kind?: NormKind, options?: O): Reduced<NormOf<D>, O>;
  /** The Frobenius norm. */
  norm<const O extends AxisOptions>(options: O): Reduced<NormOf<D>, O>;
  norm(kind: NormKind | AxisOptions = 'fro', options?: AxisOptions): unknown {
    if (typeof kind === 'object') [kind, options] = ['fro', kind];
    return this.result(normOf('norm', this.share(), kind, options), options, this.held);
  }

  /** The norm of the difference. A row and a column of one length also fit. */
  distance<E extends DType, const O extends AxisOptions = object>(
    other: Matrix<E>,
    kind: NormKind = 'fro',
    options?: O,
  ): Reduced<NormOf<Promoted<D, E>>, O> {
    const difference = differenceOf(...this.aligned('distance', other));
    return this.result(normOf('distance', difference, kind, options), options);
  }

  /** How many entries are not zero. */
  nnz<const O extends AxisOptions = object>(options?: O): Reduced<'float64', O> {
    const axis = checkedAxis('nnz', options);
    return this.result(reduced('nnz', this.share(), { axis }), options, this.held);
  }

  private findsGrid(row: number, col: number, options: LazyOptions | undefined): boolean {
    checkedIndex('get', 'row', row, this.rows);
    checkedIndex('get', 'column', col, this.cols);
    const { value } = this.held;
    if (this.draft) this.grid = this.draft.grid;
    else if (value?.format === 'dense') this.grid = gridOf(value, value, false);
    return this.grid !== NO_GRID && !options?.lazy;
  }

  private entry(row: number, col: number, options: LazyOptions | undefined): unknown {
    if (options?.lazy) return this.derive(this.part({ row, col, rows: 1, cols: 1 }));
    const { draft, held } = this;
    if (draft) return draft.get(row, col);
    return held.value ? entryAt(held.value, row, col) : readEntry(held, row, col);
  }

  /** `readWhole` is an operand of which the result needs every entry. */
  private result<R>(node: Node, options: AxisOptions | undefined, readWhole?: Node): R {
    if (options?.lazy || options?.axis !== undefined) return this.derive(node) as R;
    return (readWhole ? readReduction(node, readWhole) : readScalar(node)) as R;
  }

  /** A sum that is fused with a chain can overflow on the way. One of stored entries does not. */
  private summed<R>(build: () => Node, options: AxisOptions | undefined): R {
    const { op } = this.share();
    const result = this.result<R>(build(), options);
    if (typeof result !== 'number' || Number.isFinite(result)) return result;
    if (!operatorFor(op).entrywise || this.size > LARGEST_SUMMED_AGAIN) return result;
    valueOf(this.held);
    return this.result(build(), options);
  }

  private located(fn: 'min' | 'max', options: ReduceOptions | undefined): Node {
    const extreme = reduced(fn, this.share(), options, `arg${fn}`) as Node<'reduce'>;
    const [operand] = extreme.inputs;
    if (options?.axis === undefined && sizeOf(operand) > Number.MAX_SAFE_INTEGER) {
      throw new LimitError(
        `arg${fn} cannot number the entries of ${describe(operand)}: over 2^53. Give an axis.`,
      );
    }
    return apply('locate', [operand, extreme], extreme.params as OpParams['locate']);
  }

  private aligned(operation: string, other: unknown): [Node, Node] {
    const [a, b] = promoted(this.share(), nodeOf(operation, other));
    const isTurned = a.rows === b.cols && a.cols === b.rows && Math.min(a.rows, a.cols) <= 1;
    if (isTurned && a.rows !== a.cols) return [a, transpose(b)];
    requireSameShape(operation, a, b);
    return [a, b];
  }
}

declare module './matrix.js' {
  interface Matrix<D> extends MatrixScalars<D> {}
}
