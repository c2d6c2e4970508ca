// Unblocked reduction to Hessenberg form, and the QR step on that form.
import { column } from '../../../linalg/householder/columns.js';
import type { Chase, Reflectors, Similarity } from '../../../linalg/householder/workspace.js';
import type { Task } from '../../../task.js';
import { eliminate, makeReflector, reflectColumns, reflectRows } from '../householder/reflector.js';

/** Overwrites A with Qᴴ·A·Q and the reflectors (LAPACK gehd2; sytd2 if it `isHermitian`). */
export function* toHessenberg(a: Reflectors, isHermitian: boolean): Task<void> {
  for (let next = 1; next < a.cols; next++) {
    const v = eliminate(a, next, next - 1);
    reflectColumns(a, v, next, next);
    yield void reflectRows(a, v, isHermitian ? next : 0, next);
  }
}

/** `Workspace.chaseBulge` has the contract. */
export function chaseBulge({ h, z, bulge }: Similarity, { from, to, end, isNew }: Chase): void {
  const { rows: order, stride, width } = h;
  for (let k = from; k < to; k++) {
    const last = Math.min(end, k + 3);
    const isGiven = isNew && k === from;
    const x = isGiven ? bulge.subarray(0, (last - k) * width) : column(h, k - 1, k, last);
    const v = makeReflector(x, width);
    x.fill(0, width);
    bulge.set(v);
    const [col, rows] = [Math.max(0, k - Number(isGiven)), Math.min(order, k + 4)];
    if (width === 2) {
      reflectColumns({ ...h, rows: last }, v, k, col);
      reflectRows({ ...h, rows }, v, 0, k);
      if (z) reflectRows(z, v, 0, k);
    } else {
      reflectTriples(h.values, col * stride + k, 1, stride, order - col, v);
      reflectTriples(h.values, k * stride, stride, 1, rows, v);
      if (z) reflectTriples(z.values, k * stride, stride, 1, order, v);
    }
  }
}

/** Reflects runs of two or three numbers that lie `gap` apart; the runs lie `step` apart. */
function reflectTriples(
  x: Float64Array,
  start: number,
  gap: number,
  step: number,
  count: number,
  v: Float64Array,
): void {
  const [v0, v1, v2 = 0] = v;
  const farGap = (v.length - 1) * gap;
  for (let i = start; i < start + count * step; i += step) {
    const sum = v0 * x[i] + v1 * x[i + gap] + v2 * x[i + farGap];
    x[i] -= sum * v0;
    x[i + gap] -= sum * v1;
    x[i + farGap] -= sum * v2;
  }
}
