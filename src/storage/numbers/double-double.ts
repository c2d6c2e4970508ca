// A number as the unevaluated sum of two float64s, after Dekker (1971).
import { defineElementType } from '../custom-types.js';
import type { CustomDType } from '../dtype.js';
import {
  decimalText,
  fractionOf,
  fractionOfNumber,
  fractionSum,
  nearestNumber,
} from './fractions.js';

/** An element of a `doubleDouble` matrix, with the value hi + lo. Make one with `doubleDouble.of()`. */
export class DoubleDouble {
  /** The nearest number. */
  declare readonly hi: number;
  /** What `hi` leaves out. */
  declare readonly lo: number;

  /** @internal */
  constructor(hi: number, lo = 0) {
    this.hi = hi;
    this.lo = lo;
  }

  /** The nearest number. */
  toNumber(): number {
    return this.hi;
  }

  /** In decimal, to 31 significant digits. */
  toString(): string {
    return format(this, 31);
  }
}

function format(a: DoubleDouble, precision: number): string {
  const fraction = a.hi === 0 ? undefined : fractionOf(a);
  return fraction ? decimalText(fraction, precision) : String(a.hi);
}

function from(value: unknown): DoubleDouble | undefined {
  if (typeof value === 'number') return new DoubleDouble(value);
  const fraction = fractionOf(value);
  if (!fraction) return undefined;
  const hi = nearestNumber(fraction);
  if (!Number.isFinite(hi)) return new DoubleDouble(hi);
  return normalized(hi, nearestNumber(fractionSum(fraction, fractionOfNumber(-hi))));
}

/** |large| must be at least |small|. Beside an infinite `large`, `small` is a NaN to be ignored. */
function normalized(large: number, small: number): DoubleDouble {
  if (!Number.isFinite(large) || small === 0) return new DoubleDouble(large);
  const hi = large + small;
  return new DoubleDouble(hi, Number.isFinite(hi) ? small - (hi - large) : 0);
}

/** What rounding took from a + b. */
function sumError(a: number, b: number, sum: number): number {
  const partOfB = sum - a;
  return a - (sum - partOfB) + (b - partOfB);
}

/** The leading 26 bits. */
function upperHalf(a: number): number {
  const spread = 134217729 * a;
  return spread - (spread - a);
}

/** What rounding took from a·b. */
function productError(a: number, b: number, product: number): number {
  if (!Number.isFinite(product)) return 0;
  // Splitting, or the product of the halves, would overflow.
  if (Math.max(Math.abs(a), Math.abs(b), Math.abs(product)) > 2 ** 995) {
    const [large, small] = Math.abs(a) > Math.abs(b) ? [a, b] : [b, a];
    return productError(large / 2 ** 32, small, product / 2 ** 32) * 2 ** 32;
  }
  const upperA = upperHalf(a);
  const upperB = upperHalf(b);
  const lowerA = a - upperA;
  const lowerB = b - upperB;
  return upperA * upperB - product + upperA * lowerB + lowerA * upperB + lowerA * lowerB;
}

function add(a: DoubleDouble, b: DoubleDouble): DoubleDouble {
  const high = a.hi + b.hi;
  const low = a.lo + b.lo;
  const { hi, lo } = normalized(high, sumError(a.hi, b.hi, high) + low);
  return normalized(hi, lo + sumError(a.lo, b.lo, low));
}

function neg(a: DoubleDouble): DoubleDouble {
  return new DoubleDouble(-a.hi, 0 - a.lo);
}

function mul(a: DoubleDouble, b: DoubleDouble): DoubleDouble {
  const product = a.hi * b.hi;
  return normalized(product, productError(a.hi, b.hi, product) + (a.hi * b.lo + a.lo * b.hi));
}

/** Long division, with a float64 for a digit. */
function div(a: DoubleDouble, b: DoubleDouble): DoubleDouble {
  const first = a.hi / b.hi;
  if (first === 0 || !Number.isFinite(first)) return new DoubleDouble(first);
  const remainder = add(a, mul(b, new DoubleDouble(-first)));
  const second = remainder.hi / b.hi;
  const third = add(remainder, mul(b, new DoubleDouble(-second))).hi / b.hi;
  return add(normalized(first, second), new DoubleDouble(third));
}

/** One Newton step from the float64 root. */
function sqrt(a: DoubleDouble): DoubleDouble {
  const root = new DoubleDouble(Math.sqrt(a.hi));
  if (root.hi === 0) return root;
  return normalized(root.hi, add(a, neg(mul(root, root))).hi / (2 * root.hi));
}

function toBigInt(a: DoubleDouble): bigint | undefined {
  const fraction = fractionOf(a);
  return fraction && fraction.numerator / fraction.denominator;
}

function decode(json: unknown): DoubleDouble | undefined {
  if (!Array.isArray(json) || json.length !== 2) return undefined;
  const [hi, lo] = json.map(Number);
  const isWellFormed = json.every((text) => text === '-0' || text === String(Number(text)));
  return isWellFormed && (Number.isFinite(hi) ? hi + lo === hi : lo === 0)
    ? new DoubleDouble(hi, lo)
    : undefined;
}

function defineDoubleDouble(): CustomDType<DoubleDouble, number | bigint | string> {
  return defineElementType<DoubleDouble, number | bigint | string>({
    name: 'doubleDouble',
    zero: new DoubleDouble(0),
    one: new DoubleDouble(1),
    laws: { semiring: true, commutative: true },
    epsilon: 2 ** -104,
    from,
    add,
    mul,
    div,
    neg,
    compare: (a, b) => (a.hi === b.hi ? a.lo - b.lo : a.hi - b.hi),
    toNumber: (a) => a.hi,
    toBigInt,
    format,
    encode: ({ hi, lo }) => [hi, lo].map((part) => (Object.is(part, -0) ? '-0' : String(part))),
    decode,
    functions: { sqrt, sign: (a) => new DoubleDouble(Math.sign(a.hi)) },
  });
}

/**
 * The dtype of floating-point numbers with about 31 digits and the range of float64. It takes
 * numbers, bigints, and texts such as `'0.1'` or `'1/3'`, which keep all those digits.
 *
 * @example
 * vector([2], { dtype: doubleDouble }).sqrt().toString({ precision: 30 });
 *
 * @see {@link rational}, {@link defineElementType}
 */
export const doubleDouble = /* @__PURE__ */ defineDoubleDouble();
