// Making and reading matrices in a back end's memory.
import type { Node } from '../../graph/node.js';
import type { Bands } from '../../graph/properties/structure.js';
import { float32, float64 } from '../../storage/builtin-types.js';
import type { Complex } from '../../storage/dtype.js';
import {
  isBuiltinField,
  widthOf,
  type ElementType,
  type FloatArray,
} from '../../storage/element-type.js';
import type { Dense, Typed } from '../../storage/storage.js';
import type { Task } from '../../task.js';
import { nonFinite } from '../condition/estimate.js';
import { largestOf, scale } from '../householder/columns.js';
import type { Memory, PackedParts, Scales } from './factors.js';
import type { Routines, View } from './routines.js';

export function get(a: Dense, row: number, col: number): unknown {
  return a.type.read(a.values, a.offset + row * a.rowStride + col * a.colStride);
}

export function set(a: Dense, row: number, col: number, value: unknown): void {
  a.type.write(a.values, a.offset + row * a.rowStride + col * a.colStride, value);
}

/** value·factor, for a real factor. */
export function scaled(type: ElementType, value: unknown, factor: number): unknown {
  if (factor === 1) return value;
  if (type.kind !== 'complex') return type.mul(value, type.accept(factor));
  return { re: (value as Complex).re * factor, im: (value as Complex).im * factor };
}

/** The columns of a row that lie within the bands. */
export function spanOf({ cols }: Typed, bands: Bands, row: number): [first: number, end: number] {
  return [Math.max(0, row - bands.lower), Math.min(cols, row + bands.upper + 1)];
}

/** Spelled out, so that all views have one hidden class, and reading an entry stays fast. */
export function viewOf<B>(
  { type, rows, cols }: Typed,
  values: B,
  offset: number,
  rowStride: number,
  colStride = 1,
): Dense<B> {
  return { format: 'dense', type, rows, cols, values, offset, rowStride, colStride };
}

export function transposed<B>(a: Dense<B>, isWanted = true): Dense<B> {
  if (!isWanted) return a;
  const typed = { type: a.type, rows: a.cols, cols: a.rows };
  return viewOf(typed, a.values, a.offset, a.colStride, a.rowStride);
}

export function block<B>(
  a: Dense<B>,
  row: number,
  col: number,
  rows: number,
  cols: number,
): Dense<B> {
  return { ...a, rows, cols, offset: a.offset + row * a.rowStride + col * a.colStride };
}

/** The same entries, for JavaScript to read and write. */
export function entriesOf(routines: Routines, a: View): Dense {
  return viewOf(a, routines.values(a.values), a.offset, a.rowStride, a.colStride);
}

export function numbersOf(routines: Routines, memory: Memory): FloatArray {
  return routines.values(memory) as FloatArray;
}

export function indicesOf(routines: Routines, memory: Memory): Int32Array {
  return routines.values(memory) as Int32Array;
}

/** Uninitialised. */
export function newMatrix(routines: Routines, typed: Typed, rowStride = typed.cols): View {
  return viewOf(typed, routines.allocate(typed.type, typed.rows * rowStride), 0, rowStride);
}

/** An uninitialised matrix whose row stride suits a factorisation. */
export function newWorkspace(routines: Routines, typed: Typed): View {
  return newMatrix(routines, typed, routines.strideFor(typed));
}

export function newScales(routines: Routines, { type, rows }: Typed): Scales {
  const real = type === float32 ? float32 : float64;
  return { rowScales: routines.allocate(real, rows), colScales: routines.allocate(real, rows) };
}

export function* copied(routines: Routines, a: View, target = newMatrix(routines, a)): Task<View> {
  yield* routines.copy(target, a);
  return target;
}

/**
 * Multiplies A by a power of four if its `largest` entry is so large that sums overflow, or so small
 * that products lose digits. Returns that factor.
 */
export function bringIntoRange(routines: Routines, a: View, largest: number): number {
  if (!isBuiltinField(a.type)) return 1;
  const top = a.type === float32 ? 2 ** 120 : 2 ** 1016;
  let factor = largest > top ? 2 ** -8 : 1;
  if (largest * top < 2 ** 32) factor = 2 ** 60;
  scale(numbersOf(routines, a.values), factor);
  return factor;
}

/** Clears the elements of the buffer from `from` to `to`. */
export function clear({ type, values }: Dense, from = 0, to = Infinity): void {
  const parts = widthOf(type);
  (values as unknown[]).fill(parts === 1 ? type.zero : 0, from * parts, to * parts);
}

export function setIdentity(routines: Routines, a: View): View {
  const entries = entriesOf(routines, a);
  clear(entries);
  for (let i = 0; i < a.rows; i++) set(entries, i, i, a.type.one);
  return a;
}

/** The matrix that dense factors are packed in. */
export function packedOf<B extends Memory>(
  factors: Typed & { readonly parts: PackedParts<B> },
): Dense<B> {
  const { packed } = factors.parts;
  const rowStride = packed.length / (widthOf(factors.type) * factors.rows) || 0;
  return viewOf(factors, packed, 0, rowStride);
}

/** Where each row comes from, after swapping each row k with row `pivots[k]`. */
export function fillPermutation(origins: Int32Array, pivots: Int32Array): Int32Array {
  for (let row = 0; row < origins.length; row++) origins[row] = row;
  pivots.forEach((other, row) => ([origins[row], origins[other]] = [origins[other], origins[row]]));
  return origins;
}

export function isFiniteRun(values: FloatArray, from: number, count: number): boolean {
  let zeroOrNaN = 0;
  for (let i = from; i < from + count; i++) zeroOrNaN += values[i] * 0;
  return zeroOrNaN === 0;
}

/** The largest part of an entry, if they are floats in adjacent columns. Throws unless all are finite. */
export function requireFinite(action: string, a: Dense, node: Node): number {
  const parts = widthOf(a.type);
  let largest = 0;
  for (let row = 0; row < a.rows && isBuiltinField(a.type); row++) {
    const from = (a.offset + row * a.rowStride) * parts;
    const values = (a.values as Float64Array).subarray(from, from + a.cols * parts);
    largest = Math.max(largest, largestOf(values));
  }
  if (!Number.isFinite(largest)) throw nonFinite(action, node);
  return largest;
}
