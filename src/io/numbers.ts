// Numbers as text files spell them.
import { DTypeError } from '../errors.js';
import type { ElementType } from '../storage/element-type.js';

/** Fortran writes D or Q for E, and leaves the letter out before a three-digit exponent. */
const DECIMAL = /^([+-]?(?:\d+(?:\.\d*)?|\.\d+))(?:[edq]([+-]?\d+)|([+-]\d{3}))?$/i;
const INFINITY = /^[+-]?inf(?:inity)?$/i;
const NOT_A_NUMBER = /^[+-]?nan$/i;

/** An integer that a float64 cannot be trusted with comes as a bigint. Undefined if not a number. */
export function parseReal(word: string): number | bigint | undefined {
  const match = DECIMAL.exec(word);
  if (!match) {
    if (INFINITY.test(word)) return word.startsWith('-') ? -Infinity : Infinity;
    return NOT_A_NUMBER.test(word) ? NaN : undefined;
  }
  if (match[3] !== undefined && !/\.\d/.test(match[1])) return undefined;
  const exponent = match[2] ?? match[3];
  const value = Number(exponent === undefined ? word : `${match[1]}e${exponent}`);
  const isLargeInteger = Math.abs(value) > Number.MAX_SAFE_INTEGER && /^[+-]?\d+$/.test(word);
  return isLargeInteger ? BigInt(word) : value;
}

/** The shortest text that reads back as the same value and the same kind of value. */
export function formatReal(value: number | bigint): string {
  if (typeof value === 'bigint') return String(value);
  if (Object.is(value, -0)) return '-0';
  return Math.abs(value) > Number.MAX_SAFE_INTEGER ? value.toExponential() : String(value);
}

export function requireBuiltin(type: ElementType, format: string): void {
  if (type.kind !== 'custom') return;
  throw new DTypeError(
    `${format} cannot hold ${type.name} elements. Use toJSON(), or convert with astype().`,
  );
}
