import { complex128, float64 } from './builtin-types.js';
import type { ElementType } from './element-type.js';

/** The type in which two types are combined. `Promoted` says the same to the compiler. */
export function promote(a: ElementType, b: ElementType): ElementType {
  if (a === b) return a;
  return a === complex128 || b === complex128 ? complex128 : float64;
}

/** The type in which inverses and solutions are computed. */
export function fieldOf(type: ElementType): ElementType {
  return type.kind === 'integer' ? float64 : type;
}
