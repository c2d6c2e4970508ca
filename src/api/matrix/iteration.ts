import { cast, slice } from '../../graph/build.js';
import { leaf, type Node } from '../../graph/node.js';
import { elementTypeOf } from '../../storage/builtin-types.js';
import type { DType, ElementOf, InputOf } from '../../storage/dtype.js';
import type { Compressed, Coo } from '../../storage/storage.js';
import {
  entriesOf,
  mapEntries,
  visitEntries,
  type ByRows,
  type Tour,
} from '../../storage/visits.js';
import { checkedRegion, notAnElement, requireFunction, type BlockOptions } from '../arguments.js';
import { keptIn } from '../blocks.js';
import { valueOf } from '../run.js';
import { MatrixCore } from './core.js';
import type { Matrix } from './matrix.js';

/** Which entries `forEach()`, `map()` and `entries()` visit. */
export interface VisitOptions extends BlockOptions {
  /** Skips zeros. For a sparse matrix, the time then follows the stored entries and not the size. */
  nonZeros?: boolean;
}

/** Options of `map()`. */
export interface MapOptions<D extends DType> extends VisitOptions {
  /** The result's element type. Default: the matrix's own. */
  dtype?: D;
}

function byRows(node: Node): ByRows {
  const value = valueOf(node);
  return value.format === 'dense' ? value : (valueOf(keptIn(node, 'csr')) as Compressed);
}

/** Going through entries, rows and columns. Each sees the matrix as it was when it was called. */
export abstract class MatrixIteration<D extends DType> extends MatrixCore<D> {
  /**
   * Calls a function for each entry, row by row.
   *
   * @example
   * eye(3).forEach((value, row, col) => console.log(row, col, value), { nonZeros: true });
   */
  forEach(
    visit: (value: ElementOf<D>, row: number, col: number) => void,
    options: VisitOptions = {},
  ): void {
    requireFunction('forEach', visit);
    visitEntries(this.tour('forEach', options), visit as (element: unknown) => void);
  }

  /**
   * A matrix of the same shape in which each visited entry is the function's result. It runs at
   * once, since the function may depend on anything. A sparse matrix stays sparse.
   *
   * @example
   * ones(2, 2).map((value, row, col) => value + 10 * row + col); // [[1, 2], [11, 12]]
   */
  map<E extends DType = D>(
    change: (value: ElementOf<D>, row: number, col: number) => InputOf<NoInfer<E>>,
    options: MapOptions<E> = {},
  ): Matrix<E> {
    requireFunction('map', change);
    const type = options.dtype === undefined ? this.held.type : elementTypeOf(options.dtype);
    const whole = this.share();
    const tour = this.tour('map', options);
    const block = mapEntries(
      tour,
      type,
      change as (element: unknown) => unknown,
      (value, row, col) => {
        const element = type.accept(value);
        if (element === undefined) throw notAnElement('map', type, value, ` for (${row}, ${col})`);
        return element;
      },
    );
    if (block.rows < whole.rows || block.cols < whole.cols) {
      const rest = this.derive<E>(cast(whole, type));
      return rest.setBlock(tour.top, tour.left, this.derive(leaf(block)));
    }
    const { format } = valueOf(whole);
    const mayFill = format === 'diagonal' && !options.nonZeros;
    return this.derive<E>(keptIn(leaf(block), mayFill ? 'csr' : format)).eval();
  }

  /**
   * The entries as `[row, col, value]`, row by row.
   *
   * @example
   * [...eye(2).entries({ nonZeros: true })]; // [[0, 0, 1], [1, 1, 1]]
   */
  entries(options: VisitOptions = {}): IterableIterator<[number, number, ElementOf<D>]> {
    const entries = entriesOf(this.tour('entries', options));
    return entries as IterableIterator<[number, number, ElementOf<D>]>;
  }

  /** The rows, each as a 1×n matrix. */
  eachRow(): IterableIterator<Matrix<D>> {
    const node = leaf(byRows(this.share()));
    return this.lines(node.rows, (row) => slice(node, row, 0, 1, node.cols));
  }

  /** The columns, each as an n×1 matrix. */
  eachCol(): IterableIterator<Matrix<D>> {
    const whole = this.share();
    const node = leaf(valueOf(whole.layout === 'dense' ? whole : keptIn(whole, 'csc')));
    return this.lines(node.cols, (col) => slice(node, 0, col, node.rows, 1));
  }

  private *lines(count: number, line: (index: number) => Node): Generator<Matrix<D>> {
    for (let index = 0; index < count; index++) yield this.derive(line(index));
  }

  private tour(operation: string, options: VisitOptions): Tour {
    const region = checkedRegion(operation, this, options);
    const part = this.part(region);
    const skipsZeros = options.nonZeros === true;
    const isListed = skipsZeros && ['coo', 'csc'].includes(valueOf(part).format);
    const block = isListed ? (valueOf(keptIn(part, 'coo')) as Coo) : byRows(part);
    return { block, top: region.row, left: region.col, skipsZeros };
  }
}

declare module './matrix.js' {
  interface Matrix<D> extends MatrixIteration<D> {}
}
