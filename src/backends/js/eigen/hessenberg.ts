// Unblocked reduction to Hessenberg form, and the QR step on that form.
import { column, type Columns } from '../../../linalg/householder/columns.js';
import type { Reflectors } from '../../../linalg/householder/workspace.js';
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

/**
 * Chases one double-shift bulge from `first` to `end` (as in LAPACK lahqr). Overwrites H, Z and
 * `bulge`.
 */
export function* francisStep(
  h: Columns,
  z: Columns | undefined,
  first: number,
  end: number,
  bulge: Float64Array,
): Task<void> {
  for (let k = first; k + 1 < end; k++) {
    const x = k === first ? bulge : column(h, k - 1, k, Math.min(end, k + 3));
    const v = makeReflector(x, 1);
    x.fill(0, 1);
    const top = z ? 0 : first;
    reflectTriples(h.values, k * (h.stride + 1), 1, h.stride, (z ? h.cols : end) - k, v);
    reflectTriples(h.values, k * h.stride + top, h.stride, 1, Math.min(end, k + 4) - top, v);
    if (z) reflectTriples(z.values, k * z.stride, z.stride, 1, z.rows, v);
    if (k % 256 === 255) yield;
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
