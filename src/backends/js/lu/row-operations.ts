// The row operations and pivot search of elimination, for any element type. Columns are adjacent.
import { get, set } from '../../../linalg/solve/views.js';
import type { ElementType, FloatArray } from '../../../storage/element-type.js';
import type { Dense } from '../../../storage/storage.js';

/** Multiplications of floats that take about a millisecond. Other types take far fewer. */
const FLOATS_PER_TURN = 2 ** 19;
const OTHERS_PER_TURN = 2 ** 11;

/** Makes a function that is told of each piece of work, and says when it is time to yield. */
export function pacer(type: ElementType): (work: number) => boolean {
  const turn = type.kind === 'float' ? FLOATS_PER_TURN : OTHERS_PER_TURN;
  let spent = 0;
  return (work) => {
    spent = spent > turn ? 0 : spent + work + 8;
    return spent === 0;
  };
}

/**
 * Row `row` of the target −= factor·(row `other` of the source), in columns `from` to `to` (axpy).
 */
export function subtractRow(
  target: Dense,
  row: number,
  factor: unknown,
  source: Dense,
  other: number,
  from = 0,
  to = target.cols,
): void {
  const { type } = target;
  if (type.kind === 'float') {
    const y = target.values as FloatArray;
    const x = source.values as FloatArray;
    const yStart = target.offset + row * target.rowStride;
    const xStart = source.offset + other * source.rowStride;
    for (let col = from; col < to; col++) y[yStart + col] -= (factor as number) * x[xStart + col];
    return;
  }
  // Where arithmetic is exact, there is no NaN for a zero to spread.
  if (type.epsilon === 0 && type.isZero(factor)) return;
  for (let col = from; col < to; col++) {
    const term = type.mul(factor, get(source, other, col));
    set(target, row, col, type.sub(get(target, row, col), term));
  }
}

/** Multiplies part of a row by the inverse of the divisor, from the left. */
export function divideRow(a: Dense, row: number, divisor: unknown, from = 0, to = a.cols): void {
  const { type } = a;
  const inverse = type.laws.commutative ? undefined : type.div(type.one, divisor);
  for (let col = from; col < to; col++) {
    const value = get(a, row, col);
    set(a, row, col, inverse === undefined ? type.div(value, divisor) : type.mul(inverse, value));
  }
}

/** Works on any view, so a transposed one swaps columns. */
export function swapRows(a: Dense, row: number, other: number, from = 0, to = a.cols): void {
  for (let col = from; col < to && row !== other; col++) {
    const held = get(a, row, col);
    set(a, row, col, get(a, other, col));
    set(a, other, col, held);
  }
}

/** How good a pivot an element makes: negative for zero, and the same for all that have no size. */
export function pivotWeight(type: ElementType, value: unknown): number {
  if (type.isZero(value)) return -1;
  if (type.kind === 'complex') {
    const { re, im } = value as { re: number; im: number };
    return Math.abs(re) + Math.abs(im);
  }
  return type.kind !== 'integer' && type.has('magnitude') ? type.magnitude(value) : 0;
}

/** The row, from `from` to `to`, with the best pivot in a column (iamax). */
export function pivotRow(a: Dense, col: number, from: number, to = a.rows): number {
  let best = from;
  let bestWeight = -1;
  for (let row = from; row < to; row++) {
    const weight = pivotWeight(a.type, get(a, row, col));
    if (weight > bestWeight) [best, bestWeight] = [row, weight];
  }
  return best;
}
