// Row and column scales for the sparse factorisations. They are powers of two, so they do not round.
import type { Rows, Scales } from './rows.js';
import type { Workspace } from './workspace.js';

/** The matching has removed the units by then, so these only have to tame the long lines. */
const SWEEPS = 3;

const bits = new DataView(new ArrayBuffer(8));

/** The power of two that brings `largest` into [1, 2), as far as there is one. */
export function scaleFor(largest: number): number {
  if (largest === 0 || !Number.isFinite(largest)) return 1;
  bits.setFloat64(0, largest);
  bits.setUint32(0, Math.max(1, 2046 - Math.max(1, bits.getUint32(0) >>> 20)) << 20);
  bits.setUint32(4, 0);
  return bits.getFloat64(0);
}

/** The sum of the magnitudes in each column, once the rows are scaled. */
export function columnSums(space: Workspace, a: Rows, rowScales?: Float64Array): Float64Array {
  const { rows, starts, indices, values } = a;
  const sums = space.reals(a.cols).fill(0);
  for (let row = 0; row < rows; row++) {
    const scale = rowScales ? rowScales[row] : 1;
    for (let i = starts[row]; i < starts[row + 1]; i++) {
      sums[indices[i]] += Math.abs(values[i]) * scale;
    }
  }
  return sums;
}

export function largestOf(values: ArrayLike<number>, first = 0, end = values.length): number {
  let largest = 0;
  for (let i = first; i < end; i++) largest = Math.max(largest, Math.abs(values[i]));
  return largest;
}

/** Numbers in (−1, 1) with no pattern that a vector could be orthogonal to; always the same ones. */
export function irregular(space: Workspace, length: number): Float64Array {
  const numbers = space.reals(length);
  for (let i = 0, state = 12345; i < length; i++) {
    state = (state * 48271) % 0x7fffffff;
    numbers[i] = state / 2 ** 30 - 1;
  }
  return numbers;
}

export function oneNorm(space: Workspace, a: Rows): number {
  return largestOf(columnSums(space, a));
}

/**
 * Scales that bring the sum of each row and column near 1 (Sinkhorn and Knopp, 1967), starting from
 * `rowScales`, which are overwritten. Sums, unlike maxima, make the entries of a dense row or column
 * small, so that they veto no pivot.
 */
export function balance(space: Workspace, a: Rows, rowScales: Float64Array): Scales {
  const { rows, starts, indices, values } = a;
  for (let sweep = 0; ; sweep++) {
    const colScales = columnSums(space, a, rowScales);
    for (let col = 0; col < rows; col++) colScales[col] = scaleFor(colScales[col]);
    if (sweep === SWEEPS) return { rowScales, colScales };
    for (let row = 0; row < rows; row++) {
      let sum = 0;
      for (let i = starts[row]; i < starts[row + 1]; i++) {
        sum += Math.abs(values[i]) * colScales[indices[i]];
      }
      rowScales[row] = scaleFor(sum);
    }
  }
}
