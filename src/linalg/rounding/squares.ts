// Where a matrix's weight lies: the sums of squares of its rows and of its columns.
import type { FloatArray, Values } from '../../storage/element-type.js';
import { widthOf } from '../../storage/element-type.js';
import { entryAt, everyStored, forEachStored } from '../../storage/entries.js';
import { transposedDense } from '../../storage/runs.js';
import {
  isBorrowed,
  type Compressed,
  type Dense,
  type Shape,
  type Storage,
} from '../../storage/storage.js';

/** Neighbouring lines share a bin, so that work on the sums does not grow with the matrix. */
const MOST_BINS = 256;
/** The entries that tell whether a matrix is even. */
const PROBES = 16;
/** A smaller matrix is measured faster than it is looked up. */
const SMALLEST_KEPT = 256;
const MOST_KEPT_VIEWS = 8;

/** The shares of the total that lie in each bin of rows, or of columns. */
export type Shares = readonly number[];

export interface Squares {
  readonly rows: Shares;
  readonly cols: Shares;
  /** NaN if the squares of entries that are not zero have all underflowed. */
  readonly total: number;
}

export interface Measurement extends Squares {
  /** Its entries are about as large as their row and column suggest, unlike a sparse or banded matrix's. */
  readonly isEven: boolean;
  /** Some entry may be negative or complex. */
  readonly isSigned: boolean;
}

function binShift(lines: number): number {
  return 32 - Math.clz32((lines - 1) / MOST_BINS);
}

/** Negative zeros, so that the engine holds every list of shares as doubles. */
const EMPTY_BINS = Array.from({ length: MOST_BINS }, () => -0);

function binsOf(lines: number): number[] {
  return EMPTY_BINS.slice(0, ((lines - 1) >> binShift(lines)) + 1);
}

/** Overwrites the sums with their shares of the total. */
export function sharesOf(sums: number[], total: number): Shares {
  if (total > 0) for (let i = 0; i < sums.length; i++) sums[i] /= total;
  return sums;
}

const evenShares: Shares[] = [];

export function evenly(lines: number): Shares {
  const count = ((lines - 1) >> binShift(lines)) + 1;
  return (evenShares[count] ??= binsOf(lines).fill(1 / count));
}

export function sumOf(values: readonly number[]): number {
  let sum = 0;
  for (let i = 0; i < values.length; i++) sum += values[i];
  return sum;
}

/** Adds up every `step`th entry, row after row. Tells whether it met a negative number. */
function addDense(a: Dense, step: number, rows: number[], cols: number[]): boolean {
  const values = a.values as FloatArray;
  const width = widthOf(a.type);
  const { rows: rowCount, cols: colCount, offset, rowStride, colStride } = a;
  const rowShift = binShift(rowCount);
  const colShift = binShift(colCount);
  const stride = step * colStride * width;
  let negatives = 0;
  for (let part = 0; part < width; part++) {
    for (let row = 0, col = 0; row < rowCount; row++, col -= colCount) {
      let sum = 0;
      let at = (offset + row * rowStride + col * colStride) * width + part;
      for (; col < colCount; col += step, at += stride) {
        const value = values[at];
        const square = step * value * value;
        negatives += Math.abs(value) - value;
        sum += square;
        cols[col >> colShift] += square;
      }
      rows[row >> rowShift] += sum;
    }
  }
  return negatives > 0;
}

/** As `addDense`, for all the entries of a real matrix, with the bins of its lines first. */
function addLines(a: Compressed, lines: number[], across: number[]): boolean {
  const { starts, indices } = a;
  const values = a.values as FloatArray;
  const count = starts.length - 1;
  const lineShift = binShift(count);
  const shift = binShift(a.rows + a.cols - count);
  let negatives = 0;
  for (let line = 0; line < count; line++) {
    let sum = 0;
    for (let entry = starts[line]; entry < starts[line + 1]; entry++) {
      const value = values[entry];
      negatives |= +(value < 0);
      sum += value * value;
      across[indices[entry] >> shift] += value * value;
    }
    lines[line >> lineShift] += sum;
  }
  return negatives > 0;
}

function isEven(a: Storage, { rows, cols, total }: Squares): boolean {
  if (a.format !== 'dense' || !(total > 0)) return false;
  if (a.rows === 1 || a.cols === 1) return true;
  const entriesPerBin = (a.rows / rows.length) * (a.cols / cols.length);
  let small = 0;
  for (let probe = 1; probe <= PROBES; probe++) {
    const [row, col] = [(probe * 7919) % a.rows, Math.floor(((probe * 0.618) % 1) * a.cols)];
    const expected = total * rows[row >> binShift(a.rows)] * cols[col >> binShift(a.cols)];
    if (1e3 * entriesPerBin * a.type.magnitude(entryAt(a, row, col)) ** 2 < expected) small++;
  }
  return small <= PROBES / 4;
}

/** A step that takes about `samples` entries, and comes by every column. */
function samplingStep({ rows, cols }: Shape, samples: number): number {
  const areCoprime = (a: number, b: number): boolean => (b === 0 ? a === 1 : areCoprime(b, a % b));
  let step = Math.max(1, Math.floor((rows * cols) / samples));
  while (!areCoprime(step, cols)) step--;
  return step;
}

/** Of a matrix that is not empty. A dense one is estimated from about `samples` entries. */
export function measure(a: Storage, samples = Infinity): Measurement {
  const { type } = a;
  const [rows, cols] = [binsOf(a.rows), binsOf(a.cols)];
  let isSigned = type.kind !== 'float';
  if (a.format === 'dense' && type.kind !== 'custom') {
    // A column is read as a row, which is the quicker way through it.
    const [line, along, across] = a.cols === 1 ? [transposedDense(a), cols, rows] : [a, rows, cols];
    isSigned = addDense(line, samplingStep(line, samples), along, across) || isSigned;
  } else if ((a.format === 'csr' || a.format === 'csc') && type.kind === 'float') {
    isSigned = a.format === 'csr' ? addLines(a, rows, cols) : addLines(a, cols, rows);
  } else {
    const [rowShift, colShift] = [binShift(a.rows), binShift(a.cols)];
    forEachStored(a, (row, col, value) => {
      const square = type.magnitude(value) ** 2;
      isSigned ||= (value as number) < 0;
      rows[row >> rowShift] += square;
      cols[col >> colShift] += square;
    });
  }
  const total = sumOf(rows) || (everyStored(a, (_row, _col, x) => type.isZero(x)) ? 0 : NaN);
  sharesOf(rows, total);
  sharesOf(cols, total);
  return { rows, cols, total, isSigned, isEven: isEven(a, { rows, cols, total }) };
}

const kept = new WeakMap<Values, Map<string, Measurement>>();

/** Reads a user's matrix, or a view of it, only once. */
export function measureOnce(a: Storage): Measurement {
  if (a.rows * a.cols < SMALLEST_KEPT || isBorrowed(a)) return measure(a);
  const { offset, rowStride, colStride } = a as Dense;
  const key = [a.format, a.rows, a.cols, offset, rowStride, colStride].join();
  let views = kept.get(a.values);
  if (!views || views.size > MOST_KEPT_VIEWS)
    kept.set(a.values, (views = new Map<string, Measurement>()));
  const measurement = views.get(key) ?? measure(a);
  views.set(key, measurement);
  return measurement;
}
