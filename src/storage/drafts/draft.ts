import type { FloatArray } from '../element-type.js';
import type { Selection } from '../index-lists.js';
import type { Dense, Format, Shape, Storage, Typed } from '../storage.js';

/**
 * Dense floats in one object of one shape. With it, `get` and `set` are short enough for the host
 * to inline several of them into a user's loop.
 */
export interface Grid extends Shape {
  readonly floats: FloatArray;
  readonly stride: number;
  readonly isWritable: boolean;
}

/** No index lies within it. */
export const NO_GRID: Grid = {
  floats: new Float64Array(0),
  rows: 0,
  cols: 0,
  stride: 0,
  isWritable: false,
};

/** For the top left corner of an array that is not a view. */
export function gridOf(dense: Dense, { rows, cols }: Shape, isWritable: boolean): Grid {
  if (dense.type.kind !== 'float') return NO_GRID;
  return { floats: dense.values as FloatArray, rows, cols, stride: dense.cols, isWritable };
}

export type Lines = 'rows' | 'cols';

export interface Region extends Shape {
  readonly row: number;
  readonly col: number;
}

/**
 * The entries of a matrix while it is being edited. One `Matrix` owns it, and nothing else sees its
 * arrays until `seal()`, so no cache can hold a stale copy. Callers check indices and elements.
 */
export interface Draft extends Typed {
  /** The format that `seal()` gives. */
  readonly format: Format;
  /** With spare capacity. */
  readonly bytes: number;
  /** Valid until the next `splice`, `resize` or `seal`. */
  readonly grid: Grid;
  get(row: number, col: number): unknown;
  set(row: number, col: number, element: unknown): void;
  add(row: number, col: number, element: unknown): void;
  /** Sets the entries in the listed rows and columns to zero. */
  erase(selection: Selection): void;
  /** A copy. */
  read(region: Region): Storage;
  /** Replaces the entries under a block, which may be a view, whose corner goes to (row, col). */
  write(row: number, col: number, block: Storage): void;
  /** Replaces `removed` lines by `inserted` lines of zeros. If it throws, nothing has changed. */
  splice(lines: Lines, at: number, removed: number, inserted: number): void;
  /** Entries keep their places, and new ones are zero. If it throws, nothing has changed. */
  resize(shape: Shape): void;
  /** Hands the entries over for good. The draft must not be used again. */
  seal(): Storage;
}

export function shapeAfterSplice({ rows, cols }: Shape, lines: Lines, growth: number): Shape {
  return lines === 'rows' ? { rows: rows + growth, cols } : { rows, cols: cols + growth };
}
