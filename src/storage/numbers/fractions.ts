// Exact ratios of bigints: how text and numbers reach the extended types without a rounding between.

/** The denominator is positive. The ratio need not be in lowest terms. */
export interface Fraction {
  readonly numerator: bigint;
  readonly denominator: bigint;
}

/** A larger power of ten would take long to write out. */
const LARGEST_EXPONENT = 100_000;

export function magnitudeOf(a: bigint): bigint {
  return a < 0n ? -a : a;
}

export function fractionSum(a: Fraction, b: Fraction): Fraction {
  return {
    numerator: a.numerator * b.denominator + b.numerator * a.denominator,
    denominator: a.denominator * b.denominator,
  };
}

function timesPower(
  { numerator, denominator }: Fraction,
  base: bigint,
  exponent: number,
): Fraction {
  const power = base ** BigInt(Math.abs(exponent));
  return exponent < 0
    ? { numerator, denominator: denominator * power }
    : { numerator: numerator * power, denominator };
}

/** The exact value of a finite number. */
export function fractionOfNumber(value: number): Fraction {
  let exponent = 0n;
  for (; !Number.isInteger(value); exponent++) value *= 2;
  return { numerator: BigInt(value), denominator: 1n << exponent };
}

function parseFraction(text: string): Fraction | undefined {
  const ratio = /^([+-]?\d+)\/(0*[1-9]\d*)$/.exec(text);
  if (ratio) return { numerator: BigInt(ratio[1]), denominator: BigInt(ratio[2]) };
  const decimal = /^([+-]?)(?=\.?\d)(\d*)(?:\.(\d*))?(?:e([+-]?\d+))?$/i.exec(text);
  if (!decimal) return undefined;
  const [, sign, whole, decimals = '', exponent = '0'] = decimal;
  if (Math.abs(Number(exponent)) > LARGEST_EXPONENT) return undefined;
  const digits = { numerator: BigInt(sign + whole + decimals), denominator: 1n };
  return timesPower(digits, 10n, Number(exponent) - decimals.length);
}

/** The exact value of a finite number, a bigint, a text, a rational or a double-double. */
export function fractionOf(value: unknown): Fraction | undefined {
  if (typeof value === 'bigint') return { numerator: value, denominator: 1n };
  if (typeof value === 'string') return parseFraction(value.trim());
  if (typeof value === 'number')
    return Number.isFinite(value) ? fractionOfNumber(value) : undefined;
  const { numerator, denominator, hi, lo } = (value ?? {}) as Record<string, unknown>;
  if (typeof numerator === 'bigint' && typeof denominator === 'bigint' && denominator > 0n) {
    return { numerator, denominator };
  }
  if (!Number.isFinite(hi) || !Number.isFinite(lo)) return undefined;
  return fractionSum(fractionOfNumber(hi as number), fractionOfNumber(lo as number));
}

/** Halves go to the even integer. */
export function nearestInteger({ numerator, denominator }: Fraction): bigint {
  const truncated = numerator / denominator;
  const excess = 2n * magnitudeOf(numerator % denominator) - denominator;
  if (excess < 0n || (excess === 0n && truncated % 2n === 0n)) return truncated;
  return truncated + (numerator < 0n ? -1n : 1n);
}

/** The place of the leading digit of a fraction that is not zero. */
function leadingPlace(a: Fraction, base: 2 | 10): number {
  const place =
    magnitudeOf(a.numerator).toString(base).length - a.denominator.toString(base).length;
  const { numerator, denominator } = timesPower(a, BigInt(base), -place);
  return magnitudeOf(numerator) < denominator ? place - 1 : place;
}

/** Correctly rounded, however large the numerator and the denominator are. */
export function nearestNumber(a: Fraction): number {
  const numerator = Number(a.numerator);
  const denominator = Number(a.denominator);
  if (numerator === 0 || (Number.isSafeInteger(numerator) && Number.isSafeInteger(denominator))) {
    return numerator / denominator;
  }
  const lastPlace = Math.max(leadingPlace(a, 2) - 52, -1074);
  const power = Number(1n << BigInt(Math.min(1024, Math.abs(lastPlace) >> 1)));
  const digits = Number(nearestInteger(timesPower(a, 2n, -lastPlace)));
  // The power of two comes in two halves, since the whole of it may be out of range.
  const odd = lastPlace % 2 === 0 ? 1 : 2;
  return lastPlace < 0 ? digits / odd / power / power : digits * odd * power * power;
}

/** A fraction that is not zero, in decimal, to a count of significant digits. */
export function decimalText(a: Fraction, precision: number): string {
  const lastPlace = leadingPlace(a, 10) - precision + 1;
  const rounded = String(magnitudeOf(nearestInteger(timesPower(a, 10n, -lastPlace))));
  const place = lastPlace + rounded.length - 1;
  const isPlain = place >= -4 && place < precision;
  const digits = isPlain && place < 0 ? '0'.repeat(-place) + rounded : rounded;
  const point = isPlain ? Math.max(place, 0) + 1 : 1;
  const decimals = digits.slice(point).replace(/0+$/, '');
  const exponent = isPlain ? '' : `e${place < 0 ? '' : '+'}${place}`;
  return (
    (a.numerator < 0n ? '-' : '') + digits.slice(0, point) + (decimals && `.${decimals}`) + exponent
  );
}
