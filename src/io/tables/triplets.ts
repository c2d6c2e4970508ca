// A table whose rows are the entries of a sparse matrix, or the edges of a graph.
import { ParseError } from '../../errors.js';
import { float64 } from '../../storage/builtin-types.js';
import { widthOf, type ElementType } from '../../storage/element-type.js';
import type { Format, Storage, Typed } from '../../storage/storage.js';
import { cooFromTriplets, fromTriplets } from '../../storage/triplets.js';
import { requireDeclaredSize } from '../limits.js';
import { elementFrom, retyped } from '../value-list.js';

/** Has each row of a table read as one entry: (row, column, value), or an edge (from, to) for a 1. */
export interface TripletLayout {
  /** What the file counts rows and columns from. */
  base: 0 | 1;
  /** Default: just large enough, and square for a list of edges or with `symmetric`. */
  shape?: readonly [rows: number, cols: number];
  /** Whether each entry stands for its mirror image too, as an undirected edge does. */
  symmetric?: boolean;
}

const LARGEST_INDEX = 2 ** 31 - 2;

/** Column `axis` of the table, counted from 0, at the start of a list with this much room. */
function indicesOf(
  table: Storage,
  axis: number,
  room: number,
  { base, shape }: TripletLayout,
): Int32Array {
  const { type, values, rows, cols } = table;
  const last = Math.min(shape ? shape[axis] - 1 : Infinity, LARGEST_INDEX);
  const indices = new Int32Array(room);
  for (let entry = 0; entry < rows; entry++) {
    const cell = type.read(values, entry * cols + axis);
    const given = typeof cell === 'number' ? cell : Number(elementFrom(float64, cell));
    const index = (indices[entry] = given - base);
    if (index >= 0 && index <= last && Number.isInteger(index)) continue;
    throw new ParseError(
      `Row ${entry + 1} of the data has the ${axis === 0 ? 'row' : 'column'} index ${given}, ` +
        `which is not a whole number from ${base} to ${last + base}.` +
        (given === 0 && base === 1
          ? ' If the file counts from 0, pass { triplets: { base: 0 } }.'
          : ''),
    );
  }
  return indices;
}

function sizeFor(indices: Int32Array): number {
  let largest = -1;
  for (let i = 0; i < indices.length; i++) largest = Math.max(largest, indices[i]);
  return largest + 1;
}

/** A file that gives both (i, j) and (j, i) would have them doubled. The mirror images come last. */
function refuseMirroredEntries(
  typed: Typed,
  rows: Int32Array,
  cols: Int32Array,
  listed: number,
): void {
  const isAbove = rows[listed] < cols[listed];
  if (rows.every((row, i) => i < listed || row < cols[i] === isAbove)) return;
  // A sum that has both a whole part and a fraction comes from both kinds of entry.
  const marks = new Float64Array(rows.length).fill(2 ** -26).fill(1, listed);
  const { values } = cooFromTriplets({ ...typed, type: float64 }, rows, cols, marks);
  if (!(values as Float64Array).some((sum) => sum > 1 && !Number.isInteger(sum))) return;
  throw new ParseError(
    'The file lists some pairs in both directions, and symmetric would double them. Leave symmetric out.',
  );
}

/** Repeats are summed. `table` is dense and packed. */
export function sparseFromTable(
  table: Storage,
  layout: TripletLayout,
  wanted: ElementType | undefined,
  format: Format | undefined,
): Storage {
  const { rows: listed, cols: width } = table;
  if (width !== 2 && width !== 3) {
    throw new ParseError(
      `A list of entries has two or three columns, and this table has ${width}.` +
        (width > 3 ? ' Choose them, as in { columns: [0, 1, 2] }.' : ''),
    );
  }
  const { symmetric = false, shape } = layout;
  const room = symmetric ? 2 * listed : listed;
  const [rowOf, colOf] = [0, 1].map((axis) => indicesOf(table, axis, room, layout));
  const type = width === 2 ? float64 : table.type;
  const values = type.allocate(room);
  let count = listed;
  for (let entry = 0; entry < listed; entry++) {
    const value = width === 2 ? type.one : type.read(table.values, entry * width + 2);
    type.write(values, entry, value);
    if (!symmetric || rowOf[entry] === colOf[entry]) continue;
    rowOf[count] = colOf[entry];
    colOf[count] = rowOf[entry];
    type.write(values, count++, value);
  }
  const sizes = [rowOf, colOf].map(sizeFor);
  const [rows, cols] = shape ?? (width === 2 ? sizes.map(() => Math.max(...sizes)) : sizes);
  const typed = { type, rows, cols };
  requireDeclaredSize(typed, count, format);
  const used = count === room ? values : values.slice(0, count * widthOf(type));
  const places = [rowOf.subarray(0, count), colOf.subarray(0, count)] as const;
  if (count > listed) refuseMirroredEntries(typed, ...places, listed);
  return retyped(fromTriplets(typed, ...places, used, format), wanted);
}
