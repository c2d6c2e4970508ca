import { cast, slice } from '../../graph/build.js';
import { leaf, type Node } from '../../graph/node.js';
import { elementTypeOf } from '../../storage/builtin-types.js';
import type { Region } from '../../storage/drafts/draft.js';
import type { DType, ElementOf, InputOf } from '../../storage/dtype.js';
import type { Compressed } from '../../storage/storage.js';
import { entriesOf, mapEntries, visitEntries, type ByRows } from '../../storage/visits.js';
import { notAnElement, requireFunction } from '../arguments.js';
import { keptIn } from '../blocks.js';
import { valueOf } from '../run.js';
import { MatrixLineEdits } from './line-edits.js';
import type { Matrix } from './matrix.js';
import { checkedRegion, type BlockOptions } from './views.js';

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
export abstract class MatrixIteration<D extends DType> extends MatrixLineEdits<D> {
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
    const [block, { row, col }] = this.visited('forEach', options);
    visitEntries(block, options.nonZeros === true, (element, i, j) =>
      visit(element as ElementOf<D>, row + i, col + j),
    );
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
    const [source, region] = this.visited('map', options);
    const block = mapEntries(source, options.nonZeros === true, type, (given, i, j) => {
      const row = region.row + i;
      const col = region.col + j;
      const value = change(given as ElementOf<D>, row, col);
      const element = type.accept(value);
      if (element === undefined) throw notAnElement('map', type, value, ` for (${row}, ${col})`);
      return element;
    });
    if (region.rows < whole.rows || region.cols < whole.cols) {
      const rest = this.derive<E>(cast(whole, type));
      return rest.setBlock(region.row, region.col, this.derive(leaf(block)));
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
    const [block, { row, col }] = this.visited('entries', options);
    const entries = entriesOf(block, options.nonZeros === true, row, col);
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

  private visited(operation: string, options: VisitOptions): [ByRows, Region] {
    const region = checkedRegion(operation, this, options);
    return [byRows(this.part(region)), region];
  }
}
