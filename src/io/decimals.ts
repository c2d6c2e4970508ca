// Scans decimals straight from bytes, correctly rounded and without making a string.
import { NO_BYTES, viewOf } from './bytes/bytes.js';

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

/** The value of four digits, given as the bytes of a little-endian word; -1 if one is no digit. */
function fourDigits(word: number): number {
  const digits = word ^ 0x30303030;
  if (((digits | (digits + 0x06060606)) & 0xf0f0f0f0) !== 0) return -1;
  const pairs = (Math.imul(digits, 10) + (digits >>> 8)) & 0x00ff00ff;
  return (pairs & 0xff) * 100 + (pairs >>> 16);
}

/** A place in a run of whole lines. The last line has its line end, so no read runs over. */
export class DecimalScanner {
  line = 1;
  bytes: Uint8Array = NO_BYTES;
  position = 0;
  private view = viewOf(NO_BYTES);

  load(lines: Uint8Array): void {
    this.bytes = lines;
    this.view = viewOf(lines);
    this.position = 0;
  }

  get hasLines(): boolean {
    return this.position < this.bytes.length;
  }

  /**
   * Scans a number in one of the usual spellings, with `mark` for its point, into `target[index]`.
   * It gives where the number ends, or -1 for any other spelling. Returning the value would box it.
   */
  scanDecimal(start: number, mark: number, target: Float64Array, index: number): number {
    const { bytes, view } = this;
    const first = bytes[start];
    // Signs are often random, so arithmetic is quicker than a branch. This is 1 or 0.
    const minus = ((first ^ MINUS) - 1) >>> 31;
    const digitsStart = first === PLUS ? start + 1 : start + minus;
    let position = digitsStart;
    let head = 0;
    let byte = bytes[position];
    for (; isDigit(byte); byte = bytes[++position]) head = head * 10 + (byte - ZERO);
    if (head >= 1e15) return -1;

    let tail = 0;
    let tailDigits = 0;
    let exponent = 0;
    if (byte === mark) {
      const fraction = ++position;
      for (const last = bytes.length - 4; head < 1e11 && position <= last; position += 4) {
        const digits = fourDigits(view.getInt32(position, true));
        if (digits < 0) break;
        head = head * 1e4 + digits;
      }
      for (byte = bytes[position]; isDigit(byte); byte = bytes[++position]) {
        if (head < 1e14) head = head * 10 + (byte - ZERO);
        else if (++tailDigits <= 9) tail = tail * 10 + (byte - ZERO);
        else return -1;
      }
      exponent = fraction - position;
      if (position === digitsStart + 1) return -1;
    } else if (position === digitsStart) return -1;

    if ((byte | LOWER_CASE_BIT) === LOWER_E) {
      const sign = bytes[++position];
      if (sign === MINUS || sign === PLUS) position++;
      if (!isDigit((byte = bytes[position]))) return -1;
      let written = 0;
      for (; isDigit(byte) && written < 1e4; byte = bytes[++position])
        written = written * 10 + (byte - ZERO);
      if (isDigit(byte)) return -1;
      exponent = sign === MINUS ? exponent - written : exponent + written;
    }
    const value = nearestFloat(head, tail, tailDigits, exponent);
    target[index] = value * (1 - 2 * minus);
    return Number.isNaN(value) ? -1 : position;
  }
}
