// Complex functions, with the principal branches of C99. The sign of a zero picks the side of a cut.
import type { Complex } from './dtype.js';

const SMALLEST_NORMAL = 2 ** -1022;

/** A power of two that leaves room for a sum of the parts, and gives subnormal ones all their digits. */
function roomFor({ re, im }: Complex): number {
  const larger = Math.max(Math.abs(re), Math.abs(im));
  if (larger > 2 ** 1022) return 0.25;
  return larger < 2 ** -900 ? 2 ** 200 : 1;
}

/** A part that is not finite is computed again from smaller factors: its two terms may cancel. */
export function multiplyComplex(a: Complex, b: Complex): Complex {
  const re = a.re * b.re - a.im * b.im;
  const im = a.re * b.im + a.im * b.re;
  if (Number.isFinite(re - im)) return { re, im };
  const shrink = 2 ** -520;
  const [p, q, r, s] = [a.re, a.im, b.re, b.im].map((part) => part * shrink);
  const mended = (part: number, small: number): number =>
    Number.isFinite(part) || !Number.isFinite(small) ? part : small / shrink / shrink;
  return { re: mended(re, p * r - q * s), im: mended(im, p * s + q * r) };
}

/** Smith's method, with the guards against overflow and underflow of Baudin and Smith 2012. */
export function divideComplex(a: Complex, b: Complex): Complex {
  if (b.im === 0) return { re: a.re / b.re, im: a.im / b.re };
  if (Math.abs(b.re) < Math.abs(b.im)) return divideComplex(overI(a), overI(b));
  const above = roomFor(a);
  const below = roomFor(b);
  const re = a.re * above;
  const im = a.im * above;
  const large = b.re * below;
  const small = b.im * below;
  const ratio = small / large;
  const isLost = Math.abs(ratio) < SMALLEST_NORMAL;
  const divisor = large + small * ratio;
  return {
    re: ((re + (isLost ? (im * small) / large : im * ratio)) / divisor) * (below / above),
    im: ((im - (isLost ? (re * small) / large : re * ratio)) / divisor) * (below / above),
  };
}

export function isNegative(a: number): boolean {
  return a < 0 || Object.is(a, -0);
}

/** Math.hypot is slow, and is needed only where the squares would overflow or vanish. */
export function modulus(re: number, im: number): number {
  const square = re * re + im * im;
  return square > 1e-290 && square < Infinity ? Math.sqrt(square) : Math.hypot(re, im);
}

/** A zero factor wins over an infinite one, so that a real argument gives a real result. */
function times(factor: number, growing: number): number {
  return factor === 0 ? factor * Math.sign(growing) : factor * growing;
}

export function sqrt({ re, im }: Complex): Complex {
  if (Math.abs(im) === Infinity || (re === 0 && im === 0)) return { re: Math.abs(im), im };
  // Scaling by a power of four keeps the sum below within the normal range.
  const scale = Math.max(Math.abs(re), Math.abs(im)) > 1 ? 0.25 : 2 ** 108;
  const sum = Math.abs(re * scale) + modulus(re * scale, im * scale);
  const larger = Math.sqrt(sum / 2) / Math.sqrt(scale);
  const smaller = im / (2 * larger);
  if (re >= 0) return { re: larger, im: smaller };
  return { re: Math.abs(smaller), im: isNegative(im) ? -larger : larger };
}

/** The logarithm to the base whose natural logarithm is `unit`. */
function logarithm({ re, im }: Complex, unit: number): Complex {
  const larger = Math.max(Math.abs(re), Math.abs(im));
  const smaller = Math.min(Math.abs(re), Math.abs(im));
  let logModulus = Math.log(modulus(re, im));
  if (larger > 0.5 && larger < 2) {
    logModulus = Math.log1p((larger - 1) * (larger + 1) + smaller * smaller) / 2;
  } else if (larger > 1e300 || larger < 1e-300) {
    const scale = roomFor({ re, im });
    logModulus = Math.log(modulus(re * scale, im * scale)) - Math.log(scale);
  }
  return { re: logModulus / unit, im: Math.atan2(im, re) / unit };
}

/** (cos(im) + i·sin(im))·exp(re)·share, where exp(re) alone may overflow. */
function turnedExponential(re: number, im: number, share: number): Complex {
  const [first, second] = re > 700 ? [Math.exp(re / 2), Math.exp(re / 2)] : [Math.exp(re), 1];
  return {
    re: Math.cos(im) * first * share * second,
    im: times(times(Math.sin(im), first) * share, second),
  };
}

export function sinh({ re, im }: Complex): Complex {
  if (Math.abs(re) > 700)
    return turnedExponential(Math.abs(re), Math.sign(re) * im, Math.sign(re) / 2);
  return { re: Math.cos(im) * Math.sinh(re), im: times(Math.sin(im), Math.cosh(re)) };
}

export function cosh({ re, im }: Complex): Complex {
  if (Math.abs(re) > 700) return turnedExponential(Math.abs(re), Math.sign(re) * im, 1 / 2);
  return { re: Math.cos(im) * Math.cosh(re), im: times(Math.sin(im), Math.sinh(re)) };
}

export function tanh({ re, im }: Complex): Complex {
  const denominator = Math.sinh(re) ** 2 + Math.cos(im) ** 2;
  return {
    re: Math.abs(re) > 20 ? Math.sign(re) : Math.sinh(2 * re) / 2 / denominator,
    im: (Math.sin(im) * Math.cos(im)) / denominator,
  };
}

const timesI = ({ re, im }: Complex): Complex => ({ re: -im, im: re });
const overI = ({ re, im }: Complex): Complex => ({ re: im, im: -re });

export function abs({ re, im }: Complex): Complex {
  return { re: modulus(re, im), im: 0 };
}

export function sign(a: Complex): Complex {
  const [re, im] = [a.re * roomFor(a), a.im * roomFor(a)];
  const length = modulus(re, im) || 1;
  return { re: re / length, im: im / length };
}

export const exp = ({ re, im }: Complex): Complex => turnedExponential(re, im, 1);
export const log = (a: Complex): Complex => logarithm(a, 1);
export const log2 = (a: Complex): Complex => logarithm(a, Math.LN2);
export const log10 = (a: Complex): Complex => logarithm(a, Math.LN10);
export const sin = (a: Complex): Complex => overI(sinh(timesI(a)));
export const cos = (a: Complex): Complex => cosh(timesI(a));
export const tan = (a: Complex): Complex => overI(tanh(timesI(a)));
