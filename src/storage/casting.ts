// How one element changes type. docs/element-types.md gives the same rules to users.
import { DTypeError } from '../errors.js';
import { isInteger } from './builtin-types.js';
import type { ElementType } from './element-type.js';

/** Undefined if the value has no counterpart in the other type. */
export function castElement(from: ElementType, to: ElementType, value: unknown): unknown {
  // A custom type sees the value itself first, which may be more exact than its nearest number.
  if (to.kind === 'custom' && (from.kind !== 'custom' || typeof value === 'object')) {
    const element = to.accept(value);
    if (element !== undefined) return element;
  }
  if (!isInteger(to)) return from.has('toNumber') ? to.accept(from.toNumber(value)) : undefined;
  const whole = from.has('toBigInt') ? from.toBigInt(value) : undefined;
  return whole === undefined ? undefined : to.wrap(whole);
}

export function badCast(from: ElementType, to: ElementType, value: unknown): DTypeError {
  return new DTypeError(
    `astype: the ${from.name} value ${from.format(value, 17)} has no counterpart in ${to.name}. Replace it first, with map() or set().`,
  );
}

/** Whether the absent entries of a sparse matrix can stay absent. */
export function castKeepsZero(from: ElementType, to: ElementType): boolean {
  if (from.kind !== 'custom' && to.kind !== 'custom') return true;
  const zero = castElement(from, to, from.zero);
  return zero !== undefined && (!to.has('equals') || to.isZero(zero));
}

/** Throws unless the types have a conversion, though single values may still have none. */
export function requireCastable(from: ElementType, to: ElementType): void {
  if (castElement(from, to, from.one) !== undefined) return;
  let wayOut = 'Take real(), imag() or abs() first.';
  if (from.kind !== 'complex') {
    const [type, operation] = from.has('toNumber') ? [to, 'from'] : [from, 'toNumber'];
    wayOut = `Give ${type.name} a "${operation}" in defineElementType().`;
  }
  throw new DTypeError(`astype cannot convert ${from.name} to ${to.name}. ${wayOut}`);
}
