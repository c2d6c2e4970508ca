// Cuts delimited text into rows of cells (RFC 4180, and lenient about spaces).
import { ParseError } from '../../errors.js';
import { textOf } from '../bytes/encoding.js';
import { endsLine, LINE_FEED, RETURN, SPACE, TAB } from '../bytes/lines.js';
import { DecimalScanner, isDigit, ZERO } from '../decimals.js';

const QUOTE = 34;
const HASH = 35;
const PERCENT = 37;
/** A quote that is still open after this many bytes was never meant to open a cell. */
const LONGEST_QUOTED = 2 ** 24;
/** Up to this length a string is made faster by hand than by a decoder. */
const SHORT_TEXT = 32;

/** A decimal mark that no byte matches, so that only integers are scanned as numbers. */
export const NO_MARK = -1;
export const NO_NUMBERS = new Uint8Array(0);

function shortText(bytes: Uint8Array, start: number, end: number): string {
  let text = '';
  for (let i = start; i < end; i++) {
    if (bytes[i] > 127 || end - start > SHORT_TEXT) return textOf(bytes.subarray(start, end));
    text += String.fromCharCode(bytes[i]);
  }
  return text;
}

/** Holds the row that it read last. */
export class RowScanner extends DecimalScanner {
  /** The row's first line. */
  rowLine = 1;
  count = 0;
  /** How many of the cells came as text. */
  textCount = 0;
  numbers = new Float64Array(64);
  /** Undefined where the cell is in `numbers`. */
  readonly texts: (string | undefined)[] = [];
  /** Of the cells that came as text. */
  readonly areQuoted: boolean[] = [];
  private readonly delimiter: number;

  /** A lenient scanner takes a stray quote for text. */
  constructor(
    delimiter: string,
    private readonly isLenient = false,
  ) {
    super();
    this.delimiter = delimiter.charCodeAt(0);
  }

  /** The coming line, if it starts as comments do. */
  markedLine(): string | undefined {
    const start = this.afterBlanks(this.position);
    const byte = this.bytes[start];
    if ((byte !== HASH && byte !== PERCENT) || byte === this.delimiter) return undefined;
    return textOf(this.bytes.subarray(start, this.lineEnd(start)));
  }

  skipLine(): void {
    const { bytes } = this;
    const end = this.lineEnd(this.position);
    const isPair = bytes[end] === RETURN && end + 1 < bytes.length && bytes[end + 1] === LINE_FEED;
    this.position = end + (isPair ? 2 : 1);
    this.line++;
  }

  /**
   * Reads a row, trying for a plain number in the columns that `wantsNumber` flags. If a quoted cell
   * runs past the bytes at hand, it gives false and does not move.
   */
  readRow(wantsNumber: Uint8Array, mark: number, isLast: boolean): boolean {
    const { bytes, delimiter, texts } = this;
    const rowStart = this.position;
    this.rowLine = this.line;
    this.textCount = 0;
    if (this.numbers.length < wantsNumber.length)
      this.numbers = new Float64Array(wantsNumber.length);
    let col = 0;
    for (let isMore = true; isMore; col++) {
      const start = (this.position = this.afterBlanks(this.position));
      const isWanted = col < wantsNumber.length && wantsNumber[col] === 1;
      this.position = isWanted ? this.numberEnd(start, mark, col) : -1;
      if (this.position >= 0 && this.endsCell()) {
        texts[col] = undefined;
      } else {
        this.position = start;
        if (!this.readText(col, isLast)) {
          this.position = rowStart;
          this.line = this.rowLine;
          return false;
        }
      }
      const byte = bytes[this.position];
      if (delimiter === SPACE) isMore = !endsLine(byte) && !this.startsRemark(this.position);
      else if ((isMore = byte === delimiter)) this.position++;
    }
    this.count = col;
    this.skipLine();
    return true;
  }

  /**
   * Reads rows of `width` plain numbers into `target` from place `count` on, until a row is of another
   * kind or `room` is reached. It gives the new count.
   */
  readPlainRows(
    target: Float64Array,
    count: number,
    room: number,
    width: number,
    mark: number,
  ): number {
    const { bytes, delimiter } = this;
    for (let start = count; ; start += width) {
      if (!this.hasLines || start + width > room) return start;
      let { position } = this;
      for (let col = 0; col < width; col++) {
        while (bytes[position] === SPACE) position++;
        position = this.scanDecimal(position, mark, target, start + col);
        if (position < 0 || (col < width - 1 && bytes[position++] !== delimiter)) return start;
      }
      if (bytes[position] === RETURN && position + 1 < bytes.length) position++;
      if (bytes[position] !== LINE_FEED) return start;
      this.position = position + 1;
      this.line++;
    }
  }

  /**
   * Reads one row that has a bare label and then `width` plain numbers, which go to `target`. It gives
   * the label, or undefined and reads nothing.
   */
  readLabelledRow(
    target: Float64Array,
    count: number,
    width: number,
    mark: number,
  ): string | undefined {
    const { bytes, position } = this;
    // Anything before the digits may start a quote, a comment or a blank.
    if (bytes[position] < ZERO || this.delimiter === SPACE) return undefined;
    const label = this.bareText(position);
    const isCut = bytes[this.position++] === this.delimiter;
    const room = Math.min(target.length, count + width);
    if (isCut && label && this.readPlainRows(target, count, room, width, mark) > count)
      return label;
    this.position = position;
    return undefined;
  }

  /** Whether the row is a line with nothing on it. */
  get isBlank(): boolean {
    return this.count === 1 && this.texts[0] === '' && !this.areQuoted[0];
  }

  /** Scans a plain number, in quotes or not. It gives where that ends, or -1. */
  private numberEnd(start: number, mark: number, col: number): number {
    if (this.bytes[start] !== QUOTE) return this.scanDecimal(start, mark, this.numbers, col);
    const end = this.scanDecimal(start + 1, mark, this.numbers, col);
    return end >= 0 && this.bytes[end] === QUOTE ? end + 1 : -1;
  }

  private lineEnd(start: number): number {
    let end = start;
    while (!endsLine(this.bytes[end])) end++;
    return end;
  }

  private afterBlanks(start: number): number {
    const { bytes } = this;
    let end = start;
    while (bytes[end] === SPACE || (bytes[end] === TAB && this.delimiter !== TAB)) end++;
    return end;
  }

  /** As in `1 2 # a note`. */
  private startsRemark(at: number): boolean {
    const { bytes } = this;
    if (bytes[at] !== HASH || bytes[at + 1] !== SPACE || bytes[at - 1] !== SPACE) return false;
    let before = at - 1;
    while (bytes[before] === SPACE) before--;
    if (!isDigit(bytes[before])) return false;
    // A label may have a # in it, and then more cells follow.
    return (
      this.delimiter === SPACE || !bytes.subarray(at, this.lineEnd(at)).includes(this.delimiter)
    );
  }

  /** Moves past the blanks after a cell, and tells whether it ends there. */
  private endsCell(): boolean {
    const start = this.position;
    const end = (this.position = this.afterBlanks(start));
    const byte = this.bytes[end];
    return byte === this.delimiter || endsLine(byte) || (this.delimiter === SPACE && end > start);
  }

  private readText(col: number, isLast: boolean): boolean {
    const start = this.position;
    const { line } = this;
    this.textCount++;
    this.areQuoted[col] = this.bytes[start] === QUOTE;
    if (this.areQuoted[col]) {
      const text = this.quotedText();
      const isCut = text === undefined && this.bytes.length - start < LONGEST_QUOTED;
      if (isCut && !isLast) return false;
      if (text !== undefined && this.endsCell()) {
        this.texts[col] = text;
        return true;
      }
      if (!this.isLenient) {
        throw new ParseError(
          `the quoted cell in column ${col + 1} is not closed, or goes on after its closing quote.`,
          line,
        );
      }
      this.line = line;
    }
    this.texts[col] = this.bareText(start);
    return true;
  }

  private bareText(start: number): string {
    const { bytes, delimiter } = this;
    const other = delimiter === SPACE ? TAB : delimiter;
    let end = start;
    let hash = -1;
    for (let byte = bytes[end]; ; byte = bytes[++end]) {
      if (byte === delimiter || byte === other || endsLine(byte)) break;
      if (byte === HASH && hash < 0) hash = end;
    }
    this.position = this.afterBlanks(end);
    const hasRemark = hash > start && endsLine(bytes[end]) && this.startsRemark(hash);
    return shortText(bytes, start, hasRemark ? hash : end).trim();
  }

  /** Undefined if the closing quote is not among the bytes at hand. */
  private quotedText(): string | undefined {
    const { bytes } = this;
    const start = this.position + 1;
    let end = bytes.indexOf(QUOTE, start);
    while (end >= 0 && bytes[end + 1] === QUOTE) end = bytes.indexOf(QUOTE, end + 2);
    if (end < 0) return undefined;
    this.position = end + 1;
    const text = shortText(bytes, start, end);
    if (!/["\r\n]/.test(text)) return text.trim();
    const lines = text.split(/\r\n?|\n/);
    this.line += lines.length - 1;
    return lines.join('\n').replaceAll('""', '"').trim();
  }
}

/** The cells of one line of text. */
export function cellsOf(line: string, delimiter: string): string[] {
  const scanner = new RowScanner(delimiter, true);
  scanner.load(new TextEncoder().encode(`${line}\n`));
  scanner.readRow(NO_NUMBERS, NO_MARK, true);
  return scanner.texts as string[];
}
