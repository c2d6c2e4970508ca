// Checks on what callers pass in.
import { DTypeError, IndexError, OptionError, ShapeError } from '../errors.js';
import type { Region } from '../storage/drafts/draft.js';
import type { ElementType } from '../storage/element-type.js';
import { requireDimensions } from '../storage/room.js';
import type { Shape } from '../storage/storage.js';

/** A half-open range of rows or columns: `[start, end]` has `start` but not `end`. */
export type IndexRange = readonly [start: number, end: number];

/** A caller's value in an error message. */
export function shown(value: unknown): string {
  if (typeof value === 'string') return `the string ${JSON.stringify(value.slice(0, 40))}`;
  if (typeof value === 'bigint') return `the bigint ${value}n`;
  if (Array.isArray(value)) return 'an array';
  if (typeof value === 'function') return 'a function';
  if (typeof value !== 'object' || value === null) return String(value);
  return 'matmul' in value ? 'a matrix' : 'an object';
}

// The checks below return `value | 0`. A whole number from a Float64Array is held as a double, and would
// make engines box that field of every later view, which halves the speed of small formulas.

export function checkedShape(operation: string, rows: number, cols: number): Shape {
  for (const size of [rows, cols]) {
    if (!Number.isInteger(size) || size < 0) {
      throw new ShapeError(
        `${operation} needs sizes that are whole numbers from 0 up, but got ${shown(size)}.`,
      );
    }
  }
  requireDimensions(operation, { rows, cols });
  return { rows: rows | 0, cols: cols | 0 };
}

export function isIndex(index: unknown, count: number): boolean {
  return typeof index === 'number' && index >>> 0 === index && index < count;
}

export function checkedIndex(
  operation: string,
  axis: 'row' | 'column',
  index: number,
  count: number,
): number {
  if (isIndex(index, count)) return index | 0;
  throw new IndexError(
    `${operation}: there is no ${axis} ${shown(index)} among ${count} ${axis}s. Indices start at 0.`,
  );
}

/** The row and column of a row-major index. A negative one counts from the end. */
export function checkedPlace(
  operation: string,
  index: number,
  { rows, cols }: Shape,
): [row: number, col: number] {
  const size = rows * cols;
  if (!Number.isSafeInteger(index) || index < -size || index >= size) {
    throw new IndexError(
      `${operation}: there is no entry ${shown(index)} among ${size} entries. Indices start at 0, and -1 is the last.`,
    );
  }
  // Counted from its own end, an index is exact even if the size is past 2^53.
  const steps = index < 0 ? -1 - index : index;
  const col = steps % cols;
  const row = (steps - col) / cols;
  return index < 0 ? [rows - 1 - row, cols - 1 - col] : [row, col];
}

export function checkedInteger(operation: string, what: string, value: number): number {
  if (Number.isSafeInteger(value)) return value;
  throw new IndexError(`${operation}: ${what} must be an integer, not ${shown(value)}.`);
}

export function isList(value: unknown): value is ArrayLike<unknown> {
  return Array.isArray(value) || (ArrayBuffer.isView(value) && 'length' in value);
}

export function checkedList(operation: string, list: unknown, what: string): ArrayLike<unknown> {
  if (isList(list)) return list;
  throw new DTypeError(
    `${operation}: ${what} must be an array or a typed array, but is ${shown(list)}.`,
  );
}

/** An object that is neither a list nor a matrix. */
export function isOptions(value: unknown): value is Record<string, unknown> {
  return shown(value) === 'an object' && !isList(value);
}

/** Catches a bare value in the place of the options, which would otherwise be ignored. */
export function requireOptions(operation: string, options: unknown, example: string): void {
  if (options === undefined || isOptions(options)) return;
  throw new OptionError(`${operation} takes options such as ${example}, not ${shown(options)}.`);
}

/** Catches a bare value or a misspelt name, which would otherwise be ignored. */
export function requireOnly(operation: string, options: unknown, names: readonly string[]): void {
  let unknown = isOptions(options) ? '' : `a bare value (${shown(options)})`;
  for (const name in (unknown ? {} : options) as object) {
    if (!names.includes(name) && (options as Record<string, unknown>)[name] !== undefined)
      unknown ||= name;
  }
  if (unknown) throw new OptionError(`${operation} takes { ${names.join(', ')} }, not ${unknown}.`);
}

export function requireFunction(operation: string, value: unknown): void {
  if (typeof value === 'function') return;
  throw new DTypeError(`${operation} needs a function, but got ${shown(value)}.`);
}

/** A half-open range, as its start and length. */
export function checkedRange(
  operation: string,
  axis: 'row' | 'column',
  range: IndexRange,
  count: number,
): [start: number, length: number] {
  const [start, end] = range instanceof Array && range.length === 2 ? range : [NaN, NaN];
  if (
    Number.isInteger(start) &&
    Number.isInteger(end) &&
    0 <= start &&
    start <= end &&
    end <= count
  )
    return [start | 0, (end - start) | 0];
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
    `${operation}: ${shown(value)}${place} is not a value that ${type.name} holds. Convert it first, or use another dtype.`,
  );
}

export function checkedElement(operation: string, type: ElementType, value: unknown): unknown {
  const element = type.accept(value);
  if (element === undefined) throw notAnElement(operation, type, value);
  return element;
}

export const lineNames = { rows: 'row', cols: 'column' } as const;

/** Limits an operation to a block. */
export interface BlockOptions {
  /** Default: every row. */
  rows?: IndexRange;
  /** Default: every column. */
  cols?: IndexRange;
}

export function checkedRegion(operation: string, shape: Shape, block: BlockOptions): Region {
  const [row, rows] = checkedRange(operation, 'row', block.rows ?? [0, shape.rows], shape.rows);
  const [col, cols] = checkedRange(operation, 'column', block.cols ?? [0, shape.cols], shape.cols);
  return { row, col, rows, cols };
}
