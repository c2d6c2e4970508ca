import type { FloatArray } from './element-type.js';
import type { Dense, Shape } from './storage.js';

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
