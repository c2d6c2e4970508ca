// Memory for the intermediates of small formulas: one arena, which every evaluation reuses.
import { zeroDense, type Dense, type Typed } from '../../../storage/storage.js';

let doubles = new Float64Array(0);
let singles = new Float32Array(0);
let used = 0;

/** Uninitialised room that is valid until `releaseScratch`. */
export function scratchDense({ type, rows, cols }: Typed): Dense {
  if (type.kind !== 'float') return zeroDense({ type, rows, cols });
  const offset = used;
  used += rows * cols;
  if (used > doubles.length) {
    // Earlier values stay in the old arrays.
    doubles = new Float64Array(2 * used);
    singles = new Float32Array(2 * used);
  }
  const values = type.bytes === 8 ? doubles : singles;
  return { format: 'dense', type, rows, cols, values, offset, rowStride: cols, colStride: 1 };
}

export function releaseScratch(): void {
  used = 0;
}
