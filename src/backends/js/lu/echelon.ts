// The reduced row echelon form, by Gauss-Jordan elimination with partial pivoting.
import { luFlops } from '../../../graph/operators/lu.js';
import { denseTraffic } from '../../../linalg/cost.js';
import { isScalable } from '../../../linalg/solve/determinant.js';
import { get, requireFinite, scaled, set, transposed } from '../../../linalg/solve/views.js';
import { hostKernel } from '../../../runtime/kernel.js';
import { toDense } from '../../../storage/convert.js';
import { forEachStored } from '../../../storage/entries.js';
import type { Dense } from '../../../storage/storage.js';
import type { Task } from '../../../task.js';
import { scaleFor } from '../condition/equilibrate.js';
import { divideRow, pacer, pivotRow, subtractRow, swapRows } from './row-operations.js';

/** The default tolerance, as a multiple of the longer side times epsilon. */
const ROUNDING_ALLOWANCE = 8;

function rowSizes(a: Dense): number[] {
  return Array.from({ length: a.rows }, (_, row) => {
    let largest = 0;
    for (let col = 0; col < a.cols; col++) {
      largest = Math.max(largest, a.type.magnitude(get(a, row, col)));
    }
    return largest;
  });
}

/** Scales the rows to one size, which leaves the echelon form as it is. Returns the columns' sizes. */
function balanceRows(a: Dense): number[] {
  rowSizes(a).forEach((size, row) => {
    const scale = scaleFor(a.type, size);
    for (let col = 0; col < a.cols; col++)
      set(a, row, col, scaled(a.type, get(a, row, col), scale));
  });
  return rowSizes(transposed(a));
}

/**
 * Overwrites A with its reduced row echelon form. A pivot within the relative `tolerance` is zero.
 */
function* reduce(a: Dense, tolerance: number): Task<Dense> {
  const { type, rows, cols } = a;
  const sizes = isScalable(type) ? balanceRows(a) : undefined;
  const pivotCols: number[] = [];
  /** Compares what is left of a column with the terms that were taken from it. */
  const isNegligible = (row: number, col: number): boolean => {
    if (!sizes) return type.isZero(get(a, row, col));
    const terms = pivotCols.reduce(
      (sum, pivotCol, k) => sum + type.magnitude(get(a, k, col)) * sizes[pivotCol],
      sizes[col],
    );
    return type.magnitude(get(a, row, col)) <= tolerance * terms;
  };

  const isDue = pacer(type);
  for (let col = 0; col < cols && pivotCols.length < rows; col++) {
    const rank = pivotCols.length;
    const best = pivotRow(a, col, rank);
    if (isNegligible(best, col)) {
      for (let row = rank; row < rows; row++) set(a, row, col, type.zero);
      continue;
    }
    swapRows(a, rank, best);
    divideRow(a, rank, get(a, rank, col), col + 1);
    for (let row = 0; row < rows; row++) {
      if (row !== rank) subtractRow(a, row, get(a, row, col), a, rank, col + 1);
      set(a, row, col, row === rank ? type.one : type.zero);
      if (isDue(cols - col)) yield;
    }
    pivotCols.push(col);
  }
  // A zero that was divided by a negative pivot would print as -0.
  forEachStored(a, (row, col, value) => type.isZero(value) && set(a, row, col, type.zero));
  return a;
}

export const echelonKernel = hostKernel({
  name: 'rref',
  op: 'rref',
  offer: ({ node }) => ({
    takes: ['strided'],
    gives: 'dense',
    flops: 1.5 * luFlops(node.rows, node.cols),
    traffic: denseTraffic(node),
    pace: 'vector',
  }),
  run({ node }, [a]: readonly Dense[]) {
    const work = toDense(a);
    requireFinite('row-reduce', work, node.inputs[0]);
    const rounding = ROUNDING_ALLOWANCE * Math.max(a.rows, a.cols) * a.type.epsilon;
    return reduce(work, node.params.tolerance ?? rounding);
  },
});
