import { get, set, transposed } from '../../../linalg/solve/views.js';
import type { Values } from '../../../storage/element-type.js';
import type { Dense } from '../../../storage/storage.js';
import type { Task } from '../../../task.js';
import { realPart } from '../cholesky/factor.js';
import { divideRow, pacer, pivotRow, subtractRow, swapRows } from '../lu/row-operations.js';

/** The Bunch-Kaufman threshold. It bounds the growth of one 2×2 step by that of two 1×1 steps. */
const ALPHA = (1 + Math.sqrt(17)) / 8;

/** Copies the upper triangle, conjugated, into the lower one. */
export function mirror(a: Dense, clearsUpper: boolean): void {
  for (let row = 0; row < a.rows; row++) {
    for (let col = 0; col < row; col++) {
      set(a, row, col, a.type.conj(get(a, col, row)));
      if (clearsUpper) set(a, col, row, a.type.zero);
    }
  }
}

/** The Bunch-Kaufman choice: the row to swap in, and whether it makes a 2×2 pivot with this one. */
function chooseSymmetricPivot(a: Dense, step: number): [row: number, isPair: boolean] {
  const size = (row: number, col: number): number => a.type.magnitude(get(a, row, col));
  const candidate = pivotRow(transposed(a), step, step);
  const largest = size(step, candidate);
  if (!(size(step, step) < ALPHA * largest)) return [step, false];
  let rowMax = largest;
  for (let col = step; col < a.cols; col++) {
    if (col !== candidate) rowMax = Math.max(rowMax, size(candidate, col));
  }
  if (size(step, step) >= ALPHA * largest * (largest / rowMax)) return [step, false];
  return [candidate, size(candidate, candidate) < ALPHA * rowMax];
}

/** Multiplies two rows by the inverse of their 2×2 pivot, whose large entries are off the diagonal. */
function divideByPair(a: Dense, step: number): void {
  const { type } = a;
  const above = get(a, step, step + 1);
  divideRow(a, step, above, step + 2);
  divideRow(a, step + 1, type.conj(above), step + 2);
  const first = type.div(get(a, step, step), above);
  const second = type.div(get(a, step + 1, step + 1), type.conj(above));
  const determinant = type.sub(type.mul(first, second), type.one);
  for (let col = step + 2; col < a.cols; col++) {
    const [x, y] = [get(a, step, col), get(a, step + 1, col)];
    set(a, step, col, type.div(type.sub(type.mul(second, x), y), determinant));
    set(a, step + 1, col, type.div(type.sub(type.mul(first, y), x), determinant));
  }
}

/**
 * P·A·Pᵀ = L·D·Lᴴ with Bunch-Kaufman pivoting, unblocked (sytf2, hetf2). Leaves Lᴴ and the diagonal
 * of D in the upper triangle, and the rest of D in `subdiagonal`. It overwrites the lower triangle
 * too, which makes a symmetric swap two plain ones.
 */
export function* factorLdl(a: Dense, pivots: Int32Array, subdiagonal: Values): Task<void> {
  const { type, rows } = a;
  const isDue = pacer(type);
  mirror(a, false);
  for (let step = 0; step < rows;) {
    const [chosen, isPair] = chooseSymmetricPivot(a, step);
    const end = step + (isPair ? 2 : 1);
    pivots[step] = step;
    pivots[end - 1] = chosen;
    swapRows(a, end - 1, chosen);
    swapRows(transposed(a), end - 1, chosen);
    for (let k = step; k < end; k++) {
      set(a, k, k, realPart(type, get(a, k, k)));
      for (let row = k + 1; row < rows; row++) set(a, row, k, type.conj(get(a, k, row)));
    }
    if (isPair) {
      divideByPair(a, step);
      type.write(subdiagonal, step, get(a, step + 1, step));
      set(a, step, step + 1, type.zero);
    } else if (!type.isZero(get(a, step, step))) {
      divideRow(a, step, get(a, step, step), end);
    }
    for (; step < end; step++) {
      for (let row = end; row < rows; row++) {
        subtractRow(a, row, get(a, row, step), a, step, end);
        if (isDue(rows - end)) yield;
      }
    }
  }
}
