// Conversions and slices. CSR and CSC are the hubs: an offer asks for one where there is no direct way.
import { sizeOf } from '../../../graph/operator.js';
import { ENTRIES } from '../../../graph/properties/entries.js';
import { BANDS, type Bands } from '../../../graph/properties/structure.js';
import {
  BYTES_PER,
  diagonalOffer,
  hasLines,
  lineCount,
  lineFormatOf,
  sliceOffer,
} from '../../../linalg/sparse/cost.js';
import type { Form, Kernel, Offer, Request } from '../../../runtime/kernel.js';
import {
  denseOf,
  diagonalOf,
  isByRows,
  type Coo,
  type Diagonal,
  type Format,
} from '../../../storage/storage.js';
import type { Task } from '../../../task.js';
import * as codes from '../assembly/sparse/codes.js';
import { addressOf, precisionOf, type HeapDense } from '../operands.js';
import type { Block } from '../runtime/block.js';
import { wasmKernel } from '../runtime/device.js';
import type { Heap } from '../runtime/heap.js';
import {
  allocateLines,
  allocateStarts,
  assembled,
  bareLines,
  compacted,
  inWasm,
  jobAt,
  linesOf,
  viewOf,
  type HeapCompressed,
  type HeapLines,
  type Job,
} from './job.js';

type HeapCoo = Coo<Block, Block>;
type LinedFormat = HeapLines['format'];

/** Where a dense operand's non-zeros can be. Only what a scan of the data found is relied on. */
function bandsOf({ node, operands, facts }: Request): Bands {
  if (operands[0].format === 'diagonal') return { lower: 0, upper: 0 };
  let source = node.inputs[0];
  while (source.op === 'transpose') source = source.inputs[0];
  if (source.op === 'input') return facts.of(BANDS, node.inputs[0]);
  return { lower: node.rows, upper: node.cols };
}

/** The choice is the band that holds the non-zeros, outside which a dense operand is not read. */
function conversionOffer(request: Request<'toFormat'>): Offer<Bands> | undefined {
  const { node, operands, facts } = request;
  const from = operands[0].format as Format;
  const to = node.params.format;
  const isFromArray = from === 'dense' || from === 'diagonal';
  if (to === 'diagonal' || (to === 'dense' && isFromArray)) return undefined;
  const offer = (takes: Form, bytesPerEntry: number, more = 0): Offer<Bands> => ({
    takes: [takes],
    gives: to,
    flops: 0,
    traffic: facts.of(ENTRIES, node) * bytesPerEntry + lineCount(node, to) * BYTES_PER.line + more,
    pace: 'vector',
    choice: { lower: node.rows, upper: node.cols },
  });

  const hub = lineFormatOf(operands);
  // From COO there is a way only through CSR, which is too tall here.
  if (from === 'coo' && hub === 'csc' && to !== 'csr') return undefined;
  if (to === 'dense') return offer(hub, BYTES_PER.revaluedEntry, sizeOf(node) * node.type.bytes);
  if (to === 'coo') return offer('csr', BYTES_PER.vectorTerm);
  if (isFromArray) {
    const choice = bandsOf(request);
    const searched = Math.min(
      sizeOf(node),
      lineCount(node, to) * (choice.lower + choice.upper + 1),
    );
    return {
      ...offer('any', BYTES_PER.assembledEntry, searched * BYTES_PER.searchedElement),
      choice,
    };
  }
  if (from === 'coo' && to === 'csr') return offer(from, BYTES_PER.vectorTerm);
  if (hasLines(operands[0]) && isByRows(from) === isByRows(to))
    return offer(from, BYTES_PER.assembledEntry);
  if (to === 'csr' || to === 'csc') return offer(hub, BYTES_PER.transposedEntry);
  return offer(isByRows(to) ? 'csr' : 'csc', BYTES_PER.assembledEntry);
}

function fromArray(
  heap: Heap,
  a: HeapDense | Diagonal<Block>,
  format: LinedFormat,
  { lower, upper }: Bands,
): Task<HeapLines> {
  const byRows = isByRows(format);
  const x: Job['x'] = a.format === 'dense' ? viewOf(a, !byRows) : [addressOf(a), a.stride, 0];
  const [low, high] = byRows ? [lower, upper] : [upper, lower];
  return assembled(heap, a, format, {
    a: bareLines(a, format),
    x,
    low,
    high,
    option: codes.ASSEMBLE_BAND,
  });
}

function* toDense(heap: Heap, a: HeapLines): Task<HeapDense> {
  const result = heap.allocateDense(a);
  const job = { a: linesOf(a), y: viewOf(result, !isByRows(a.format)), option: codes.DENSE_ASSIGN };
  yield* heap.call('csrIntoDense', precisionOf(a), jobAt(heap, job));
  return result;
}

function* toCoo(heap: Heap, a: HeapLines): Task<HeapCoo> {
  const { type, rows, cols, indices, values } = a;
  const rowIndices = heap.allocateArray(Int32Array, indices.length);
  const job = { a: linesOf(a), result: linesOf({ ...a, indices: rowIndices }) };
  yield* heap.call('csrExpandStarts', jobAt(heap, job));
  return { format: 'coo', type, rows, cols, rowIndices, colIndices: indices, values };
}

function* fromCoo(heap: Heap, a: HeapCoo): Task<HeapCompressed> {
  const { type, rows, cols, rowIndices, colIndices, values } = a;
  const starts = allocateStarts(heap, a, 'csr');
  const job: Job = {
    a: [rows, 0, rowIndices.pointer, 0, cols, 0],
    result: bareLines(a, 'csr', starts.pointer),
    high: rowIndices.length,
  };
  yield* heap.call('csrCompressRows', jobAt(heap, job));
  return { format: 'csr', type, rows, cols, starts, indices: colIndices, values };
}

export function* transposeStorage(heap: Heap, a: HeapLines, format: LinedFormat): Task<HeapLines> {
  const result = allocateLines(heap, a, format, a.indices.length);
  yield* heap.call(
    'csrTranspose',
    precisionOf(a),
    jobAt(heap, { a: linesOf(a), result: linesOf(result) }),
  );
  return result;
}

function diagonalKernel(op: 'diagonal' | 'diagonalView'): Kernel {
  return wasmKernel({
    name: 'diagonal',
    op,
    offer(request) {
      const { format } = request.operands[0];
      const isCompressed = format === 'csr' || format === 'csc';
      return isCompressed ? inWasm(request, diagonalOffer(request)) : undefined;
    },
    *run({ node }, [a]: readonly HeapCompressed[], heap) {
      const length = Math.min(a.rows, a.cols);
      const values = heap.allocate(a.type, length);
      const job: Job = { a: linesOf(a), y: [values.pointer, 1, 1], high: length };
      yield* heap.call('csrDiagonal', precisionOf(a), jobAt(heap, job));
      return (op === 'diagonal' ? denseOf : diagonalOf)(node, values);
    },
  });
}

export const structureKernels = [
  diagonalKernel('diagonal'),
  diagonalKernel('diagonalView'),
  wasmKernel({
    name: 'convert',
    op: 'toFormat',
    offer: (request) => inWasm(request, conversionOffer(request)),
    run(
      { node, choice },
      [a]: readonly (HeapDense | Diagonal<Block> | HeapCoo | HeapLines)[],
      heap,
    ) {
      const format = node.params.format as Exclude<Format, 'diagonal'>;
      if (format === 'dense') return toDense(heap, a as HeapLines);
      if (format === 'coo') return toCoo(heap, a as HeapLines);
      if (a.format === 'coo') return fromCoo(heap, a);
      if (a.format === 'dense' || a.format === 'diagonal')
        return fromArray(heap, a, format, choice);
      return (isByRows(a.format) === isByRows(format) ? compacted : transposeStorage)(
        heap,
        a,
        format,
      );
    },
  }),
  wasmKernel({
    name: 'slice',
    op: 'slice',
    offer: (request) => inWasm(request, sliceOffer(request)),
    run({ node }, [a]: readonly HeapCompressed[], heap) {
      const { row, col, rows, cols } = node.params;
      const [first, lines, low, length] = isByRows(a.format)
        ? [row, rows, col, cols]
        : [col, cols, row, rows];
      const [, starts, ...rest] = linesOf(a);
      const job: Job = {
        a: [lines, starts + 4 * first, ...rest],
        low,
        high: low + length,
        option: codes.ASSEMBLE_WINDOW,
      };
      return assembled(heap, node, a.format, job);
    },
  }),
];
