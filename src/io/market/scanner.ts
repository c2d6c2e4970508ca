// The words of a Matrix Market file.
import { ParseError } from '../../errors.js';
import { quoted, textOf } from '../bytes/encoding.js';
import { endsLine, LINE_FEED, RETURN, SPACE, TAB } from '../bytes/lines.js';
import { DecimalScanner, isDigit, POINT, ZERO } from '../decimals.js';
import { parseReal } from '../numbers.js';

const PERCENT = 37;

/** Spaces, tabs and line ends. */
function endsWord(byte: number): boolean {
  return byte === SPACE || (byte >= TAB && byte <= RETURN);
}

interface EntryLists {
  readonly rows: Int32Array;
  readonly cols: Int32Array;
  readonly values: Float64Array;
  readonly shape: { readonly rows: number; readonly cols: number };
  readonly hasValue: boolean;
}

export class Scanner extends DecimalScanner {
  private readonly scanned = new Float64Array(1);

  /**
   * Reads the line if it is two indices and, where `hasValue`, a plain number, with nothing else but
   * spaces. They go to place `at` of the lists, counted from 0. Otherwise it gives false and does not move.
   */
  plainEntry({ rows, cols, values, shape, hasValue }: EntryLists, at: number): boolean {
    const { bytes } = this;
    let { position } = this;
    let byte = bytes[position];
    let row = 0;
    let col = 0;
    while (byte === SPACE) byte = bytes[++position];
    for (; isDigit(byte) && row < 2e8; byte = bytes[++position]) row = row * 10 + (byte - ZERO);
    if (byte !== SPACE) return false;
    while (byte === SPACE) byte = bytes[++position];
    for (; isDigit(byte) && col < 2e8; byte = bytes[++position]) col = col * 10 + (byte - ZERO);
    if (row < 1 || col < 1 || row > shape.rows || col > shape.cols) return false;
    if (hasValue) {
      if (byte !== SPACE) return false;
      while (byte === SPACE) byte = bytes[++position];
      position = this.scanDecimal(position, POINT, values, at);
      if (position < 0) return false;
      byte = bytes[position];
    } else values[at] = 1;
    if (byte === RETURN && position + 1 < bytes.length) byte = bytes[++position];
    if (byte !== LINE_FEED) return false;
    rows[at] = row - 1;
    cols[at] = col - 1;
    this.position = position + 1;
    this.line++;
    return true;
  }

  /** Moves to the next word and tells whether it is there, rather than a comment or the line's end. */
  hasWord(): boolean {
    const { bytes } = this;
    let { position } = this;
    let byte = bytes[position];
    while (endsWord(byte) && !endsLine(byte)) byte = bytes[++position];
    this.position = position;
    return !endsLine(byte) && byte !== PERCENT;
  }

  restOfLine(): string {
    let end = this.position;
    while (!endsLine(this.bytes[end])) end++;
    return textOf(this.bytes.subarray(this.position, end)).trim();
  }

  nextLine(): void {
    const { bytes } = this;
    let { position } = this;
    while (!endsLine(bytes[position])) position++;
    const isPair =
      bytes[position] === RETURN &&
      position + 1 < bytes.length &&
      bytes[position + 1] === LINE_FEED;
    this.position = position + (isPair ? 2 : 1);
    this.line++;
  }

  /** An index that the file counts from 1, counted from 0. */
  index(axis: string, count: number): number {
    if (!this.hasWord()) throw this.error(`the ${axis} index is missing.`);
    const { bytes } = this;
    let { position } = this;
    let index = 0;
    let byte = bytes[position];
    for (; isDigit(byte); byte = bytes[++position]) index = index * 10 + (byte - ZERO);
    if (endsWord(byte) && index >= 1 && index <= count) {
      this.position = position;
      return index - 1;
    }
    // MATLAB and NumPy write indices as floats when they save a table of triplets.
    const word = this.word();
    index = Number(parseReal(word));
    if (Number.isInteger(index) && index >= 1 && index <= count) return index - 1;
    throw this.error(`the ${axis} index ${quoted(word)} is not a whole number from 1 to ${count}.`);
  }

  value(): number | bigint {
    if (!this.hasWord()) throw this.error('a value is missing.');
    const end = this.scanDecimal(this.position, POINT, this.scanned, 0);
    if (end >= 0 && endsWord(this.bytes[end])) {
      this.position = end;
      return this.scanned[0];
    }
    const word = this.word();
    const value = parseReal(word);
    if (value !== undefined) return value;
    const hint = word.includes(',')
      ? ' Matrix Market numbers have a decimal point and no commas.'
      : '';
    throw this.error(`${quoted(word)} is not a number.${hint}`);
  }

  error(message: string): ParseError {
    return new ParseError(message, this.line);
  }

  private word(): string {
    const start = this.position;
    while (!endsWord(this.bytes[this.position])) this.position++;
    return textOf(this.bytes.subarray(start, this.position));
  }
}
