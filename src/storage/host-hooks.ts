// What a back end may do for the layers beneath it, on arrays of the host.
import type { FloatArray, TypedArray } from './element-type.js';
import type { Dense } from './storage.js';

interface HostHooks {
  /** Advises the operating system of a new array, before its pages are first touched. */
  advise?: (array: TypedArray) => void;
  /** The largest magnitude, or NaN if there is one. Undefined leaves it to a plain loop. */
  largestIn?: (array: FloatArray) => number | undefined;
  /** As `copyBlock`. False leaves it to a plain loop. */
  copyBlock?: (target: Dense, source: Dense) => boolean;
}

export const hostHooks: HostHooks = {};

/** Only for arrays large enough that one call is nothing beside filling them. */
const SMALLEST_ADVISED = 2 ** 11;

export function fresh<A extends TypedArray>(array: A): A {
  if (array.length >= SMALLEST_ADVISED) hostHooks.advise?.(array);
  return array;
}
