// What the sparse kernels take and cost, whichever back end runs them.
import { LimitError } from '../../errors.js';
import type { Node } from '../../graph/node.js';
import { sizeOf } from '../../graph/operator.js';
import { productFlops } from '../../graph/operators/products.js';
import { ENTRIES, unevenness } from '../../graph/properties/entries.js';
import type { Form, Offer, Request } from '../../runtime/kernel.js';
import { settings } from '../../settings.js';
import { suitsColumns, type Geometry } from '../../storage/geometry.js';
import { isHypersparse, LARGEST_DIMENSION } from '../../storage/room.js';
import { bytesIn, isByRows, type Typed } from '../../storage/storage.js';
import { formatBytes, formatShape } from '../../units.js';

export type LineFormat = 'csr' | 'csc';

/**
 * These kernels wait on indices and branches more than on arithmetic. So each unit of their work is
 * priced as the bytes that a plain stream moves in the time that it was measured to take.
 */
export const BYTES_PER = {
  /** Any pass over a row or a column. */
  line: 16,
  /** A term of a product with one dense column, and with each of many. */
  vectorTerm: 20,
  blockTerm: 4,
  /** How many times dearer a term is when it is scattered to its place, not gathered. */
  scattering: 1.5,
  /** An element of a dense operand or result that is turned into a panel or back. */
  panelElement: 16,
  /** A term of a product of two sparse matrices, and an entry of that product. */
  mergedTerm: 40,
  mergedEntry: 130,
  /** An entry that gets a new value, that is copied or merged, and that changes direction. */
  revaluedEntry: 35,
  assembledEntry: 90,
  transposedEntry: 90,
  /** An element of a dense matrix that is searched for non-zeros. */
  searchedElement: 24,
};

export function hasLines({ format }: Geometry): boolean {
  return format === 'csr' || format === 'csc' || format === 'msr' || format === 'msc';
}

/** CSC if that suits every operand that has lines or, where none has, any operand. Otherwise CSR. */
export function lineFormatOf(operands: readonly Geometry[]): LineFormat {
  const lined = operands.filter(hasLines);
  const isByColumns = lined.length > 0 ? lined.every(suitsColumns) : operands.some(suitsColumns);
  return isByColumns ? 'csc' : 'csr';
}

export function lineCount({ rows, cols }: Node, format: Form): number {
  return isByRows(format) ? rows : cols;
}

/** A step that spends `bytesPerEntry` on each of `entries`. */
function entrywiseOffer(
  { node }: Request,
  takes: readonly Form[],
  gives: LineFormat,
  entries: number,
  bytesPerEntry: number,
): Offer {
  const traffic = entries * bytesPerEntry + lineCount(node, gives) * BYTES_PER.line;
  return { takes, gives, flops: entries, traffic, pace: 'scalar' };
}

/** A sum, or a Hadamard product, of two sparse matrices. */
export function mergeOffer(request: Request): Offer {
  const format = lineFormatOf(request.operands);
  const [a, b] = request.node.inputs.map((input) => request.facts.of(ENTRIES, input));
  const offer = entrywiseOffer(request, [format, format], format, a + b, BYTES_PER.assembledEntry);
  return { ...offer, flops: request.facts.of(ENTRIES, request.node) };
}

/** New values on the pattern of the operand at `side`. The other operands are taken as `others`. */
export function revalueOffer(request: Request, side: number, others: Form = 'strided'): Offer {
  const { node, operands, facts } = request;
  const format = lineFormatOf([operands[side]]);
  const takes = operands.map((_, i) => (i === side ? format : others));
  const entries = facts.of(ENTRIES, node.inputs[side]);
  return entrywiseOffer(request, takes, format, entries, BYTES_PER.revaluedEntry);
}

/** The operand whose pattern a Hadamard product keeps, if the other one is dense. */
export function patternSide({ inputs }: Node): number | undefined {
  const dense = inputs.findIndex(({ layout }) => layout === 'dense');
  return dense < 0 ? undefined : 1 - dense;
}

export function sampledOffer(request: Request<'sampledProduct'>): Offer {
  const offer = revalueOffer(request, 0);
  const terms = offer.flops * request.node.inputs[1].cols;
  return {
    ...offer,
    flops: offer.flops + 2 * terms,
    traffic: 3 * offer.traffic + 2 * terms * BYTES_PER.blockTerm,
    reason: 'the product is computed only at the sparse entries',
  };
}

export function diagonalOffer({ node, operands: [{ format, rows, cols }] }: Request): Offer {
  const isApart = format === 'msr' || format === 'msc';
  return {
    takes: ['any'],
    gives: node.layout === 'dense' ? 'dense' : 'diagonal',
    flops: 0,
    traffic: isApart ? 0 : Math.min(rows, cols) * BYTES_PER.assembledEntry,
    pace: 'scalar',
    reason: isApart ? 'held apart: no copy' : undefined,
  };
}

export function sliceOffer(request: Request<'slice'>): Offer {
  const format = lineFormatOf(request.operands);
  const entries = request.facts.of(ENTRIES, request.node);
  const offer = entrywiseOffer(request, [format], format, entries, BYTES_PER.assembledEntry);
  return {
    ...offer,
    flops: 0,
    traffic: offer.traffic + 4 * lineCount(request.node, format) * BYTES_PER.line,
  };
}

/** Whether each line of the sparse operand at `side` is spread over the result, not summed into it. */
export function scatters(format: string, side: number): boolean {
  return isByRows(format) === (side === 1);
}

/** A product of the sparse operand at `side`, in any compressed format, and a dense one. */
export function timesDenseOffer({ node, operands, facts }: Request<'matmul'>, side: number): Offer {
  const held = operands[side];
  const gathering =
    side === 0 || isHypersparse(held.cols, held.rows) ? lineFormatOf([held]) : 'csc';
  const format = (hasLines(held) ? held.format : gathering) as Form;
  const dense = operands[1 - side];
  const width = side === 0 ? node.cols : node.rows;
  const entries = facts.of(ENTRIES, node.inputs[side]);
  const bytesPerEntry = BYTES_PER.vectorTerm + (width - 1) * BYTES_PER.blockTerm;
  const isInRuns =
    width === 1 || (side === 0 && (dense.format !== 'dense' || dense.colStride === 1));
  const elements = sizeOf(node) + sizeOf(node.inputs[1 - side]);
  return {
    name: width === 1 ? 'spmv' : 'spmm',
    takes: side === 0 ? [format, 'strided'] : ['strided', format],
    gives: 'dense',
    flops: 2 * entries * width,
    traffic:
      entries * bytesPerEntry * (scatters(format, side) ? BYTES_PER.scattering : 1) +
      elements * (isInRuns ? node.type.bytes : BYTES_PER.panelElement),
    pace: 'scalar',
  };
}

/** A product of a square diagonal matrix, at `side`, and a sparse one. */
export function diagonalProductOffer(request: Request<'matmul'>, side: number): Offer | undefined {
  const { format, rows, cols } = request.operands[side];
  if (format !== 'diagonal' || rows !== cols) return undefined;
  const name = side === 0 ? 'sparseScaleRows' : 'sparseScaleCols';
  return { ...revalueOffer(request, 1 - side, 'diagonal'), name };
}

export function timesSparseOffer({ node, operands, facts }: Request<'matmul'>): Offer {
  const format = lineFormatOf(operands);
  const [left, right] = node.inputs.map((input) => facts.of(ENTRIES, input));
  const flops = productFlops(left, right, node.inputs[0].cols) * unevenness(node, facts);
  return {
    takes: [format, format],
    gives: format,
    flops,
    traffic:
      (flops / 2 + (format === 'csr' ? left : right)) * BYTES_PER.mergedTerm +
      facts.of(ENTRIES, node) * BYTES_PER.mergedEntry +
      (node.rows + node.cols) * BYTES_PER.line,
    pace: 'scalar',
  };
}

/** The most entries that a sparse result may have. */
export function mostEntries({ type }: Typed): number {
  return Math.min(LARGEST_DIMENSION, Math.floor(settings().sizeLimit / (type.bytes + 4)));
}

/** A sparse result's size is known only once it is counted, so its kernel refuses it. */
export function requireRoomFor(result: Typed, format: LineFormat, entries: number): void {
  if (entries <= mostEntries(result)) return;
  const limit =
    entries > LARGEST_DIMENSION && bytesIn(format, result, entries) <= settings().sizeLimit
      ? `${LARGEST_DIMENSION} entries`
      : formatBytes(settings().sizeLimit);
  throw new LimitError(
    `The sparse ${formatShape(result)} result would have at least ${entries} entries and take ` +
      `${formatBytes(bytesIn(format, result, entries))}, past the limit of ${limit}. ` +
      'Ask for a part of it, multiply it by a vector instead of forming it, or raise sizeLimit with configure().',
  );
}
