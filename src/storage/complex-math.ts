// Complex functions, with the principal branches of C99. The sign of a zero picks the side of a cut.
import type { Complex } from './dtype.js';

/** Smith's method, which does not overflow on the way. */
export function divideComplex(a: Complex, b: Complex): Complex {
  if (b.im === 0) return { re: a.re / b.re, im: a.im / b.re };
  if (Math.abs(b.re) >= Math.abs(b.im)) {
    const ratio = b.im / b.re;
    const scale = b.re + b.im * ratio;
    return { re: (a.re + a.im * ratio) / scale, im: (a.im - a.re * ratio) / scale };
  }
  const ratio = b.re / b.im;
  const scale = b.re * ratio + b.im;
  return { re: (a.re * ratio + a.im) / scale, im: (a.im * ratio - a.re) / scale };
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
  } else if (larger > 1e300) {
    logModulus = Math.log(modulus(re / 2, im / 2)) + Math.LN2;
  }
  return { re: logModulus / unit, im: Math.atan2(im, re) / unit };
}

export function sinh({ re, im }: Complex): Complex {
  return { re: Math.cos(im) * Math.sinh(re), im: times(Math.sin(im), Math.cosh(re)) };
}

export function cosh({ re, im }: Complex): Complex {
  return { re: Math.cos(im) * Math.cosh(re), im: times(Math.sin(im), Math.sinh(re)) };
}

export function tanh({ re, im }: Complex): Complex {
  const denominator = Math.sinh(re) ** 2 + Math.cos(im) ** 2;
  return {
    re: Math.abs(re) > 20 ? Math.sign(re) : Math.sinh(2 * re) / 2 / denominator,
    im: Math.sin(2 * im) / 2 / denominator,
  };
}

const timesI = ({ re, im }: Complex): Complex => ({ re: -im, im: re });
const overI = ({ re, im }: Complex): Complex => ({ re: im, im: -re });

export function abs({ re, im }: Complex): Complex {
  return { re: modulus(re, im), im: 0 };
}

export function sign({ re, im }: Complex): Complex {
  const length = modulus(re, im) || 1;
  return { re: re / length, im: im / length };
}

export function exp({ re, im }: Complex): Complex {
  const length = Math.exp(re);
  return { re: Math.cos(im) * length, im: times(Math.sin(im), length) };
}

export const log = (a: Complex): Complex => logarithm(a, 1);
export const log2 = (a: Complex): Complex => logarithm(a, Math.LN2);
export const log10 = (a: Complex): Complex => logarithm(a, Math.LN10);
export const sin = (a: Complex): Complex => overI(sinh(timesI(a)));
export const cos = (a: Complex): Complex => cosh(timesI(a));
export const tan = (a: Complex): Complex => overI(tanh(timesI(a)));
