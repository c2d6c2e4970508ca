import { ParseError } from '../../errors.js';
import { complex128, float64 } from '../../storage/builtin-types.js';
import type { ElementType } from '../../storage/element-type.js';
import { zeroDense, type Dense, type Storage, type Typed } from '../../storage/storage.js';
import { csrFromTriplets } from '../../storage/triplets.js';
import { quoted } from '../bytes/encoding.js';
import { requireDeclaredSize } from '../limits.js';
import { elementFrom, grown, ValueList } from '../value-list.js';
import type { Header } from './header.js';
import type { Scanner } from './scanner.js';

/** The entries of a Matrix Market file. Each one's mirror image, if it has one, is listed after it. */
export class Body {
  linesRead = 0;
  private rows = new Int32Array(0);
  private cols = new Int32Array(0);
  private readonly values: ValueList;
  private readonly mostEntries: number;
  private readonly isInteger: boolean;
  /** The first line with an entry below the diagonal, and the first with one above it. */
  private readonly firstLines = [0, 0];
  /** Where an array file's next value goes. */
  private row: number;
  private col = 0;

  constructor(
    readonly header: Header,
    private readonly wanted: ElementType | undefined,
  ) {
    const isComplex = header.field === 'complex';
    this.isInteger = header.field.endsWith('integer');
    this.mostEntries = header.entries * (header.symmetry === 'general' ? 1 : 2);
    const typed = { ...header, type: isComplex ? complex128 : float64 };
    requireDeclaredSize(typed, header.layout === 'array' ? undefined : this.mostEntries);
    this.values = new ValueList(isComplex, this.mostEntries);
    this.row = this.firstRowOf(0);
  }

  readLine(scanner: Scanner): void {
    const { header } = this;
    if (this.linesRead++ === header.entries) {
      throw scanner.error(
        `the file declares ${header.entries} entries, and this is entry ${this.linesRead}.`,
      );
    }
    let { row, col } = this;
    if (header.layout === 'coordinate') {
      row = scanner.index('row', header.rows);
      col = header.object === 'vector' ? 0 : scanner.index('column', header.cols);
    } else if (++this.row === header.rows) {
      this.row = this.firstRowOf(++this.col);
    }
    const re = header.field === 'pattern' ? 1 : scanner.value();
    const im = header.field === 'complex' ? Number(scanner.value()) : 0;
    if (scanner.hasWord()) {
      throw scanner.error(
        `${quoted(scanner.restOfLine())} is more than an entry of a ${header.field} file has.`,
      );
    }
    if (this.isInteger && typeof re === 'number' && !Number.isInteger(re)) {
      throw scanner.error(
        `${re} is not an integer, as the banner promises. Change its field to real.`,
      );
    }

    if (re === 0 && im === 0 && header.layout === 'coordinate') return;
    this.add(scanner, row, col, re, im);
    if (header.symmetry === 'general' || row === col) return;
    this.firstLines[row > col ? 0 : 1] ||= scanner.line;
    this.add(
      scanner,
      col,
      row,
      header.symmetry === 'skew-symmetric' ? -re : re,
      header.symmetry === 'symmetric' ? im : -im,
    );
  }

  finish(): Storage {
    const { rows, cols, layout } = this.header;
    const type = this.wanted ?? this.values.naturalType(this.isInteger);
    if (layout === 'array') return this.toDense({ type, rows, cols });
    if (this.firstLines.every(Boolean)) this.refuseMirroredEntries();
    const { count } = this.values;
    return csrFromTriplets(
      { type, rows, cols },
      this.rows.subarray(0, count),
      this.cols.subarray(0, count),
      this.values.as(type),
    );
  }

  private firstRowOf(col: number): number {
    if (this.header.symmetry === 'general') return 0;
    return this.header.symmetry === 'skew-symmetric' ? col + 1 : col;
  }

  private add(scanner: Scanner, row: number, col: number, re: number | bigint, im: number): void {
    const { wanted, values } = this;
    if (wanted && elementFrom(wanted, im === 0 ? re : { re: Number(re), im }) === undefined) {
      throw scanner.error(
        `${wanted.name} cannot hold this value. Leave out dtype, or choose a wider one.`,
      );
    }
    if (this.header.layout === 'coordinate') {
      if (values.count === this.rows.length) {
        this.rows = grown(this.rows, this.mostEntries);
        this.cols = grown(this.cols, this.mostEntries);
      }
      this.rows[values.count] = row;
      this.cols[values.count] = col;
    }
    values.push(re, im);
  }

  private toDense(typed: Typed): Dense {
    const { type, rows, cols } = typed;
    const listed = this.values.as(type);
    const dense = zeroDense(typed);
    const hasMirror = this.header.symmetry !== 'general';
    for (let col = 0, next = 0; next < this.values.count; col++) {
      for (let row = this.firstRowOf(col); row < rows; row++) {
        type.write(dense.values, row * cols + col, type.read(listed, next++));
        if (hasMirror && row !== col)
          type.write(dense.values, col * cols + row, type.read(listed, next++));
      }
    }
    return dense;
  }

  /** A file that gives both (i, j) and (j, i) would have them doubled. */
  private refuseMirroredEntries(): void {
    const sides: number[][] = [[], []];
    for (let i = 0; i < this.values.count; i++) {
      const [row, col] = [this.rows[i], this.cols[i]];
      if (row === col) continue;
      sides[row > col ? 0 : 1].push(i);
      i++;
    }
    const [fewer, more] = sides.sort((a, b) => a.length - b.length);
    const mirrors = new Set(fewer.map((i) => `${this.cols[i]} ${this.rows[i]}`));
    const twice = more.find((i) => mirrors.has(`${this.rows[i]} ${this.cols[i]}`));
    if (twice === undefined) return;
    const [row, col] = [this.rows[twice] + 1, this.cols[twice] + 1];
    throw new ParseError(
      `from here on this ${this.header.symmetry} file has entries on both sides of the diagonal, and it gives ` +
        `both (${row}, ${col}) and (${col}, ${row}). If it lists the whole matrix, change its banner to general.`,
      Math.max(...this.firstLines),
    );
  }
}
