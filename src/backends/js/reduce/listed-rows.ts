// Adds up listed rows where they lie, as the mean of a group does, without gathering them first.
import type { FloatArray } from '../../../storage/element-type.js';
import { zeroDense, type Dense } from '../../../storage/storage.js';

/** Of a real matrix, in float64. The rows are added in blocks, which keeps the rounding errors small. */
export function sumOfRows(a: Dense, list: ArrayLike<number>): Dense {
  const { type, cols, offset, rowStride, colStride } = a;
  const values = a.values as FloatArray;
  const sums = zeroDense({ type, rows: 1, cols });
  const block = Math.sqrt(list.length);
  // The totals, and then the sums of the current block.
  const partial = new Float64Array(2 * cols);
  for (let i = 0; i < list.length;) {
    for (const end = Math.min(i + block, list.length); i < end; i++) {
      let from = offset + (list[i] | 0) * rowStride;
      for (let at = cols; at < 2 * cols; at++, from += colStride) partial[at] += values[from];
    }
    for (let col = 0; col < cols; col++) sums.values[col] = partial[col] += partial[cols + col];
    partial.fill(0, cols);
  }
  return sums;
}
