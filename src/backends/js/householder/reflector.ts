// Householder reflectors H = I − v·vᴴ, with ‖v‖² = 2 or v = 0, packed as the wasm kernels pack
// them.
import {
  addMultiple,
  column,
  entryOf,
  inner,
  largestOf,
  normOf,
  phaseOf,
  scale,
  setEntry,
  unitScale,
  type Columns,
} from '../../../linalg/householder/columns.js';
import type { Reflectors } from '../../../linalg/householder/workspace.js';
import { complex128 } from '../../../storage/builtin-types.js';

/**
 * Generates the reflector that zeroes all but the first entry of x (LAPACK larfg), and returns v.
 * Overwrites x's first entry with what is left, and the rest with v's tail.
 */
export function makeReflector(x: Float64Array, width: number): Float64Array {
  if (largestOf(x.subarray(width)) === 0) return new Float64Array(x.length);
  const unit = unitScale(largestOf(x));
  const v = x.map((value) => value * unit);
  const norm = normOf(v);
  const first = entryOf(v, 0, width);
  const { re, im } = phaseOf(first);
  const head = norm + complex128.magnitude(first);
  setEntry(v, 0, width, { re: re * head, im: im * head });
  scale(v, 1 / Math.sqrt(norm * head));
  x.set(v);
  setEntry(x, 0, width, { re: (-re * norm) / unit, im: (-im * norm) / unit });
  return v;
}

/** Zeroes a column below `row`, leaving the reflector packed there, and returns v. */
export function eliminate(a: Reflectors, row: number, col: number): Float64Array {
  const v = makeReflector(column(a, col, row), a.width);
  a.heads.set(v.subarray(0, a.width), col * a.width);
  return v;
}

/** Overwrites the block B from the given corner on with H·B (LAPACK larf, from the left). */
export function reflectColumns(a: Columns, v: Float64Array, row: number, firstCol: number): void {
  for (let col = firstCol; col < a.cols; col++) {
    const x = column(a, col, row);
    const { re, im } = inner(v, x, a.width);
    addMultiple(x, v, -re, -im);
  }
}

/** Overwrites the block B from the given corner on with B·H (LAPACK larf, from the right). */
export function reflectRows(a: Columns, v: Float64Array, row: number, firstCol: number): void {
  const product = new Float64Array((a.rows - row) * a.width);
  for (let i = 0; i * a.width < v.length; i++) {
    const { re, im } = entryOf(v, i, a.width);
    addMultiple(product, column(a, firstCol + i, row), re, im);
  }
  for (let i = 0; i * a.width < v.length; i++) {
    const { re, im } = entryOf(v, i, a.width);
    addMultiple(column(a, firstCol + i, row), product, -re, im);
  }
}
