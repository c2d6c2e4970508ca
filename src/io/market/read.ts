// Reads a Matrix Market file: its banner and sizes, then its entries.
import { LimitError, ParseError } from '../../errors.js';
import { complex128, float64 } from '../../storage/builtin-types.js';
import type { ElementType } from '../../storage/element-type.js';
import {
  zeroDense,
  type Dense,
  type Format,
  type Storage,
  type Typed,
} from '../../storage/storage.js';
import { fromTriplets } from '../../storage/triplets.js';
import { formatBytes } from '../../units.js';
import { concatenate, NO_BYTES, type Sink } from '../bytes/bytes.js';
import { quoted } from '../bytes/encoding.js';
import { endOfLines, LINE_FEED } from '../bytes/lines.js';
import { requireDeclaredSize } from '../limits.js';
import { elementFrom, grown, ValueList } from '../value-list.js';
import { Scanner } from './scanner.js';

const vocabulary = {
  object: ['matrix', 'vector'],
  layout: ['coordinate', 'array'],
  field: ['real', 'double', 'float', 'integer', 'unsigned-integer', 'complex', 'pattern'],
  symmetry: ['general', 'symmetric', 'skew-symmetric', 'hermitian'],
} as const;

export type Banner = {
  readonly [Word in keyof typeof vocabulary]: (typeof vocabulary)[Word][number];
};

export interface Header extends Banner {
  readonly rows: number;
  readonly cols: number;
  /** Lines of data that follow. */
  readonly entries: number;
}

export function parseBanner(text: string, line: number): Banner {
  const [mark, ...words] = text.toLowerCase().split(/\s+/);
  if (!/^%%?matrixmarket$/.test(mark)) {
    throw new ParseError(
      `a Matrix Market file starts with "%%MatrixMarket", but this one with ${quoted(text)}.`,
      line,
    );
  }
  const fields = Object.entries(vocabulary).map(
    ([name, allowed]: [string, readonly string[]], i) => {
      // The constant itself, which later compares by identity on every line.
      const known = allowed.find((word) => word === words[i]);
      if (known) return [name, known];
      const found = i < words.length ? quoted(words[i]) : 'missing';
      throw new ParseError(
        `the banner's ${name} is ${found}; it must be one of ${allowed.join(', ')}.`,
        line,
      );
    },
  );
  if (words.length > fields.length)
    throw new ParseError(
      `the banner ends in an unknown word, ${quoted(words[fields.length])}.`,
      line,
    );

  const banner = Object.fromEntries(fields) as Banner;
  if (banner.object === 'vector' && banner.symmetry !== 'general')
    throw new ParseError(`a vector cannot be ${banner.symmetry}.`, line);
  if (banner.layout === 'array' && banner.field === 'pattern')
    throw new ParseError('a pattern needs the coordinate layout.', line);
  return banner;
}

function arrayEntries({ symmetry }: Banner, rows: number, cols: number): number {
  if (symmetry === 'general') return rows * cols;
  return (rows * (symmetry === 'skew-symmetric' ? rows - 1 : rows + 1)) / 2;
}

export function parseSizes(banner: Banner, text: string, line: number): Header {
  const names = banner.object === 'vector' ? ['length'] : ['rows', 'columns'];
  if (banner.layout === 'coordinate') names.push('entries');
  const words = text.split(/\s+/);
  if (words.length !== names.length || !words.every((word) => /^\+?\d+$/.test(word))) {
    throw new ParseError(
      `the size line must give ${names.join(', ')} as whole numbers from 0 up, but is ${quoted(text)}.`,
      line,
    );
  }
  const sizes = words.map(Number);
  const [rows, cols] = banner.object === 'vector' ? [sizes[0], 1] : sizes;
  if (banner.symmetry !== 'general' && rows !== cols) {
    throw new ParseError(
      `a ${banner.symmetry} matrix must be square, but this one is ${rows}×${cols}.`,
      line,
    );
  }
  const entries =
    banner.layout === 'array' ? arrayEntries(banner, rows, cols) : sizes[sizes.length - 1];
  const { object, layout, field, symmetry } = banner;
  return { object, layout, field, symmetry, rows, cols, entries };
}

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
    private readonly format?: Format,
  ) {
    const isComplex = header.field === 'complex';
    this.isInteger = header.field.endsWith('integer');
    this.mostEntries = header.entries * (header.symmetry === 'general' ? 1 : 2);
    const typed = { ...header, type: isComplex ? complex128 : float64 };
    requireDeclaredSize(typed, header.layout === 'array' ? undefined : this.mostEntries, format);
    this.values = new ValueList(isComplex, this.mostEntries);
    this.row = this.firstRowOf(0);
  }

  /** Most files are all plain lines. This reads a run of them, as far as the lists have room. */
  readPlainLines(scanner: Scanner): void {
    const { header, rows, cols, isInteger, firstLines } = this;
    const { object, layout, field, symmetry } = header;
    const isListed = object === 'matrix' && layout === 'coordinate' && field !== 'complex';
    if (!isListed || (this.wanted && this.wanted.kind !== 'float')) return;
    const values = this.values.parts;
    const lists = { rows, cols, values, shape: header, hasValue: field !== 'pattern' };
    const mirror = symmetry === 'general' ? 0 : symmetry === 'skew-symmetric' ? -1 : 1;
    const room = Math.min(rows.length, values.length) - 1;
    let { count } = this.values;
    let left = header.entries - this.linesRead;
    for (; left > 0 && count < room && scanner.hasLines; left--) {
      const { position } = scanner;
      if (!scanner.plainEntry(lists, count)) break;
      if (isInteger && !Number.isInteger(values[count])) {
        scanner.position = position;
        scanner.line--;
        break;
      }
      if (values[count] === 0) continue;
      const entry = count++;
      if (mirror === 0 || rows[entry] === cols[entry]) continue;
      firstLines[rows[entry] > cols[entry] ? 0 : 1] ||= scanner.line - 1;
      rows[count] = cols[entry];
      cols[count] = rows[entry];
      values[count++] = mirror * values[entry];
    }
    this.values.count = count;
    this.linesRead = header.entries - left;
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
    return fromTriplets(
      { type, rows, cols },
      this.rows.subarray(0, count),
      this.cols.subarray(0, count),
      this.values.as(type),
      this.format,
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

const LONGEST_LINE = 2 ** 24;

/** Reads a Matrix Market file chunk by chunk, keeping only the entries. */
export class MarketReader implements Sink<Storage> {
  private readonly scanner = new Scanner();
  private partialLine: Uint8Array = NO_BYTES;
  private banner: Banner | undefined;
  private body: Body | undefined;
  private lastLine = 1;

  constructor(
    private readonly wanted: ElementType | undefined,
    private readonly format?: Format,
  ) {}

  get entriesRead(): number {
    return this.body?.linesRead ?? 0;
  }

  push(given: Uint8Array): void {
    // A plain view, because reads are fastest when they see one class and a Buffer is another.
    let chunk: Uint8Array = new Uint8Array(given.buffer, given.byteOffset, given.length);
    if (this.partialLine.length > 0) {
      const joint = chunk.indexOf(LINE_FEED) + 1 || chunk.length;
      this.readWholeLines(concatenate([this.partialLine, chunk.subarray(0, joint)]));
      chunk = chunk.subarray(joint);
    }
    if (chunk.length > 0) this.readWholeLines(chunk);
  }

  finish(): Storage {
    this.push(Uint8Array.of(LINE_FEED));
    const { body, banner, lastLine } = this;
    if (!body)
      throw new ParseError(banner ? 'the size line is missing.' : 'the file is empty.', lastLine);
    const { entries } = body.header;
    if (body.linesRead < entries) {
      throw new ParseError(
        `the file declares ${entries} entries but holds ${body.linesRead}. It may have been cut short.`,
        lastLine,
      );
    }
    return body.finish();
  }

  private readWholeLines(chunk: Uint8Array): void {
    const { scanner } = this;
    const end = endOfLines(chunk);
    this.partialLine = chunk.slice(end);
    scanner.load(chunk.subarray(0, end));
    for (; scanner.hasLines; scanner.nextLine()) {
      const { line } = scanner;
      this.body?.readPlainLines(scanner);
      if (scanner.line > line) this.lastLine = scanner.line - 1;
      if (scanner.position === end) break;
      if (!this.banner) this.readBanner();
      else if (scanner.hasWord()) this.readData(this.banner);
    }
    if (this.partialLine.length > LONGEST_LINE) {
      throw new LimitError(
        `Line ${scanner.line} is longer than the limit of ${formatBytes(LONGEST_LINE)}.`,
      );
    }
  }

  private readBanner(): void {
    const text = this.scanner.restOfLine();
    if (text === '') return;
    this.lastLine = this.scanner.line;
    this.banner = parseBanner(text, this.lastLine);
  }

  private readData(banner: Banner): void {
    const { scanner } = this;
    this.lastLine = scanner.line;
    if (this.body) return this.body.readLine(scanner);
    const [sizes] = scanner.restOfLine().split(/\s*%/, 1);
    this.body = new Body(parseSizes(banner, sizes, scanner.line), this.wanted, this.format);
  }
}
