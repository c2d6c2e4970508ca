// Scans numbers straight from bytes. Decimals are correctly rounded, mostly without making a string.
import { ParseError } from '../../errors.js';
import { NO_BYTES } from '../bytes/bytes.js';
import { quoted, textOf } from '../bytes/encoding.js';
import { parseReal } from '../numbers.js';

const EXACT_POWERS = Array.from({ length: 23 }, (_, power) => Number(`1e${power}`));
/** Within this range neither part of a product below overflows or loses bits to underflow. */
const WIDEST_EXPONENT = 250;
const SPLITTER = 2 ** 27 + 1;
/** Well above the relative error of the double-double product. */
const DOUBT = 2 ** -95;

/** 10^e as the sum of two floats, filled on demand. */
let powers: Float64Array | undefined;

function fillPower(table: Float64Array, slot: number, exponent: number): void {
  const shift = exponent < 0 ? 120 + Math.ceil(-exponent * Math.log2(10)) : 0;
  const scaled =
    exponent < 0 ? (1n << BigInt(shift)) / 10n ** BigInt(-exponent) : 10n ** BigInt(exponent);
  const high = Number(scaled);
  const unit = 1 / Number(1n << BigInt(shift));
  table[slot] = high * unit;
  table[slot + 1] = Number(scaled - BigInt(high)) * unit;
}

/** a·b − fl(a·b), exactly (Dekker, 1971). */
function productError(a: number, b: number): number {
  const aHigh = SPLITTER * a - (SPLITTER * a - a);
  const bHigh = SPLITTER * b - (SPLITTER * b - b);
  const aLow = a - aHigh;
  const bLow = b - bHigh;
  return aHigh * bHigh - a * b + aHigh * bLow + aLow * bHigh + aLow * bLow;
}

/**
 * The float nearest to (head·10^tailDigits + tail)·10^exponent, where head has at most 15 digits and
 * tail at most 9. NaN if it lies too near a rounding boundary to tell.
 */
export function nearestFloat(
  head: number,
  tail: number,
  tailDigits: number,
  exponent: number,
): number {
  // Both factors are exact, so one operation rounds once (Clinger, 1990).
  if (tailDigits === 0 && exponent >= -22 && exponent <= 22) {
    return exponent < 0 ? head / EXACT_POWERS[-exponent] : head * EXACT_POWERS[exponent];
  }
  if (Math.abs(exponent) > WIDEST_EXPONENT) return NaN;
  const table = (powers ??= new Float64Array(4 * WIDEST_EXPONENT + 2));
  const slot = 2 * (exponent + WIDEST_EXPONENT);
  if (table[slot] === 0) fillPower(table, slot, exponent);

  const shifted = head * EXACT_POWERS[tailDigits];
  const rest = productError(head, EXACT_POWERS[tailDigits]) + tail;
  const digits = shifted + rest;
  const digitsLow = rest - (digits - shifted);
  const high = digits * table[slot];
  const low =
    productError(digits, table[slot]) + (digits * table[slot + 1] + digitsLow * table[slot]);
  const above = high + (low + high * DOUBT);
  return above === high + (low - high * DOUBT) ? above : NaN;
}

const TAB = 9;
export const LINE_FEED = 10;
export const RETURN = 13;
const SPACE = 32;
const PERCENT = 37;
const PLUS = 43;
const MINUS = 45;
const POINT = 46;
const ZERO = 48;
const LOWER_E = 101;
const LOWER_CASE_BIT = 32;

function isDigit(byte: number): boolean {
  return (byte - ZERO) >>> 0 <= 9;
}

function endsLine(byte: number): boolean {
  return byte === LINE_FEED || byte === RETURN;
}

/** Spaces, tabs and line ends. */
function endsWord(byte: number): boolean {
  return byte === SPACE || (byte >= TAB && byte <= RETURN);
}

/** Reads words from a run of whole lines. The last line has its line end, so no read runs over. */
export class Scanner {
  line = 1;
  private bytes: Uint8Array = NO_BYTES;
  private position = 0;

  load(lines: Uint8Array): void {
    this.bytes = lines;
    this.position = 0;
  }

  get hasLines(): boolean {
    return this.position < this.bytes.length;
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
    const quick = this.plainDecimal();
    if (!Number.isNaN(quick)) return quick;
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

  /** The usual spellings, straight from the bytes. For any other it gives NaN and does not move. */
  private plainDecimal(): number {
    const { bytes } = this;
    let { position } = this;
    const isNegative = bytes[position] === MINUS;
    if (isNegative || bytes[position] === PLUS) position++;

    const start = position;
    let point = -1;
    // The digits go into three small integers, which is quicker than into one float.
    let high = 0;
    let middle = 0;
    let middleScale = 1;
    let tail = 0;
    let tailDigits = 0;
    for (let byte = bytes[position]; ; byte = bytes[++position]) {
      if (!isDigit(byte)) {
        if (byte !== POINT || point >= 0) break;
        point = position;
      } else if (high < 1e8) {
        high = (high * 10 + (byte - ZERO)) | 0;
      } else if (middleScale < 1e6) {
        middle = (middle * 10 + (byte - ZERO)) | 0;
        middleScale = (middleScale * 10) | 0;
      } else {
        tail = (tail * 10 + (byte - ZERO)) | 0;
        tailDigits++;
      }
    }
    const hasDigits = position - start > (point < 0 ? 0 : 1);
    if (!hasDigits || tailDigits > (point < 0 ? 0 : 9)) return NaN;

    let exponent = point < 0 ? 0 : point + 1 - position;
    if ((bytes[position] | LOWER_CASE_BIT) === LOWER_E) {
      const sign = bytes[++position] === MINUS ? -1 : 1;
      if (sign < 0 || bytes[position] === PLUS) position++;
      if (!isDigit(bytes[position])) return NaN;
      let written = 0;
      while (isDigit(bytes[position])) written = written * 10 + (bytes[position++] - ZERO);
      exponent += sign * written;
    }
    const head = high * middleScale + middle;
    const value = endsWord(bytes[position]) ? nearestFloat(head, tail, tailDigits, exponent) : NaN;
    if (!Number.isNaN(value)) this.position = position;
    return isNegative ? -value : value;
  }
}
