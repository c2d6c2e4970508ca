import { DTypeError } from '../errors.js';
import {
  bigint,
  complex128,
  float32,
  float64,
  integerTypes,
  isInteger,
  type IntegerType,
} from './builtin-types.js';
import { castElement, castKeepsZero } from './casting.js';
import type { ElementType } from './element-type.js';

function holds(wide: IntegerType, narrow: IntegerType): boolean {
  return wide.signed === narrow.signed
    ? wide.bits >= narrow.bits
    : wide.signed && wide.bits > narrow.bits;
}

/** Numbers mix with a custom type only if 0 and 1 mean the same in it, as they do not in min-plus. */
function extendsNumbers(custom: ElementType, other: ElementType): boolean {
  if (other.kind === 'custom' || !castKeepsZero(other, custom)) return false;
  const one = castElement(other, custom, other.one);
  return one !== undefined && (!custom.has('equals') || custom.equals(one, custom.one));
}

/** The type in which two types are combined. `Promoted` says the same to the compiler. */
export function promote(a: ElementType, b: ElementType): ElementType {
  if (a === b) return a;
  if (a.kind === 'custom' || b.kind === 'custom') {
    const [custom, other] = a.kind === 'custom' ? [a, b] : [b, a];
    if (extendsNumbers(custom, other)) return custom;
    throw new DTypeError(
      `${a.name} and ${b.name} have no common dtype. Convert one of the operands with astype().`,
    );
  }
  if (a === complex128 || b === complex128) return complex128;
  if (isInteger(a) && isInteger(b))
    return integerTypes.find((type) => holds(type, a) && holds(type, b)) ?? bigint;
  return [a, b].every((type) => type === float32 || type.bytes === 1) ? float32 : float64;
}

/** The type in which quotients, inverses and solutions are computed. */
export function fieldOf(type: ElementType): ElementType {
  return type.kind === 'integer' ? float64 : type;
}

/** The type of real parts and absolute values. */
export function realTypeOf(type: ElementType): ElementType {
  return type === complex128 ? float64 : type;
}
