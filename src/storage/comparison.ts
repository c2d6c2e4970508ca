// Compares two matrices of one type and shape, in any formats, in time for their stored entries.
import type { ElementType, FloatArray } from './element-type.js';
import { entryAt, everyStored, forEachStored } from './entries.js';
import type { Storage } from './storage.js';

function everyPair(a: Storage, b: Storage, test: (x: unknown, y: unknown) => boolean): boolean {
  if (b.format === 'dense') return everyStored(b, (i, j, y) => test(entryAt(a, i, j), y));
  return (
    everyStored(a, (i, j, x) => test(x, entryAt(b, i, j))) &&
    (a.format === 'dense' || everyStored(b, (i, j, y) => test(entryAt(a, i, j), y)))
  );
}

function areDenseFloats(a: Storage, b: Storage): boolean {
  return a.format === 'dense' && b.format === 'dense' && a.type.kind === 'float';
}

export function areEqual(a: Storage, b: Storage): boolean {
  if (!areDenseFloats(a, b)) return everyPair(a, b, (x, y) => a.type.equals(x, y));
  const [x, y] = [a.values as FloatArray, b.values as FloatArray];
  for (let i = 0; i < x.length; i++) if (x[i] !== y[i]) return false;
  return true;
}

export function largestFinite(a: Storage): number {
  let largest = 0;
  forEachStored(a, (_row, _col, element) => {
    const magnitude = a.type.magnitude(element);
    if (magnitude > largest && magnitude < Infinity) largest = magnitude;
  });
  return largest;
}

/** Subtracting integers could wrap; their `compare` is the true difference. */
function gapBetween(type: ElementType, x: unknown, y: unknown): number {
  return type.kind === 'integer' ? Math.abs(type.compare(x, y)) : type.magnitude(type.sub(x, y));
}

/** `absolute` is only asked for once a pair is not close enough without it. */
export function areClose(
  a: Storage,
  b: Storage,
  relative: number,
  absolute: () => number,
): boolean {
  const { type } = a;
  let slack: number | undefined;
  return everyPair(a, b, (x, y) => {
    if (type.equals(x, y)) return true;
    const gap = gapBetween(type, x, y);
    if (!(gap > 0 && gap < Infinity)) return false;
    const allowed = relative * Math.max(type.magnitude(x), type.magnitude(y));
    return gap <= allowed || gap <= allowed + (slack ??= absolute());
  });
}
