// How a reduction walks its operand, on any back end.
import { sizeOf } from '../../graph/operator.js';
import type { Axis } from '../../graph/operators/reductions.js';
import { storedEntries } from '../../graph/properties/entries.js';
import type { Form, Offer, Request } from '../../runtime/kernel.js';
import { suitsColumns, type DenseGeometry, type Geometry } from '../../storage/geometry.js';

/** One long run is cut into pieces of this length, for threads to share and to pause between. */
const PIECE = 32768;

/** Run k starts at `offset + k * gap` and has `length` elements, which lie `stride` apart. */
export interface Runs {
  readonly offset: number;
  readonly count: number;
  readonly gap: number;
  readonly stride: number;
  readonly length: number;
  readonly lastLength: number;
}

export function piecesOf(offset: number, stride: number, total: number): Runs {
  const length = stride === 0 ? total : PIECE;
  const count = total === 0 ? 0 : Math.ceil(total / length);
  const lastLength = total - (count - 1) * length;
  return { offset, count, gap: length * stride, stride, length, lastLength };
}

/** Each row (axis 1) or column (axis 0); without an axis, all entries in the order of memory. */
export function denseRuns(dense: DenseGeometry, axis: Axis | undefined): Runs {
  const { rows, cols, offset, rowStride, colStride } = dense;
  const byRows =
    axis === undefined ? rows === 1 || (cols > 1 && colStride <= rowStride) : axis === 1;
  const [count, gap, length, stride] = byRows
    ? [rows, rowStride, cols, colStride]
    : [cols, colStride, rows, rowStride];
  if (axis === undefined && (count <= 1 || gap === length * stride)) {
    return piecesOf(offset, stride, count * length);
  }
  return { offset, count, gap, stride, length, lastLength: length };
}

/** Reducing the only row or column is reducing everything. */
export function axisOf({
  rows,
  cols,
  params,
}: Request<'reduce' | 'moment'>['node']): Axis | undefined {
  return rows * cols === 1 ? undefined : params.axis;
}

export function isRepeated(geometry: Geometry): boolean {
  return geometry.format === 'dense' && geometry.rowStride === 0 && geometry.colStride === 0;
}

/** A compressed format has to have the reduced lines as its own. */
export function formAlong(held: Geometry, axis: Axis | undefined): Form {
  if (held.format === 'dense') return 'strided';
  return axis === 0 || (axis === undefined && suitsColumns(held)) ? 'csc' : 'csr';
}

export function reductionOffer({ node, operands, facts }: Request<'reduce' | 'moment'>): Offer {
  const [operand] = node.inputs;
  const [held] = operands;
  const entries = held.format === 'dense' ? sizeOf(operand) : storedEntries(operand, facts);
  const flops = isRepeated(held) ? sizeOf(node) : entries;
  return {
    name: node.params.fn,
    takes: [formAlong(held, axisOf(node))],
    gives: 'dense',
    flops,
    traffic: (flops + sizeOf(node)) * operand.type.bytes,
    pace: 'vector',
  };
}
