import { cast, slice } from '../../graph/build.js';
import { leaf, type Node } from '../../graph/node.js';
import { elementTypeOf } from '../../storage/builtin-types.js';
import { CompressedBuilder } from '../../storage/compressed-builder.js';
import type { Region } from '../../storage/drafts/draft.js';
import type { DType, ElementOf, InputOf } from '../../storage/dtype.js';
import type { ElementType } from '../../storage/element-type.js';
import { entryAt } from '../../storage/entries.js';
import { allocateDense } from '../../storage/runs.js';
import type { Compressed, Dense, Storage } from '../../storage/storage.js';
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

/** Steps through a block in row-major order. Its row and column are those within the block. */
class Cursor {
  row = 0;
  col = -1;
  value: unknown;
  private entry = 0;

  constructor(
    readonly block: Dense | Compressed,
    private readonly skipsZeros: boolean,
  ) {}

  advance(): boolean {
    const { block, skipsZeros } = this;
    while (skipsZeros && block.format !== 'dense' ? this.nextStored(block) : this.next()) {
      if (!skipsZeros || !block.type.isZero(this.value)) return true;
    }
    return false;
  }

  private next(): boolean {
    const { block } = this;
    if (++this.col === block.cols) {
      this.col = 0;
      this.row++;
    }
    if (this.row >= block.rows || block.cols === 0) return false;
    this.value = entryAt(block, this.row, this.col);
    return true;
  }

  private nextStored({ type, starts, indices, values }: Compressed): boolean {
    if (this.entry === indices.length) return false;
    while (starts[this.row + 1] <= this.entry) this.row++;
    this.col = indices[this.entry];
    this.value = type.read(values, this.entry++);
    return true;
  }
}

function byRows(node: Node): Dense | Compressed {
  const value = valueOf(node);
  return value.format === 'dense' ? value : (valueOf(keptIn(node, 'csr')) as Compressed);
}

function mapped(cursor: Cursor, type: ElementType, element: () => unknown): Storage {
  const { format, rows, cols } = cursor.block;
  if (format === 'dense') {
    const dense = allocateDense('map', { type, rows, cols });
    while (cursor.advance()) type.write(dense.values, cursor.row * cols + cursor.col, element());
    return dense;
  }
  const found: [row: number, col: number, element: unknown][] = [];
  while (cursor.advance()) {
    const value = element();
    if (!type.isZero(value)) found.push([cursor.row, cursor.col, value]);
  }
  const builder = new CompressedBuilder('csr', { type, rows, cols }, found.length);
  for (let row = 0, next = 0; row < rows; row++) {
    for (; found[next]?.[0] === row; next++) builder.push(found[next][1], found[next][2]);
    builder.endLine();
  }
  return builder.finish();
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
    const [cursor, { row, col }] = this.cursor('forEach', options);
    while (cursor.advance())
      visit(cursor.value as ElementOf<D>, row + cursor.row, col + cursor.col);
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
    const [cursor, region] = this.cursor('map', options);
    const block = mapped(cursor, type, () => {
      const row = region.row + cursor.row;
      const col = region.col + cursor.col;
      const value = change(cursor.value as ElementOf<D>, row, col);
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
    const [cursor, { row, col }] = this.cursor('entries', options);
    return (function* () {
      while (cursor.advance())
        yield [row + cursor.row, col + cursor.col, cursor.value as ElementOf<D>];
    })();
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

  private cursor(operation: string, options: VisitOptions): [Cursor, Region] {
    const region = checkedRegion(operation, this, options);
    return [new Cursor(byRows(this.part(region)), options.nonZeros === true), region];
  }
}
