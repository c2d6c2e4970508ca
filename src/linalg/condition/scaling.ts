// Scales that do not depend on the units of rows and columns. Scaling rows and then columns by their
// largest entries does: one huge column decides every row that it meets.
import type { Bands } from '../../graph/properties/structure.js';
import type { Dense } from '../../storage/storage.js';
import type { Task } from '../../task.js';
import type { Scales } from '../solve/factors.js';
import type { Routines, View } from '../solve/routines.js';
import { entriesOf, get, numbersOf, scaled, set, spanOf } from '../solve/views.js';
import { matchRows } from '../sparse/ordering/matching.js';
import type { Rows } from '../sparse/rows.js';
import type { Workspace } from '../sparse/workspace.js';

/** A full matrix needs one sweep. In a band, each further one evens out longer stretches. */
const SWEEPS = 4;
/** By so many powers of two, a transversal is made to exceed the other entries where it can. */
const MARGIN = 2;
const ROWS_PER_TURN = 64;
/** The matching cuts off exponents that are not far beyond this. */
const LARGEST_MATCHED = 900;
const onHost = {
  ints: (length: number) => new Int32Array(length),
  reals: (length: number) => new Float64Array(length),
};

/** The base-2 logarithms of the scales of the rows and of the columns. */
export type Exponents = readonly [rows: Float64Array, cols: Float64Array];

const clamped = (x: number, limit: number): number => Math.max(-limit, Math.min(limit, x));

/** The largest exponent that a scale of this matrix can have. */
const exponentLimit = ({ type }: View): number => (type.bytes === 4 ? 126 : 1022);

export function exponentsOf(routines: Routines, { rowScales, colScales }: Scales): Exponents {
  const logarithms = (scales: Scales['rowScales']): Float64Array =>
    new Float64Array(numbersOf(routines, scales)).map(Math.log2);
  return [logarithms(rowScales), logarithms(colScales)];
}

/** The least and the greatest. */
export function rangeOf(values: ArrayLike<number>): [number, number] {
  let [least, greatest] = [Infinity, -Infinity];
  for (let i = 0; i < values.length; i++) {
    least = Math.min(least, values[i]);
    greatest = Math.max(greatest, values[i]);
  }
  return [least, greatest];
}

/** Whether the scales are so far from 1 that applying them may have flushed entries to zero. */
export function isExtreme(routines: Routines, a: View, { rowScales, colScales }: Scales): boolean {
  const limit = a.type.bytes === 4 ? 1e12 : 1e100;
  return [rowScales, colScales].some((scales) =>
    numbersOf(routines, scales).some((scale) => scale > limit || scale * limit < 1),
  );
}

/** The base-2 logarithms of the magnitudes of a band's non-zeros. */
function* logarithmsOf(a: Dense, bands: Bands): Task<Rows> {
  const { rows, cols } = a;
  const room = rows * Math.min(cols, bands.lower + bands.upper + 1);
  const [starts, indices, values] = [onHost.ints(rows + 1), onHost.ints(room), onHost.reals(room)];
  for (let row = 0, count = 0; row < rows; starts[++row] = count) {
    for (let [col, end] = spanOf(a, bands, row); col < end; col++) {
      // The modulus of a finite complex number may overflow.
      const size = Math.min(a.type.magnitude(get(a, row, col)), Number.MAX_VALUE);
      indices[count] = col;
      if (size > 0) values[count++] = Math.log2(size);
    }
    if (row % ROWS_PER_TURN === 0) yield;
  }
  return { rows, cols, starts, indices, values };
}

/** Shifts the scales of rows against those of columns, so that they stay as near to 1 as they can. */
function centre([ofRows, ofCols]: Exponents): number {
  const [least, greatest] = rangeOf([...ofRows, ...ofCols.map((exponent) => -exponent)]);
  ofRows.forEach((_, i) => {
    ofRows[i] -= (least + greatest) / 2;
    ofCols[i] += (least + greatest) / 2;
  });
  return (greatest - least) / 2;
}

/**
 * Brings the geometric mean of each row's and column's non-zeros near to 1 (Curtis and Reid 1972).
 * If `isMatched`, it then makes a transversal 1 and no entry larger (Olschowka and Neumaier 1996),
 * where scales up to 2^limit can do that.
 */
function* exponentsFor(logarithms: Rows, limit: number, isMatched: boolean): Task<Exponents> {
  const { rows, starts, indices, values } = logarithms;
  const means: Exponents = [onHost.reals(rows), onHost.reals(rows)];
  function* eachEntry(visit: (row: number, col: number, size: number, at: number) => void) {
    for (let row = 0; row < rows; row++) {
      for (let i = starts[row]; i < starts[row + 1]; i++) {
        visit(row, indices[i], values[i] + means[0][row] + means[1][indices[i]], i);
      }
    }
    yield;
  }
  for (let pass = 0; pass < 2 * SWEEPS; pass++) {
    const [sums, counts] = [onHost.reals(rows), onHost.reals(rows)];
    yield* eachEntry((row, col, size) => {
      sums[pass % 2 ? col : row] += size;
      counts[pass % 2 ? col : row]++;
    });
    sums.forEach((sum, i) => (means[pass % 2][i] -= sum / counts[i] || 0));
  }
  centre(means);
  if (!isMatched) return means;

  // The second round counts the first one's transversal as smaller than it is. Where it wins even
  // so, it stands clear of the other entries, and partial pivoting will choose it.
  const sizes = { ...logarithms, values: onHost.reals(starts[rows]) };
  let best = means;
  for (let round = 0, paired: Int32Array | undefined; round < 2; round++) {
    yield* eachEntry((row, col, size, i) => {
      sizes.values[i] = 2 ** clamped(size - (paired?.[row] === col ? MARGIN : 0), 1000);
    });
    const matching = yield* matchRows(onHost as Workspace, sizes);
    if (!matching) break;
    const ofRows = matching.rowScales.map(Math.log2);
    const matched: Exponents = [means[0].map((mean, row) => mean + ofRows[row]), means[1].slice()];
    paired = matching.colOfRow;
    yield* eachEntry((row, col, _, i) => {
      if (paired?.[row] === col) matched[1][col] -= Math.log2(sizes.values[i]) + ofRows[row];
    });
    if (centre(matched) > Math.min(limit, LARGEST_MATCHED)) break;
    best = matched;
  }
  return best;
}

export function* unitFreeExponents(
  routines: Routines,
  a: View,
  bands: Bands,
  isMatched: boolean,
): Task<Exponents> {
  const logarithms = yield* logarithmsOf(entriesOf(routines, a), bands);
  return yield* exponentsFor(logarithms, exponentLimit(a), isMatched);
}

/** As `Routines.equilibrate`, but with the powers of two nearest to the given scales. */
export function* rescale(
  routines: Routines,
  target: View,
  source: View,
  bands: Bands,
  scales: Scales,
  exponents: Exponents,
): Task<number> {
  const limit = exponentLimit(source);
  const [ofRows, ofCols] = [scales.rowScales, scales.colScales].map((memory, side) => {
    const powers = numbersOf(routines, memory);
    powers.set(exponents[side].map((x) => 2 ** clamped(Math.round(x), limit)));
    return powers;
  });
  const [to, from] = [target, source].map((view) => entriesOf(routines, view));
  const { type, rows } = source;
  const sums = onHost.reals(rows);
  for (let row = 0; row < rows; row++) {
    for (let [col, end] = spanOf(source, bands, row); col < end; col++) {
      // Two opposite scales are applied as one, and two alike one by one, so neither overflows.
      const isOpposite = ofRows[row] < 1 !== ofCols[col] < 1;
      const partly = scaled(type, get(from, row, col), isOpposite ? 1 : ofRows[row]);
      const value = scaled(type, partly, isOpposite ? ofRows[row] * ofCols[col] : ofCols[col]);
      set(to, row, col, value);
      sums[col] += type.magnitude(value);
    }
    if (row % ROWS_PER_TURN === 0) yield;
  }
  return rangeOf(sums)[1];
}
