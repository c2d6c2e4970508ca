import type { Grid } from '../grid.js';
import type { Format, Shape, Storage, Typed } from '../storage.js';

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
