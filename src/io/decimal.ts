// Decimal to float64, correctly rounded, without making a string for the usual cases.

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
