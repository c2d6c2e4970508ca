// Hands entries to a caller's function, row by row. The storage must not be a view.
import { CompressedBuilder } from './compressed-builder.js';
import type { ElementType } from './element-type.js';
import { entryAt } from './entries.js';
import { allocateDense } from './runs.js';
import type { Compressed, Dense, Storage } from './storage.js';

/** Dense or CSR. */
export type ByRows = Dense | Compressed;

type Visit<Result = void> = (element: unknown, row: number, col: number) => Result;

function visitRow(a: ByRows, row: number, skipsZeros: boolean, visit: Visit): void {
  const { type, cols, values } = a;
  if (a.format === 'dense') {
    for (let col = 0; col < cols; col++) {
      const element = type.read(values, row * cols + col);
      if (!skipsZeros || !type.isZero(element)) visit(element, row, col);
    }
  } else if (skipsZeros) {
    for (let entry = a.starts[row]; entry < a.starts[row + 1]; entry++) {
      const element = type.read(values, entry);
      if (!type.isZero(element)) visit(element, row, a.indices[entry]);
    }
  } else {
    for (let col = 0; col < cols; col++) visit(entryAt(a, row, col), row, col);
  }
}

export function visitEntries(a: ByRows, skipsZeros: boolean, visit: Visit): void {
  for (let row = 0; row < a.rows; row++) visitRow(a, row, skipsZeros, visit);
}

/** Rows and columns are counted from (top, left). */
export function* entriesOf(
  a: ByRows,
  skipsZeros: boolean,
  top: number,
  left: number,
): Generator<[number, number, unknown]> {
  for (let row = 0; row < a.rows; row++) {
    if (skipsZeros) {
      const found: [number, number, unknown][] = [];
      visitRow(a, row, true, (element, _, col) => found.push([top + row, left + col, element]));
      yield* found;
    } else {
      for (let col = 0; col < a.cols; col++) yield [top + row, left + col, entryAt(a, row, col)];
    }
  }
}

/** `change` gives elements of `type`. */
export function mapEntries(
  a: ByRows,
  skipsZeros: boolean,
  type: ElementType,
  change: Visit<unknown>,
): Storage {
  const { rows, cols } = a;
  if (a.format === 'dense') {
    const dense = allocateDense('map', { type, rows, cols });
    visitEntries(a, skipsZeros, (element, row, col) =>
      type.write(dense.values, row * cols + col, change(element, row, col)),
    );
    return dense;
  }
  const indices: number[] = [];
  const elements: unknown[] = [];
  const ends = new Int32Array(rows);
  const keep: Visit = (element, row, col) => {
    const changed = change(element, row, col);
    if (type.isZero(changed)) return;
    indices.push(col);
    elements.push(changed);
  };
  for (let row = 0; row < rows; row++) {
    visitRow(a, row, skipsZeros, keep);
    ends[row] = indices.length;
  }
  const builder = new CompressedBuilder('csr', { type, rows, cols }, indices.length);
  for (let row = 0, entry = 0; row < rows; row++) {
    for (; entry < ends[row]; entry++) builder.push(indices[entry], elements[entry]);
    builder.endLine();
  }
  return builder.finish();
}
