// The determinant, its sign and its logarithm, from the pivots of any factorisation.
import type { Node } from '../../graph/node.js';
import type { ElementType } from '../../storage/element-type.js';
import { scaled } from './views.js';

/** det = ±(product of the pivots)·2^exponent */
export interface Pivots {
  readonly count: number;
  pivot(index: number): unknown;
  readonly isNegated: boolean;
  readonly exponent: number;
}

/** The largest power of two that one multiplication applies; float32 has room for it. */
const LONGEST_SHIFT = 60;
const LARGEST_MANTISSA = 2 ** 30;

/** Whether the swaps of row k with row `swaps[k]` make an odd permutation. */
export function isOddSwapping(swaps: Int32Array): boolean {
  return swaps.reduce((isOdd, other, row) => isOdd !== (other !== row), false);
}

/** The exponent that undoes row or column scales, which are powers of two. */
export function unscalingExponent(scales: Iterable<number>): number {
  let exponent = 0;
  for (const scale of scales) if (scale !== 1) exponent -= Math.round(Math.log2(scale));
  return exponent;
}

/** Whether arithmetic rounds, and elements can be measured and multiplied by powers of two. */
export function isScalable(type: ElementType): boolean {
  if (type.kind !== 'custom') return type.epsilon > 0;
  return type.epsilon > 0 && type.has('toNumber') && type.accept(0.5) !== undefined;
}

/** value·2^exponent, in steps, since the power alone may be out of range. */
export function shifted(type: ElementType, value: unknown, exponent: number): unknown {
  for (let left = Math.max(-2200, Math.min(2200, exponent)); left !== 0;) {
    const shift = Math.max(-LONGEST_SHIFT, Math.min(LONGEST_SHIFT, left));
    value = scaled(type, value, 2 ** shift);
    left -= shift;
  }
  return value;
}

/**
 * A product as a mantissa and an exponent of two, as in LINPACK's gedi, so that it never overflows
 * or underflows on the way.
 */
export function productInRange(
  type: ElementType,
  first: unknown,
  count: number,
  factor: (index: number) => unknown,
): [mantissa: unknown, exponent: number] {
  const isRounded = isScalable(type);
  let exponent = 0;
  const normalised = (value: unknown): unknown => {
    const size = isRounded ? type.magnitude(value) : 1;
    if (size < LARGEST_MANTISSA && size * LARGEST_MANTISSA > 1) return value;
    const shift = Math.round(Math.log2(size));
    if (!Number.isFinite(shift)) return value;
    exponent += shift;
    return shifted(type, value, -shift);
  };
  let product = first;
  for (let i = 0; i < count; i++) product = normalised(type.mul(product, normalised(factor(i))));
  return [product, exponent];
}

/** The part of the determinant that the node asks for. The logarithm is right at any size. */
export function determinantFrom(
  node: Node<'detFactored' | 'detOfPowers'>,
  pivots: Pivots,
): unknown {
  const { type } = node.inputs[0];
  const sign = pivots.isNegated ? type.neg(type.one) : type.one;
  const [product, shift] = productInRange(type, sign, pivots.count, (i) => pivots.pivot(i));
  const exponent = pivots.exponent + shift;
  const { part } = node.params;
  if (part === 'log') return Math.log(type.magnitude(product)) + exponent * Math.LN2;
  if (part === 'mantissa') return product;
  if (part === 'exponent') return type.accept(exponent);
  if (type.isZero(product)) return type.zero;
  if (part === 'value') return shifted(type, product, exponent);
  if (type.kind === 'custom')
    return type.compare(product, type.zero) < 0 ? type.neg(type.one) : type.one;
  return type.div(product, type.accept(type.magnitude(product)));
}
