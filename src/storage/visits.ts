// Hands entries to a caller's function, row by row. The storage must not be a view.
import { CompressedBuilder } from './compressed-builder.js';
import type { ElementType, Values } from './element-type.js';
import { entryAt } from './entries.js';
import { allocateDense } from './runs.js';
import type { Compressed, Dense, Storage } from './storage.js';

/** Dense or CSR. */
export type ByRows = Dense | Compressed;

/** A block to go through, and the row and column at which it lies in its matrix. */
export interface Tour {
  readonly block: ByRows;
  readonly top: number;
  readonly left: number;
  readonly skipsZeros: boolean;
}

type Visit<Result = void> = (element: unknown, row: number, col: number) => Result;

function isPlainFloats({ block, skipsZeros }: Tour): boolean {
  return block.format === 'dense' && block.type.kind === 'float' && !skipsZeros;
}

function visitRow(tour: Tour, i: number, visit: Visit): void {
  const { block, left, skipsZeros } = tour;
  const { type, cols, values } = block;
  const row = tour.top + i;
  if (isPlainFloats(tour)) {
    for (let j = 0; j < cols; j++) visit(values[i * cols + j], row, left + j);
  } else if (skipsZeros && block.format !== 'dense') {
    for (let entry = block.starts[i]; entry < block.starts[i + 1]; entry++) {
      const element = type.read(values, entry);
      if (!type.isZero(element)) visit(element, row, left + block.indices[entry]);
    }
  } else {
    for (let j = 0; j < cols; j++) {
      const element = entryAt(block, i, j);
      if (!skipsZeros || !type.isZero(element)) visit(element, row, left + j);
    }
  }
}

export function visitEntries(tour: Tour, visit: Visit): void {
  for (let i = 0; i < tour.block.rows; i++) visitRow(tour, i, visit);
}

export function* entriesOf(tour: Tour): Generator<[number, number, unknown]> {
  const { block, top, left } = tour;
  for (let i = 0; i < block.rows; i++) {
    if (tour.skipsZeros) {
      const found: [number, number, unknown][] = [];
      visitRow(tour, i, (element, row, col) => found.push([row, col, element]));
      yield* found;
    } else {
      for (let j = 0; j < block.cols; j++) yield [top + i, left + j, entryAt(block, i, j)];
    }
  }
}

function mapFloatRow(
  target: Values,
  { block: { cols, values }, top, left }: Tour,
  i: number,
  change: Visit<unknown>,
  accept: Visit<unknown>,
): void {
  for (let j = 0; j < cols; j++) {
    const value = change(values[i * cols + j], top + i, left + j);
    target[i * cols + j] = typeof value === 'number' ? value : accept(value, top + i, left + j);
  }
}

/** The block with its visited entries changed. `accept` makes each an element of `type`, or throws. */
export function mapEntries(
  tour: Tour,
  type: ElementType,
  change: Visit<unknown>,
  accept: Visit<unknown>,
): Storage {
  const { block, top, left } = tour;
  const { rows, cols } = block;
  const changed: Visit<unknown> = (element, row, col) =>
    accept(change(element, row, col), row, col);
  if (block.format === 'dense') {
    const dense = allocateDense('map', { type, rows, cols });
    if (isPlainFloats(tour) && type.kind === 'float') {
      for (let i = 0; i < rows; i++) mapFloatRow(dense.values, tour, i, change, accept);
    } else {
      visitEntries(tour, (element, row, col) =>
        type.write(dense.values, (row - top) * cols + col - left, changed(element, row, col)),
      );
    }
    return dense;
  }
  const indices: number[] = [];
  const elements: unknown[] = [];
  const ends = new Int32Array(rows);
  const keep: Visit = (element, row, col) => {
    const result = changed(element, row, col);
    if (type.isZero(result)) return;
    indices.push(col - left);
    elements.push(result);
  };
  for (let row = 0; row < rows; row++) {
    visitRow(tour, row, keep);
    ends[row] = indices.length;
  }
  const builder = new CompressedBuilder('csr', { type, rows, cols }, indices.length);
  for (let row = 0, entry = 0; row < rows; row++) {
    for (; entry < ends[row]; entry++) builder.push(indices[entry], elements[entry]);
    builder.endLine();
  }
  return builder.finish();
}
