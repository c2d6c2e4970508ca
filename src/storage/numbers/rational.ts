import { DTypeError } from '../../errors.js';
import { defineElementType } from '../custom-types.js';
import type { CustomDType } from '../dtype.js';
import { fractionOf, magnitudeOf, nearestInteger, nearestNumber } from './fractions.js';

/** An element of a `rational` matrix, in lowest terms. Make one with `rational.of()`. */
export class Rational {
  /** Carries the sign. */
  readonly numerator: bigint;
  /** Always positive. */
  readonly denominator: bigint;

  /** @internal */
  constructor(numerator: bigint, denominator = 1n) {
    this.numerator = numerator;
    this.denominator = denominator;
  }

  /** The nearest number. */
  toNumber(): number {
    return nearestNumber(this);
  }

  /** Such as `-3/4`, or `2` for a whole number. */
  toString(): string {
    return this.denominator === 1n ? `${this.numerator}` : `${this.numerator}/${this.denominator}`;
  }
}

function gcd(a: bigint, b: bigint): bigint {
  while (b !== 0n) {
    const remainder = a % b;
    a = b;
    b = remainder;
  }
  return magnitudeOf(a);
}

function from(value: unknown): Rational | undefined {
  const fraction = fractionOf(value);
  if (!fraction) return undefined;
  const common = gcd(fraction.numerator, fraction.denominator);
  return new Rational(fraction.numerator / common, fraction.denominator / common);
}

// Sums and products cancel before they multiply, so that the gcds are of smaller numbers.
function add(a: Rational, b: Rational): Rational {
  if (a.numerator === 0n) return b;
  if (b.numerator === 0n) return a;
  const shared = gcd(a.denominator, b.denominator);
  const rest = a.denominator / shared;
  const numerator = a.numerator * (b.denominator / shared) + b.numerator * rest;
  const common = gcd(numerator, shared);
  return new Rational(numerator / common, rest * (b.denominator / common));
}

function mul(a: Rational, b: Rational): Rational {
  const first = gcd(a.numerator, b.denominator);
  const second = gcd(b.numerator, a.denominator);
  return new Rational(
    (a.numerator / first) * (b.numerator / second),
    (a.denominator / second) * (b.denominator / first),
  );
}

function reciprocal({ numerator, denominator }: Rational): Rational {
  if (numerator === 0n) {
    throw new DTypeError(
      "div: a rational cannot be divided by zero. Use astype('float64') to get Infinity.",
    );
  }
  return new Rational(numerator < 0n ? -denominator : denominator, magnitudeOf(numerator));
}

function neg(a: Rational): Rational {
  return new Rational(-a.numerator, a.denominator);
}

function floor({ numerator, denominator }: Rational): Rational {
  return new Rational(numerator / denominator - (numerator % denominator < 0n ? 1n : 0n));
}

function signOf(a: bigint): number {
  return Math.sign(Number(a));
}

function defineRational(): CustomDType<Rational, number | bigint | string> {
  return defineElementType<Rational, number | bigint | string>({
    name: 'rational',
    zero: new Rational(0n),
    one: new Rational(1n),
    laws: { semiring: true, commutative: true },
    from,
    add,
    mul,
    neg,
    div: (a, b) => mul(a, reciprocal(b)),
    equals: (a, b) => a.numerator === b.numerator && a.denominator === b.denominator,
    compare: (a, b) => signOf(a.numerator * b.denominator - b.numerator * a.denominator),
    toNumber: nearestNumber,
    toBigInt: (a) => a.numerator / a.denominator,
    encode: String,
    decode: from,
    functions: {
      sign: (a) => new Rational(BigInt(signOf(a.numerator))),
      floor,
      ceil: (a) => neg(floor(neg(a))),
      round: (a) => new Rational(nearestInteger(a)),
      trunc: (a) => new Rational(a.numerator / a.denominator),
    },
  });
}

/**
 * The dtype of exact fractions. It takes bigints, texts such as `'1/3'` or `'0.1'`, and numbers at
 * their exact binary value.
 *
 * @example
 * matrix([['1/2', '1/3'], ['1/3', '1/4']], { dtype: rational }).inverse();
 *
 * @see {@link doubleDouble}, {@link defineElementType}
 */
export const rational = /* @__PURE__ */ defineRational();
