// Unblocked Householder QR.
import {
  column,
  entryOf,
  normOf,
  setEntry,
  type Columns,
} from '../../../linalg/householder/columns.js';
import type { Reflectors } from '../../../linalg/householder/workspace.js';
import type { QrFactors } from '../../../linalg/qr/qr.js';
import { hostKernel } from '../../../runtime/kernel.js';
import type { FloatArray } from '../../../storage/element-type.js';
import type { Task } from '../../../task.js';
import { eliminate, reflectColumns } from '../householder/reflector.js';

/** Swaps the remaining column of the largest norm into place. */
function pivotColumn(a: Columns, order: Float64Array, col: number): void {
  let [pivot, longest] = [col, 0];
  for (let other = col; other < a.cols; other++) {
    const norm = normOf(column(a, other, col));
    if (norm > longest) [pivot, longest] = [other, norm];
  }
  const held = column(a, col).slice();
  column(a, col).set(column(a, pivot));
  column(a, pivot).set(held);
  [order[col], order[pivot]] = [order[pivot], order[col]];
}

/**
 * Overwrites A with R and the reflectors (LAPACK geqr2). With an `order`, it pivots as geqp3 does.
 */
export function* factorQr(a: Reflectors, order?: Float64Array): Task<void> {
  for (let col = 0; col < Math.min(a.rows, a.cols); col++) {
    if (order) pivotColumn(a, order, col);
    yield void reflectColumns(a, eliminate(a, col, col), col, col + 1);
  }
}

/** Overwrites C with Q·C or Qᴴ·C, one reflector at a time (LAPACK orm2r). */
export function* applyQ(
  q: Reflectors,
  c: Columns,
  isAdjoint = false,
  isDiagonal = false,
): Task<void> {
  const { width } = q;
  const count = q.heads.length / width;
  for (let i = 0; i < count; i++) {
    const index = isAdjoint ? i : count - 1 - i;
    const v = column(q, index, index).slice();
    setEntry(v, 0, width, entryOf(q.heads, index, width));
    yield void reflectColumns(c, v, index, isDiagonal ? index : 0);
  }
}

/** The column permutation P of a pivoted QR, as a sparse matrix. */
export const permutationKernel = hostKernel({
  name: 'qrP',
  op: 'qrP',
  offer: () => ({ takes: ['any'], gives: 'csc', flops: 0, traffic: 0, pace: 'scalar' }),
  run({ node: { type, rows, cols } }, [{ parts }]: readonly QrFactors<FloatArray>[]) {
    const values = type.allocate(cols);
    for (let i = 0; i < cols; i++) type.write(values, i, type.one);
    const starts = new Int32Array(cols + 1).map((_, i) => i);
    const indices = new Int32Array(parts.order ?? []);
    return { format: 'csc', type, rows, cols, starts, indices, values };
  },
});
