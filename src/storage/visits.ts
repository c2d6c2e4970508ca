// Hands entries to a caller's function, row by row. The storage must not be a view.
import type { ElementType, Values } from './element-type.js';
import { entryAt } from './entries.js';
import { allocateDense } from './runs.js';
import type { Compressed, Coo, Dense, Storage } from './storage.js';
import { fromTriplets } from './triplets.js';

/** Dense or CSR. */
export type ByRows = Dense | Compressed;

/** A block to go through, and the row and column at which it lies in its matrix. */
export interface Tour {
  /** COO only where zeros are skipped. */
  readonly block: ByRows | Coo;
  readonly top: number;
  readonly left: number;
  readonly skipsZeros: boolean;
}

type Visit<Result = void> = (element: unknown, row: number, col: number) => Result;

function isPlainFloats({ block, skipsZeros }: Tour): boolean {
  return block.format === 'dense' && block.type.kind === 'float' && !skipsZeros;
}

/** In COO, each entry counts as a row of its own. */
function rowCount({ block }: Tour): number {
  return block.format === 'coo' ? block.rowIndices.length : block.rows;
}

function visitRow(tour: Tour, i: number, visit: Visit): void {
  const { block, left, skipsZeros } = tour;
  const { type, cols, values } = block;
  const row = tour.top + i;
  if (isPlainFloats(tour)) {
    for (let j = 0; j < cols; j++) visit(values[i * cols + j], row, left + j);
  } else if (block.format === 'coo') {
    const element = type.read(values, i);
    if (type.isZero(element)) return;
    visit(element, tour.top + block.rowIndices[i], left + block.colIndices[i]);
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
  for (let i = 0; i < rowCount(tour); i++) visitRow(tour, i, visit);
}

export function* entriesOf(tour: Tour): Generator<[number, number, unknown]> {
  const { block, top, left } = tour;
  for (let i = 0; i < rowCount(tour); i++) {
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
  const [keptRows, keptCols]: number[][] = [[], []];
  const elements: unknown[] = [];
  visitEntries(tour, (element, row, col) => {
    const result = changed(element, row, col);
    if (type.isZero(result)) return;
    keptRows.push(row - top);
    keptCols.push(col - left);
    elements.push(result);
  });
  const values = type.allocate(elements.length);
  elements.forEach((element, i) => type.write(values, i, element));
  return fromTriplets({ type, rows, cols }, keptRows, keptCols, values, block.format);
}
