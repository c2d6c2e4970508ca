// Compares two matrices of one type and shape, in any formats, in time for their stored entries.
import type { ElementType, FloatArray } from './element-type.js';
import { entryAt, everyStored } from './entries.js';
import type { Storage } from './storage.js';

const PANEL = 8;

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

export function isSymmetric(a: Storage): boolean {
  if (!areDenseFloats(a, a)) {
    return everyStored(a, (row, col, element) => a.type.equals(element, entryAt(a, col, row)));
  }
  const { rows, values } = a;
  // A narrow panel of columns at a time keeps their mirror image in cache.
  for (let first = 0; first < rows; first += PANEL) {
    for (let row = first; row < rows; row++) {
      const end = Math.min(row + 1, first + PANEL);
      for (let col = first; col < end; col++) {
        if (values[row * rows + col] !== values[col * rows + row]) return false;
      }
    }
  }
  return true;
}

export function largestFinite({ type, values }: Storage): number {
  const count = type.kind === 'complex' ? values.length / 2 : values.length;
  let largest = 0;
  for (let i = 0; i < count; i++) {
    const magnitude = type.magnitude(type.read(values, i));
    if (magnitude > largest && magnitude < Infinity) largest = magnitude;
  }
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
  const isSmall = (gap: number, size: number): boolean =>
    gap > 0 &&
    gap < Infinity &&
    (gap <= relative * size || gap <= relative * size + (slack ??= absolute()));
  if (!areDenseFloats(a, b)) {
    return everyPair(
      a,
      b,
      (x, y) =>
        type.equals(x, y) ||
        isSmall(gapBetween(type, x, y), Math.max(type.magnitude(x), type.magnitude(y))),
    );
  }
  const [x, y] = [a.values as FloatArray, b.values as FloatArray];
  for (let i = 0; i < x.length; i++) {
    const size = Math.max(Math.abs(x[i]), Math.abs(y[i]));
    if (x[i] !== y[i] && !isSmall(Math.abs(x[i] - y[i]), size)) return false;
  }
  return true;
}
