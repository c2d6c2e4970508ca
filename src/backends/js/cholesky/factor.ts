import { get, set } from '../../../linalg/solve/views.js';
import type { Complex } from '../../../storage/dtype.js';
import type { ElementType } from '../../../storage/element-type.js';
import type { Dense } from '../../../storage/storage.js';
import type { Task } from '../../../task.js';
import { divideRow, pacer, subtractRow } from '../lu/row-operations.js';

/** Drops the imaginary part that rounding leaves on the diagonal of a Hermitian matrix. */
export function realPart(type: ElementType, value: unknown): unknown {
  return type.kind === 'complex' ? type.accept((value as Complex).re) : value;
}

/**
 * Overwrites the upper triangle with U, where A = Uᴴ·U, unblocked (potf2). Returns the index of the
 * first pivot that is not positive, or the order if there is none.
 */
export function* factorCholesky(a: Dense): Task<number> {
  const { type, rows } = a;
  const isDue = pacer(type);
  for (let step = 0; step < rows; step++) {
    const square = realPart(type, get(a, step, step));
    const sign = type.kind === 'complex' ? (square as Complex).re : type.compare(square, type.zero);
    if (!(sign > 0)) return step;
    const root = type.compute('sqrt', square);
    set(a, step, step, root);
    divideRow(a, step, root, step + 1);
    for (let row = step + 1; row < rows; row++) {
      subtractRow(a, row, type.conj(get(a, step, row)), a, step, row);
      if (isDue(rows - row)) yield;
    }
  }
  return rows;
}
