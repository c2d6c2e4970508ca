// Row and column scaling by powers of two, which is exact. The scales are those that wasm finds.
import type { Bands } from '../../../graph/properties/structure.js';
import { isScalable } from '../../../linalg/solve/determinant.js';
import type { Scales } from '../../../linalg/solve/factors.js';
import { get, scaled, set } from '../../../linalg/solve/views.js';
import type { Complex } from '../../../storage/dtype.js';
import type { ElementType, FloatArray } from '../../../storage/element-type.js';
import type { Dense } from '../../../storage/storage.js';
import type { Task } from '../../../task.js';
import { pacer } from '../lu/row-operations.js';

/** The power of two that brings `largest` into [1, 2), as far as the type has one. */
export function scaleFor(type: ElementType, largest: number): number {
  if (largest === 0 || !Number.isFinite(largest)) return 1;
  const limit = type.bytes === 4 ? 126 : 1022;
  return 2 ** -Math.max(-limit, Math.min(limit, Math.floor(Math.log2(largest))));
}

/** The size of the larger part of a complex number, or of both parts together. */
function sizeOf(type: ElementType, value: unknown, isSummed: boolean): number {
  if (type.kind !== 'complex') return type.magnitude(value);
  const [re, im] = [Math.abs((value as Complex).re), Math.abs((value as Complex).im)];
  return isSummed ? re + im : Math.max(re, im);
}

/**
 * Fills the scales of the rows, then of the columns, of a band of the source (geequb), and copies
 * the band to the target, scaled if `appliesScales` (laqge). Returns the scaled 1-norm.
 */
export function* equilibrate(
  target: Dense,
  source: Dense,
  { lower, upper }: Bands,
  { rowScales, colScales }: Scales<FloatArray>,
  appliesScales: boolean,
): Task<number> {
  const { type, rows } = target;
  const isMeasured = isScalable(type);
  const isDue = pacer(type);
  const sums = new Float64Array(rows);
  const firstCol = (row: number): number => Math.max(0, row - lower);
  const endCol = (row: number): number => Math.min(rows, row + upper + 1);
  colScales.fill(0);
  for (let row = 0; row < rows; row++) {
    let largest = 0;
    for (let col = firstCol(row); col < endCol(row) && isMeasured; col++) {
      largest = Math.max(largest, sizeOf(type, get(source, row, col), false));
    }
    const scale = (rowScales[row] = scaleFor(type, largest));
    for (let col = firstCol(row); col < endCol(row); col++) {
      const value = get(source, row, col);
      const resized = scaled(type, value, scale);
      set(target, row, col, appliesScales ? resized : value);
      if (!isMeasured) continue;
      colScales[col] = Math.max(colScales[col], sizeOf(type, resized, false));
      sums[col] += sizeOf(type, resized, true);
    }
    if (isDue(8 * (lower + upper))) yield;
  }

  let norm = 0;
  for (let col = 0; col < rows; col++) {
    colScales[col] = scaleFor(type, colScales[col]);
    norm = Math.max(norm, sums[col] * colScales[col]);
  }
  for (let row = 0; row < rows && appliesScales; row++) {
    for (let col = firstCol(row); col < endCol(row); col++) {
      set(target, row, col, scaled(type, get(target, row, col), colScales[col]));
    }
  }
  return isMeasured ? norm : 1;
}
