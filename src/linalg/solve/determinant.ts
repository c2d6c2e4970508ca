// The determinant, its sign and its logarithm, from the pivots of any factorisation.
import type { Node } from '../../graph/node.js';
import type { ElementType } from '../../storage/element-type.js';

/** det = ±(product of the pivots)·2^exponent */
export interface Pivots {
  readonly count: number;
  pivot(index: number): unknown;
  readonly isNegated: boolean;
  readonly exponent: number;
}

/** The largest power of two that one multiplication applies; float32 has room for it. */
const LONGEST_SHIFT = 60;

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
function shifted(type: ElementType, value: unknown, exponent: number): unknown {
  for (let left = Math.max(-2200, Math.min(2200, exponent)); left !== 0;) {
    const shift = Math.max(-LONGEST_SHIFT, Math.min(LONGEST_SHIFT, left));
    value = type.mul(value, type.accept(2 ** shift));
    left -= shift;
  }
  return value;
}

/**
 * The part of the determinant that the node asks for. The product is kept as a mantissa and an
 * exponent, as in LINPACK's gedi, so it never overflows on the way and the logarithm is right at
 * any size.
 */
export function determinantFrom(node: Node<'detFactored'>, pivots: Pivots): unknown {
  const { type } = node.inputs[0];
  const isRounded = isScalable(type);
  let { exponent } = pivots;
  const normalised = (value: unknown): unknown => {
    const shift = isRounded ? Math.round(Math.log2(type.magnitude(value))) : 0;
    if (!Number.isFinite(shift) || Math.abs(shift) < LONGEST_SHIFT / 2) return value;
    exponent += shift;
    return shifted(type, value, -shift);
  };

  let product = pivots.isNegated ? type.neg(type.one) : type.one;
  for (let i = 0; i < pivots.count; i++) {
    product = normalised(type.mul(product, normalised(pivots.pivot(i))));
  }
  const { part } = node.params;
  if (part === 'log') return Math.log(type.magnitude(product)) + exponent * Math.LN2;
  if (type.isZero(product)) return type.zero;
  if (part === 'value') return shifted(type, product, exponent);
  if (type.kind === 'custom')
    return type.compare(product, type.zero) < 0 ? type.neg(type.one) : type.one;
  return type.div(product, type.accept(type.magnitude(product)));
}
