// Checks on what callers pass in.
import { DTypeError, IndexError, LimitError, ShapeError } from '../errors.js';
import type { ElementType } from '../storage/element-type.js';
import type { Shape } from '../storage/storage.js';

const LARGEST_DIMENSION = 2 ** 31 - 2;

/** A caller's value in an error message. */
export function shown(value: unknown): string {
  if (typeof value === 'string') return `the string ${JSON.stringify(value.slice(0, 40))}`;
  if (typeof value === 'bigint') return `the bigint ${value}n`;
  if (Array.isArray(value)) return 'an array';
  if (typeof value === 'function') return 'a function';
  return typeof value === 'object' && value !== null ? 'an object' : String(value);
}

export function checkedShape(operation: string, rows: number, cols: number): Shape {
  for (const size of [rows, cols]) {
    if (!Number.isInteger(size) || size < 0) {
      throw new ShapeError(
        `${operation} needs sizes that are whole numbers from 0 up, but got ${shown(size)}.`,
      );
    }
    if (size > LARGEST_DIMENSION) {
      throw new LimitError(
        `${operation}: a dimension of ${size} is past the limit of ${LARGEST_DIMENSION}.`,
      );
    }
  }
  return { rows, cols };
}

export function checkedIndex(
  operation: string,
  axis: 'row' | 'column',
  index: number,
  count: number,
): number {
  if (Number.isInteger(index) && index >= 0 && index < count) return index;
  throw new IndexError(
    `${operation}: there is no ${axis} ${shown(index)} among ${count} ${axis}s. Indices start at 0.`,
  );
}

/** A half-open range, as its start and length. */
export function checkedRange(
  operation: string,
  axis: 'row' | 'column',
  range: readonly [number, number],
  count: number,
): [start: number, length: number] {
  const [start, end] = range instanceof Array ? range : [NaN, NaN];
  if (
    Number.isInteger(start) &&
    Number.isInteger(end) &&
    0 <= start &&
    start <= end &&
    end <= count
  )
    return [start, end - start];
  throw new IndexError(
    `${operation}: the ${axis} range must be [start, end] with 0 ≤ start ≤ end ≤ ${count}, but is [${String(range)}].`,
  );
}

export function notAnElement(
  operation: string,
  type: ElementType,
  value: unknown,
  place = '',
): DTypeError {
  return new DTypeError(
    `${operation}: ${shown(value)}${place} is not a ${type.name} value. Convert it first.`,
  );
}

export function checkedElement(operation: string, type: ElementType, value: unknown): unknown {
  const element = type.accept(value);
  if (element === undefined) throw notAnElement(operation, type, value);
  return element;
}
