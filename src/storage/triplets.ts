import { CompressedBuilder, trimmed } from './compressed-builder.js';
import type { FloatArray, Values } from './element-type.js';
import { isHypersparse, withRoom } from './room.js';
import { bytesIn, type Compressed, type Coo, type Format, type Typed } from './storage.js';

type Keys = ArrayLike<number>;

const DIGIT_BITS = 16;

/** Where each bucket starts, and the total. A key's bucket is `(key >> shift) & mask`. */
function bucketStarts(keys: Keys, buckets: number, shift = 0, mask = -1): Int32Array {
  const starts = new Int32Array(buckets + 1);
  for (let i = 0; i < keys.length; i++) starts[((keys[i] >> shift) & mask) + 1]++;
  for (let bucket = 0; bucket < buckets; bucket++) starts[bucket + 1] += starts[bucket];
  return starts;
}

/** One stable counting sort. No `positions` stands for all of them in their given order. */
function sortedByDigit(
  positions: Int32Array | undefined,
  keys: Keys,
  buckets: number,
  shift: number,
  mask: number,
): Int32Array {
  const next = bucketStarts(keys, buckets, shift, mask);
  const sorted = new Int32Array(keys.length);
  for (let i = 0; i < sorted.length; i++) {
    const position = positions ? positions[i] : i;
    sorted[next[(keys[position] >> shift) & mask]++] = position;
  }
  return sorted;
}

/** Few keys from a vast range are sorted in two digits, so that memory follows their number. */
function sortedByKey(positions: Int32Array | undefined, keys: Keys, range: number): Int32Array {
  const radix = 2 ** DIGIT_BITS;
  if (range <= 2 * radix + 4 * keys.length) return sortedByDigit(positions, keys, range, 0, -1);
  const byLowDigit = sortedByDigit(positions, keys, radix, 0, radix - 1);
  return sortedByDigit(byLowDigit, keys, radix, DIGIT_BITS, -1);
}

/** True of entries that come row by row or column by column, as in most files. */
function areRowsAscending(order: Int32Array, rows: Keys, cols: Keys): boolean {
  for (let i = 1; i < order.length; i++) {
    const before = order[i - 1];
    if (cols[order[i]] < cols[before] && rows[order[i]] === rows[before]) return false;
  }
  return true;
}

/** The positions of the entries, row by row, in linear time. Repeats keep their order. */
function rowMajorOrder(shape: Typed, rows: Keys, cols: Keys): Int32Array {
  const byRow = sortedByKey(undefined, rows, shape.rows);
  if (areRowsAscending(byRow, rows, cols)) return byRow;
  return sortedByKey(sortedByKey(undefined, cols, shape.cols), rows, shape.rows);
}

/** `starts` bounds each row's part of `order`, and is overwritten with the result's. */
function sumFloats(
  { type, rows, cols }: Typed,
  starts: Int32Array,
  order: Int32Array,
  givenCols: Keys,
  given: FloatArray,
): Compressed {
  const indices = new Int32Array(order.length);
  const values = type.allocate(order.length) as FloatArray;
  let count = 0;
  let next = 0;
  for (let row = 0; row < rows; row++) {
    const end = starts[row + 1];
    while (next < end) {
      const col = givenCols[order[next]];
      values[count] = given[order[next++]];
      while (next < end && givenCols[order[next]] === col) values[count] += given[order[next++]];
      if (values[count] !== 0) indices[count++] = col;
    }
    starts[row + 1] = count;
  }
  return trimmed({ format: 'csr', type, rows, cols, starts, indices, values });
}

/** CSR from entries in any order, with indices already checked. Repeats are summed, zeros dropped. */
export function csrFromTriplets(typed: Typed, rows: Keys, cols: Keys, values: Values): Compressed {
  const { type } = typed;
  const order = rowMajorOrder(typed, rows, cols);
  const starts = bucketStarts(rows, typed.rows);
  if (type.kind === 'float') return sumFloats(typed, starts, order, cols, values as FloatArray);

  const builder = new CompressedBuilder('csr', typed, order.length);
  let next = 0;
  for (let row = 0; row < typed.rows; row++) {
    const end = starts[row + 1];
    while (next < end) {
      const col = cols[order[next]];
      let sum = type.read(values, order[next++]);
      while (next < end && cols[order[next]] === col) {
        sum = type.add(sum, type.read(values, order[next++]));
      }
      builder.push(col, sum);
    }
    builder.endLine();
  }
  return builder.finish();
}

/** As `csrFromTriplets`, in memory that follows the entries alone. */
export function cooFromTriplets(typed: Typed, rows: Keys, cols: Keys, values: Values): Coo {
  // Only the rows that have entries get a number.
  const filled: number[] = [];
  const numbers = new Int32Array(rows.length);
  for (const position of sortedByKey(undefined, rows, typed.rows)) {
    if (rows[position] !== filled.at(-1)) filled.push(rows[position]);
    numbers[position] = filled.length - 1;
  }
  const csr = csrFromTriplets({ ...typed, rows: filled.length }, numbers, cols, values);
  const rowIndices = new Int32Array(csr.indices.length);
  filled.forEach((row, i) => rowIndices.fill(row, csr.starts[i], csr.starts[i + 1]));
  const shape = { type: typed.type, rows: typed.rows, cols: typed.cols };
  return { format: 'coo', ...shape, rowIndices, colIndices: csr.indices, values: csr.values };
}

/** The format in which entries are first sorted, on their way to `wanted`. */
export function sortingFormat(
  { rows }: Typed,
  entries: number,
  wanted: Format = 'csr',
): 'csr' | 'coo' {
  return wanted !== 'csr' && isHypersparse(rows, entries) ? 'coo' : 'csr';
}

/** The entries in their `sortingFormat`, for the caller to convert. */
export function fromTriplets(
  typed: Typed,
  rows: Keys,
  cols: Keys,
  values: Values,
  wanted?: Format,
): Compressed | Coo {
  const isCoo = sortingFormat(typed, rows.length, wanted) === 'coo';
  return (isCoo ? cooFromTriplets : csrFromTriplets)(typed, rows, cols, values);
}

/** COO from the entries that `list` gives, in any order. */
export function collectCoo(
  typed: Typed,
  list: (add: (row: number, col: number, value: unknown) => void) => void,
): Coo {
  const { type } = typed;
  let count = 0;
  list((_row, _col, value) => (count += type.isZero(value) ? 0 : 1));
  const [rows, cols, values] = withRoom(
    'Sorting entries',
    typed,
    bytesIn('coo', typed, count),
    () => [new Int32Array(count), new Int32Array(count), type.allocate(count)] as const,
  );
  count = 0;
  list((row, col, value) => {
    if (type.isZero(value)) return;
    rows[count] = row;
    cols[count] = col;
    type.write(values, count++, value);
  });
  return cooFromTriplets(typed, rows, cols, values);
}
