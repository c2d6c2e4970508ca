// The records of assembly/sparse, written from this side.
import { requireRoomFor } from '../../../linalg/sparse/cost.js';
import type { Offer, Request } from '../../../runtime/kernel.js';
import { diagonalRoom } from '../../../storage/entries.js';
import { isByRows, type Compressed, type Modified, type Typed } from '../../../storage/storage.js';
import type { Task } from '../../../task.js';
import * as codes from '../assembly/sparse/codes.js';
import { precisionOf, viewArguments, type HeapDense } from '../operands.js';
import type { Block } from '../runtime/block.js';
import type { Heap } from '../runtime/heap.js';

export type HeapCompressed = Compressed<Block, Block>;
export type HeapLines = HeapCompressed | Modified<Block, Block>;

/** `Csr` and `View` records. */
type LinesWords = readonly [
  rows: number,
  starts: number,
  indices: number,
  values: number,
  cols: number,
  diagonal: number,
];
type ViewWords = readonly [address: number, rowStride: number, colStride: number];

/** Each kernel in assembly/sparse says what it makes of these. */
export interface Job {
  readonly result?: LinesWords;
  readonly a: LinesWords;
  readonly b?: LinesWords;
  readonly x?: ViewWords;
  readonly y?: ViewWords;
  readonly low?: number;
  readonly high?: number;
  readonly option?: number;
}

const NO_LINES: LinesWords = [0, 0, 0, 0, 0, 0];
const NO_VIEW: ViewWords = [0, 0, 0];

/** A wasm kernel's form of an offer: for floats and complex numbers, on the workers, in SIMD. */
export function inWasm<Choice>(
  { node }: Request,
  offer: Offer<Choice> | undefined,
): Offer<Choice> | undefined {
  const { kind } = node.type;
  if (!offer || (kind !== 'float' && kind !== 'complex')) return undefined;
  const traffic = kind === 'complex' ? 2 * offer.traffic : offer.traffic;
  return { ...offer, traffic, pace: 'vector', parallel: true };
}

/** The lines and the length of each. */
export function extentOf({ rows, cols }: Typed, format: string): [lines: number, length: number] {
  return isByRows(format) ? [rows, cols] : [cols, rows];
}

export function linesOf(matrix: HeapLines): LinesWords {
  const { type, starts, indices, values } = matrix;
  const [lines, length] = extentOf(matrix, matrix.format);
  const room = diagonalRoom(matrix);
  const indexed = values.pointer + room * type.bytes;
  return [lines, starts.pointer, indices.pointer, indexed, length, room && values.pointer];
}

/** Lines that have a shape, and at most their starts. */
export function bareLines(typed: Typed, format: string, starts = 0): LinesWords {
  const [lines, length] = extentOf(typed, format);
  return [lines, starts, 0, 0, length, 0];
}

export function viewOf(dense: HeapDense, isTransposed = false): ViewWords {
  const [address, rowStride, colStride] = viewArguments(dense);
  return isTransposed ? [address, colStride, rowStride] : [address, rowStride, colStride];
}

function writeLines(words: Int32Array, place: number, lines: LinesWords): void {
  const [rows, starts, indices, values, cols, diagonal] = lines;
  words[place + codes.CSR_ROWS] = rows;
  words[place + codes.CSR_STARTS] = starts;
  words[place + codes.CSR_INDICES] = indices;
  words[place + codes.CSR_VALUES] = values;
  words[place + codes.CSR_COLS] = cols;
  words[place + codes.CSR_DIAGONAL] = diagonal;
}

function writeView(words: Int32Array, place: number, view: ViewWords): void {
  const [address, rowStride, colStride] = view;
  words[place + codes.VIEW_ADDRESS] = address;
  words[place + codes.VIEW_ROW_STRIDE] = rowStride;
  words[place + codes.VIEW_COL_STRIDE] = colStride;
}

/** Writes a `Csr` record on its own, and returns its address. */
export function linesAt(heap: Heap, lines: LinesWords): number {
  const words = new Int32Array(codes.CSR_WORDS);
  writeLines(words, 0, lines);
  return heap.words([...words]);
}

/** Writes the job and the records it points to in one block, and returns its address. */
export function jobAt(heap: Heap, job: Job): number {
  const length = codes.JOB_WORDS + 3 * codes.CSR_WORDS + 2 * codes.VIEW_WORDS;
  const block = heap.allocateArray(Int32Array, length);
  const words = heap.view(block);
  let free = codes.JOB_WORDS;
  /** Points a field at the next free words, and returns their place. */
  const link = (field: number, size: number): number => {
    words[field] = block.pointer + 4 * free;
    free += size;
    return free - size;
  };
  writeLines(words, link(codes.JOB_RESULT, codes.CSR_WORDS), job.result ?? NO_LINES);
  writeLines(words, link(codes.JOB_A, codes.CSR_WORDS), job.a);
  writeLines(words, link(codes.JOB_B, codes.CSR_WORDS), job.b ?? NO_LINES);
  writeView(words, link(codes.JOB_X, codes.VIEW_WORDS), job.x ?? NO_VIEW);
  writeView(words, link(codes.JOB_Y, codes.VIEW_WORDS), job.y ?? NO_VIEW);
  words[codes.JOB_LOW] = job.low ?? 0;
  words[codes.JOB_HIGH] = job.high ?? 0;
  words[codes.JOB_OPTION] = job.option ?? 0;
  words[codes.JOB_HAS_ZERO] = 0;
  return block.pointer;
}

export function allocateStarts(heap: Heap, typed: Typed, format: string): Block {
  return heap.allocateArray(Int32Array, extentOf(typed, format)[0] + 1);
}

export function allocateLines(
  heap: Heap,
  { type, rows, cols }: Typed,
  format: HeapLines['format'],
  count: number,
  starts = allocateStarts(heap, { type, rows, cols }, format),
): HeapLines {
  requireRoomFor({ type, rows, cols }, isByRows(format) ? 'csr' : 'csc', count);
  const indices = heap.allocateArray(Int32Array, count);
  const values = heap.allocate(type, diagonalRoom({ format, rows }) + count);
  return { format, type, rows, cols, starts, indices, values };
}

/** Counts the result of a job of assemble.ts, makes room for it, and fills it. */
export function* assembled(
  heap: Heap,
  typed: Typed,
  format: HeapLines['format'],
  job: Job,
): Task<HeapLines> {
  const precision = precisionOf(typed);
  const starts = allocateStarts(heap, typed, format);
  const room = diagonalRoom({ format, rows: typed.rows });
  const diagonal = room && heap.allocate(typed.type, room).pointer;
  const [lines, length] = extentOf(typed, format);
  const counted: LinesWords = [lines, starts.pointer, 0, 0, length, diagonal];
  const count = yield* heap.call(
    'csrAssemble',
    precision,
    jobAt(heap, { ...job, result: counted }),
  );
  const result = allocateLines(heap, typed, format, count, starts);
  yield* heap.call('csrAssemble', precision, jobAt(heap, { ...job, result: linesOf(result) }));
  return result;
}

/** The non-zeros, in a format whose lines run the same way. */
export function compacted(heap: Heap, matrix: HeapLines, format = matrix.format): Task<HeapLines> {
  const job = {
    a: linesOf(matrix),
    high: extentOf(matrix, format)[1],
    option: codes.ASSEMBLE_WINDOW,
  };
  return assembled(heap, matrix, format, job);
}
