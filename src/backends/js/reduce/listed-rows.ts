// Adds up listed rows where they lie, as the mean of a group does, without gathering them first.
import type { FloatArray } from '../../../storage/element-type.js';
import { zeroDense, type Dense } from '../../../storage/storage.js';
import { hostLoopFor } from '../../native/host-loops.js';
import { MAY_HAVE_ADDON } from '../../native/presence.js';
import { ADD_ROWS } from '../../wasm/assembly/runtime/native-codes.js';

/** Of a real matrix, in float64. The rows are added in blocks, which keeps the rounding errors small. */
export function sumOfRows(a: Dense, list: Float64Array): Dense {
  const { type, cols, offset, rowStride, colStride } = a;
  const values = a.values as FloatArray;
  const sums = zeroDense({ type, rows: 1, cols });
  const startOf = (i: number): number => offset + (list[i] | 0) * rowStride;
  const block = 4 * Math.ceil(Math.sqrt(list.length));
  const run = MAY_HAVE_ADDON && colStride === 1 && hostLoopFor(list.length * cols);
  // The totals, and then the sums of the current block.
  const partial = new Float64Array(2 * cols);
  for (let i = 0; i < list.length;) {
    const end = Math.min(i + block, list.length);
    if (run) {
      run(
        ADD_ROWS,
        type.bytes,
        partial,
        cols,
        values,
        offset,
        list,
        i,
        0,
        rowStride,
        1,
        end - i,
        cols,
      );
      i = end;
    }
    // Four rows at a time wait for memory together.
    for (; i + 4 <= end; i += 4) {
      const a = startOf(i);
      const b = startOf(i + 1);
      const c = startOf(i + 2);
      const d = startOf(i + 3);
      for (let at = cols, j = 0; at < 2 * cols; at++, j += colStride)
        partial[at] += values[a + j] + values[b + j] + (values[c + j] + values[d + j]);
    }
    for (; i < end; i++) {
      for (let at = cols, j = startOf(i); at < 2 * cols; at++, j += colStride)
        partial[at] += values[j];
    }
    for (let col = 0; col < cols; col++) sums.values[col] = partial[col] += partial[cols + col];
    partial.fill(0, cols);
  }
  return sums;
}
