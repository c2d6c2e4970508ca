import type { Bands } from '../../../graph/properties/structure.js';
import { get, set } from '../../../linalg/solve/views.js';
import type { Dense } from '../../../storage/storage.js';
import type { Task } from '../../../task.js';
import { pacer, pivotRow, subtractRow, swapRows } from './row-operations.js';

/**
 * Overwrites A with its LU factors, by unblocked partial pivoting (getf2). With `bands` it is the
 * band LU (gbtf2), whose swaps leave the earlier multipliers where they are.
 */
export function* factorLu(a: Dense, pivots: Int32Array, bands?: Bands): Task<void> {
  const { type } = a;
  const isDue = pacer(type);
  for (let step = 0; step < pivots.length; step++) {
    const endRow = bands ? Math.min(a.rows, step + bands.lower + 1) : a.rows;
    const endCol = bands ? Math.min(a.cols, step + bands.lower + bands.upper + 1) : a.cols;
    pivots[step] = pivotRow(a, step, step, endRow);
    swapRows(a, step, pivots[step], bands ? step : 0, endCol);
    const pivot = get(a, step, step);
    for (let row = step + 1; row < endRow && !type.isZero(pivot); row++) {
      const factor = type.div(get(a, row, step), pivot);
      set(a, row, step, factor);
      subtractRow(a, row, factor, a, step, step + 1, endCol);
      if (isDue(endCol - step)) yield;
    }
  }
}
