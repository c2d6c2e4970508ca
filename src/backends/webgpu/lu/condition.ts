// The condition of the GPU's factors is estimated on the host. Each solve of the estimate depends on
// the last, so on the device each would cost a read-back; and near singularity they overflow.
import { reciprocalCondition } from '../../../linalg/condition/estimate.js';
import { float32 } from '../../../storage/builtin-types.js';
import type { FloatArray } from '../../../storage/element-type.js';
import type { Task } from '../../../task.js';

const ROWS_PER_TURN = 256;

/** Overwrites x with inv(L·U)·x, or with the same for the transpose (two trsv), row by row. */
function* substitute(lu: FloatArray, x: Float64Array, isTransposed: boolean): Task<void> {
  const order = x.length;
  for (const isForward of [true, false]) {
    const isUpper = isForward === isTransposed;
    for (let step = 0; step < order; step++) {
      const i = isForward ? step : order - 1 - step;
      const [from, to] = isUpper ? [i + 1, order] : [0, i];
      const row = lu.subarray(i * order, (i + 1) * order);
      if (!isTransposed) x[i] -= dot(row, x, from, to);
      if (isUpper) x[i] /= row[i];
      if (isTransposed) subtractMultiple(x, x[i], row, from, to);
      if (step % ROWS_PER_TURN === 0) yield;
    }
  }
}

function dot(row: FloatArray, x: Float64Array, from: number, to: number): number {
  let sum = 0;
  for (let k = from; k < to; k++) sum += row[k] * x[k];
  return sum;
}

function subtractMultiple(x: Float64Array, by: number, row: FloatArray, from: number, to: number) {
  for (let k = from; k < to; k++) x[k] -= by * row[k];
}

/**
 * The reciprocal condition of packed, row-major L and U whose product has this 1-norm (gecon); 0 for
 * a zero pivot. Row swaps only reorder the inverse's columns, which leaves its 1-norm alone.
 */
export function conditionOf(lu: FloatArray, order: number, norm: number): Task<number> {
  const solve = (x: Float64Array, isTransposed: boolean) => substitute(lu, x, isTransposed);
  return reciprocalCondition(order, norm, solve, float32.epsilon);
}
