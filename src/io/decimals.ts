// Scans decimals straight from bytes, correctly rounded and without making a string.
import { NO_BYTES } from './bytes/bytes.js';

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
function nearestFloat(head: number, tail: number, tailDigits: number, exponent: number): number {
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

const PLUS = 43;
const MINUS = 45;
export const POINT = 46;
export const ZERO = 48;
const LOWER_E = 101;
const LOWER_CASE_BIT = 32;

export function isDigit(byte: number): boolean {
  return (byte - ZERO) >>> 0 <= 9;
}

/** A place in a run of whole lines. The last line has its line end, so no read runs over. */
export class DecimalScanner {
  line = 1;
  bytes: Uint8Array = NO_BYTES;
  position = 0;

  load(lines: Uint8Array): void {
    this.bytes = lines;
    this.position = 0;
  }

  get hasLines(): boolean {
    return this.position < this.bytes.length;
  }

  /**
   * Moves past a number in one of the usual spellings, with `mark` for its point. For any other it
   * gives NaN. The caller checks what follows, and moves back if that or the number is wrong.
   */
  protected plainDecimal(mark: number): number {
    const { bytes } = this;
    let { position } = this;
    const first = bytes[position];
    if (first === MINUS || first === PLUS) position++;

    const start = position;
    let point = -1;
    // The digits go into three small integers, which is quicker than into one float.
    let high = 0;
    let digit = bytes[position] - ZERO;
    for (; ; digit = bytes[++position] - ZERO) {
      if (digit >>> 0 <= 9) {
        if (high >= 1e8) break;
        high = (high * 10 + digit) | 0;
      } else if (digit === mark - ZERO && point < 0) point = position;
      else break;
    }
    let middle = 0;
    let middleDigits = 0;
    let tail = 0;
    let tailDigits = 0;
    for (; ; digit = bytes[++position] - ZERO) {
      if (digit >>> 0 > 9) {
        if (digit !== mark - ZERO || point >= 0) break;
        point = position;
      } else if (middleDigits < 6) {
        middle = (middle * 10 + digit) | 0;
        middleDigits++;
      } else {
        tail = (tail * 10 + digit) | 0;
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
    this.position = position;
    const head = high * EXACT_POWERS[middleDigits] + middle;
    const value = nearestFloat(head, tail, tailDigits, exponent);
    return first === MINUS ? -value : value;
  }
}
