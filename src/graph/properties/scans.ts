// Reads of the data that look for structure. Each is quick on a matrix that has none.
import { isBuiltinField, type FloatArray } from '../../storage/element-type.js';
import { entryAt, everyStored, forEachStored } from '../../storage/entries.js';
import type { Compressed, Dense, Storage } from '../../storage/storage.js';
import { scanned, type Scan } from '../facts.js';

/** The side of the squares in which a dense matrix is compared with its transpose. */
const TILE = 32;
/** Entries that are counted between two looks at the count. */
const COUNTED_RUN = 256;

type Visit = (row: number, col: number) => void;

/** Passes over zeros four at a time, and stops within four of the first entry that is not one. */
function skipZeroRuns(values: FloatArray, from: number, end: number, step: number): number {
  let i = from;
  for (let runs = ((end - from) * step) >> 2; runs > 0; runs--, i += 4 * step) {
    const first = Math.abs(values[i]) + Math.abs(values[i + step]);
    if (first + (Math.abs(values[i + 2 * step]) + Math.abs(values[i + 3 * step])) !== 0) break;
  }
  return i;
}

/** The first index, going by `step` (1 or −1) from `from`, that is not a zero; or else `end`. */
function skipZeros({ type, values }: Dense, from: number, end: number, step: number): number {
  let index = type.kind === 'float' ? skipZeroRuns(values as FloatArray, from, end, step) : from;
  while (index !== end && type.isZero(type.read(values, index))) index += step;
  return index;
}

function scanRowEnds(a: Dense): Int32Array {
  const ends = new Int32Array(2 * a.rows);
  for (let row = 0; row < a.rows; row++) {
    const start = a.offset + row * a.rowStride;
    const first = skipZeros(a, start, start + a.cols, 1);
    ends[2 * row] = first - start;
    if (first < start + a.cols)
      ends[2 * row + 1] = skipZeros(a, start + a.cols - 1, first, -1) - start;
  }
  return ends;
}

/** The columns of each dense row's first and last non-zero. An empty row's first is past its end. */
const ROW_ENDS: Scan<Int32Array> = { scan: (a) => scanRowEnds(a as Dense) };

function visitRowEnds(a: Dense, visit: Visit): void {
  const ends = scanned(ROW_ENDS, a);
  for (let row = 0; row < a.rows; row++) {
    if (ends[2 * row] === a.cols) continue;
    visit(row, ends[2 * row]);
    visit(row, ends[2 * row + 1]);
  }
}

function visitLineEnds({ format, starts, indices }: Compressed, visit: Visit): void {
  const visitEntry: Visit = format === 'csr' ? visit : (col, row) => visit(row, col);
  for (let line = 0; line < starts.length - 1; line++) {
    if (starts[line] === starts[line + 1]) continue;
    visitEntry(line, indices[starts[line]]);
    visitEntry(line, indices[starts[line + 1] - 1]);
  }
}

function isCompressed(a: Storage): a is Compressed {
  return a.format === 'csr' || a.format === 'csc';
}

/** The quick answer for most dense data: it is a vector, or its far corners are filled. */
export function hasNoStructure(a: Storage): boolean {
  const { format, type, rows, cols } = a;
  if (format !== 'dense') return false;
  if (Math.min(rows, cols) <= 1) return true;
  return !type.isZero(entryAt(a, rows - 1, 0)) && !type.isZero(entryAt(a, 0, cols - 1));
}

function countRun({ type, values }: Dense, from: number, end: number): number {
  let count = 0;
  if (type.kind === 'float') for (let i = from; i < end; i++) count += +(values[i] !== 0);
  else for (let i = from; i < end; i++) count += +!type.isZero(type.read(values, i));
  return count;
}

/** The non-zeros of a dense matrix; undefined as soon as they pass this share of what was read. */
export function countNonZeros(a: Dense, fullShare: number): number | undefined {
  const headStart = Math.min(a.cols, 256);
  const ends = hasNoStructure(a) ? undefined : scanned(ROW_ENDS, a);
  let count = 0;
  for (let row = 0; row < a.rows; row++) {
    const start = a.offset + row * a.rowStride;
    const first = start + (ends?.[2 * row] ?? 0);
    const end = Math.max(first, start + (ends ? ends[2 * row + 1] + 1 : a.cols));
    for (let i = first; i < end; i += COUNTED_RUN) {
      const stop = Math.min(end, i + COUNTED_RUN);
      count += countRun(a, i, stop);
      if (count > headStart + (stop - 1 - a.offset) * fullShare) return undefined;
    }
  }
  return count;
}

/** Visits at least the outermost non-zeros of each row, or of each column. */
export function visitOutline(a: Storage, visit: Visit): void {
  if (a.format === 'dense') visitRowEnds(a, visit);
  else if (isCompressed(a)) visitLineEnds(a, visit);
  else forEachStored(a, visit);
}

function isTileMirrored(a: Dense, top: number, left: number): boolean {
  const { offset, rowStride } = a;
  const values = a.values as FloatArray;
  for (let row = top; row < Math.min(top + TILE, a.rows); row++) {
    const end = Math.min(left + TILE, row);
    for (let col = left; col < end; col++) {
      if (values[offset + row * rowStride + col] !== values[offset + col * rowStride + row])
        return false;
    }
  }
  return true;
}

function isDenseSymmetric(a: Dense): boolean {
  for (let top = 0; top < a.rows; top += TILE) {
    for (let left = 0; left <= top; left += TILE) if (!isTileMirrored(a, top, left)) return false;
  }
  return true;
}

/** The mirrors of a line's entries come up in order, so one cursor for each line finds them. */
function isCompressedSymmetric({ starts, indices, values, rows }: Compressed): boolean {
  const cursors = starts.slice();
  for (let line = 0; line < rows; line++) {
    for (let entry = starts[line]; entry < starts[line + 1]; entry++) {
      if (values[entry] === 0) continue;
      const other = indices[entry];
      let mirror = cursors[other];
      while (mirror < starts[other + 1] && indices[mirror] < line) mirror++;
      cursors[other] = mirror;
      const isThere = mirror < starts[other + 1] && indices[mirror] === line;
      if (!isThere || values[mirror] !== values[entry]) return false;
    }
  }
  return true;
}

export function isHermitian(a: Storage): boolean {
  const { type } = a;
  if (a.rows !== a.cols) return false;
  if (type.kind === 'float' && a.format === 'dense') return isDenseSymmetric(a);
  if (type.kind === 'float' && isCompressed(a)) return isCompressedSymmetric(a);
  if (type.kind === 'custom') return false;
  return everyStored(a, (row, col, value) => type.equals(type.conj(value), entryAt(a, col, row)));
}

/** Of the real parts. */
export function hasPositiveDiagonal(a: Storage): boolean {
  if (!isBuiltinField(a.type)) return false;
  for (let i = 0; i < Math.min(a.rows, a.cols); i++) {
    const entry = entryAt(a, i, i) as number | { re: number };
    if (!((typeof entry === 'number' ? entry : entry.re) > 0)) return false;
  }
  return true;
}

export function hasOnlyZeros(a: Storage): boolean {
  if (a.format !== 'dense') return everyStored(a, (_row, _col, value) => a.type.isZero(value));
  const end = a.offset + a.rows * a.cols;
  return skipZeros(a, a.offset, end, 1) === end;
}

/** For real and complex matrices, and views of them. */
export function isFiniteThroughout(a: Storage): boolean {
  return everyStored(a, (_row, _col, value) =>
    typeof value === 'number' ? Number.isFinite(value) : Number.isFinite(a.type.magnitude(value)),
  );
}
