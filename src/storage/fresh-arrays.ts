// Lets a back end advise the operating system of a new array, before its pages are first touched.
import type { TypedArray } from './element-type.js';

let advise: ((array: TypedArray) => void) | undefined;

export function onFreshArrays(listener: (array: TypedArray) => void): void {
  advise = listener;
}

/** Only for arrays large enough that one call is nothing beside filling them. */
const SMALLEST_ADVISED = 2 ** 11;

export function fresh<A extends TypedArray>(array: A): A {
  if (array.length >= SMALLEST_ADVISED) advise?.(array);
  return array;
}
