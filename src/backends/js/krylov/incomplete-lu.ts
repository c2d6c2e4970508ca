// ILU(0): incomplete LU with no fill. Of a Hermitian matrix it is IC(0), the incomplete Cholesky
// factorisation L·D·Lᴴ.
import type { Complex } from '../../../storage/dtype.js';
import type { Values } from '../../../storage/element-type.js';
import { lowerBound } from '../../../storage/entries.js';
import type { Modified } from '../../../storage/storage.js';
import type { Task } from '../../../task.js';
import { forEachLine } from '../sparse/elementwise.js';

/** A pivot below this share of its row's diagonal entry has been lost to cancellation. */
const SMALLEST_PIVOT = 1e-10;
const FIRST_SHIFT = 1e-3;
const LARGEST_SHIFT = 1e6;

/** What a row's pivot is measured against and shifted by: its diagonal entry, if it has one. */
function referenceOf({ type, rows, starts, values }: Modified, row: number): unknown {
  const diagonal = type.read(values, row);
  if (!type.isZero(diagonal)) return diagonal;
  let sum = 0;
  for (let entry = starts[row]; entry < starts[row + 1]; entry++) {
    sum += type.magnitude(type.read(values, rows + entry));
  }
  return type.accept(sum || 1);
}

/**
 * ILU(0) of a copy of A whose diagonal has grown by the share `shift`. Undefined after a bad pivot.
 */
function* factorShifted(
  a: Modified,
  shift: number,
  isDefinite: boolean,
): Task<Modified | undefined> {
  const { type, rows, starts, indices } = a;
  const values = a.values.slice();
  /** Where each column of the current row is in `values`, plus one. */
  const places = new Int32Array(rows);
  let hasFailed = false;
  yield* forEachLine(a, (row) => {
    if (hasFailed) return;
    const reference = referenceOf(a, row);
    const [first, end] = [starts[row], starts[row + 1]];
    type.write(
      values,
      row,
      type.add(type.read(values, row), type.mul(type.accept(shift), reference)),
    );
    places[row] = row + 1;
    for (let entry = first; entry < end; entry++) places[indices[entry]] = rows + entry + 1;

    for (let entry = first; entry < end && indices[entry] < row; entry++) {
      const step = indices[entry];
      const multiplier = type.mul(type.read(values, rows + entry), type.read(values, step));
      type.write(values, rows + entry, multiplier);
      for (let other = lowerBound(a, step, step); other < starts[step + 1]; other++) {
        const place = places[indices[other]] - 1;
        if (place < 0) continue;
        const term = type.mul(multiplier, type.read(values, rows + other));
        type.write(values, place, type.sub(type.read(values, place), term));
      }
    }

    places[row] = 0;
    for (let entry = first; entry < end; entry++) places[indices[entry]] = 0;
    const pivot = type.read(values, row) as number | Complex;
    const size = isDefinite
      ? typeof pivot === 'number'
        ? pivot
        : pivot.re
      : type.magnitude(pivot);
    hasFailed = !(size > SMALLEST_PIVOT * type.magnitude(reference));
    type.write(values, row, type.div(type.one, pivot));
  });
  return hasFailed ? undefined : { ...a, values };
}

/**
 * L and U on the pattern of `a`, in MSR, with U's diagonal inverted. After a bad pivot it starts again
 * with a heavier diagonal (Manteuffel, 1980). Undefined if no shift helps.
 */
export function* incompleteLu(a: Modified, isDefinite: boolean): Task<Modified | undefined> {
  for (let shift = 0; shift < LARGEST_SHIFT; shift = 4 * shift || FIRST_SHIFT) {
    const factors = yield* factorShifted(a, shift, isDefinite);
    if (factors) return factors;
  }
  return undefined;
}

/** Overwrites y with U⁻¹·L⁻¹·x. */
export function solveIncomplete(factors: Modified, y: Values, x: Values): void {
  const { type, rows, starts, indices, values } = factors;
  const subtractTerms = (given: unknown, first: number, end: number): unknown => {
    let sum = given;
    for (let entry = first; entry < end; entry++) {
      sum = type.sub(sum, type.mul(type.read(values, rows + entry), type.read(y, indices[entry])));
    }
    return sum;
  };
  for (let row = 0; row < rows; row++) {
    type.write(
      y,
      row,
      subtractTerms(type.read(x, row), starts[row], lowerBound(factors, row, row)),
    );
  }
  for (let row = rows - 1; row >= 0; row--) {
    const sum = subtractTerms(type.read(y, row), lowerBound(factors, row, row), starts[row + 1]);
    type.write(y, row, type.mul(sum, type.read(values, row)));
  }
}
