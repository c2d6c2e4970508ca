// A·P = Q·R. The factors stay packed; Q and R are formed on demand, with R's diagonal non-negative.
import type { Node } from '../../graph/node.js';
import type { FloatArray } from '../../storage/element-type.js';
import { factorsOf, type Factors } from '../../storage/storage.js';
import type { Task } from '../../task.js';
import {
  column,
  entry,
  indices,
  phaseOf,
  scale,
  setEntry,
  type Columns,
} from '../householder/columns.js';
import { factorDriver, readingDriver, type Driver } from '../householder/driver.js';
import {
  load,
  numbers,
  reflectorsIn,
  scaleIntoRange,
  unload,
  withHeads,
  zeros,
  type Operand,
  type Reflectors,
  type Workspace,
} from '../householder/workspace.js';

/** `order` lists the columns of A·P if they were pivoted. A was multiplied by `scale` first. */
export type QrFactors<Buffer = object> = Factors<
  Buffer,
  'qr',
  { packed: Buffer; heads: Buffer; order?: Buffer },
  { scale: number }
>;

export function naturalOrder(space: Workspace, count: number): Float64Array {
  const order = numbers(space, count);
  order.set(indices(count));
  return order;
}

/**
 * Overwrites A with R and the reflectors (LAPACK geqrf; geqp3 if there is an `order` to permute).
 */
export function* householderQr(
  space: Workspace,
  a: Columns,
  order?: Float64Array,
): Task<Reflectors> {
  const qr = withHeads(space, a, Math.min(a.rows, a.cols));
  yield* space.factorQr(qr, order);
  return qr;
}

/** The entries on and above a diagonal: 0 for the main one, 1 for the one below it. */
export function upperPart(space: Workspace, a: Columns, rows: number, diagonal = 0): Columns {
  const upper = zeros(space, rows, a.cols, a.width);
  for (let col = 0; col < a.cols; col++) {
    column(upper, col).set(column(a, col, 0, Math.min(rows, col + 1 + diagonal)));
  }
  return upper;
}

/** The packed QR factors of a copy of A, scaled into range. */
export function* factorQr(space: Workspace, node: Node<'qr'>, a: Operand): Task<QrFactors> {
  const columns = yield* load(space, a);
  const factor = yield* scaleIntoRange(columns, node);
  const order = node.params.pivoting ? naturalOrder(space, a.cols) : undefined;
  const { values, heads } = yield* householderQr(space, columns, order);
  const parts = {
    packed: space.bufferOf(values),
    heads: space.bufferOf(heads),
    ...(order && { order: space.bufferOf(order) }),
  };
  return factorsOf('qr', node, parts, { scale: factor });
}

function packedIn(space: Workspace, factors: QrFactors): Reflectors {
  return reflectorsIn(space, factors, factors.parts.packed, factors.parts.heads);
}

/**
 * Forms the node's columns of Q (LAPACK orgqr, ungqr), with the phases that make R's diagonal
 * non-negative.
 */
export function* formQ(space: Workspace, node: Node, factors: QrFactors): Task<FloatArray> {
  const qr = packedIn(space, factors);
  const q = zeros(space, node.rows, node.cols, qr.width);
  for (let i = 0; i < q.cols; i++) {
    const phase = i < qr.cols ? phaseOf(entry(qr, i, i)) : { re: 1, im: 0 };
    setEntry(column(q, i), i, q.width, phase);
  }
  yield* space.applyQ(qr, q, false, true);
  return yield* unload(space, q, node.type);
}

/** Forms R with a real non-negative diagonal, and undoes the scaling. */
export function* formR(space: Workspace, node: Node, factors: QrFactors): Task<FloatArray> {
  const qr = packedIn(space, factors);
  const { cols, width } = qr;
  const rows = Math.min(qr.rows, cols);
  const r = yield* unload(space, { ...qr, rows }, node.type, node.rows);
  for (let i = 0; i < rows; i++) {
    const row = r.subarray(i * cols * width, (i + 1) * cols * width).fill(0, 0, i * width);
    const { re, im } = phaseOf(entry(qr, i, i));
    scale(row.subarray(i * width), re / factors.info.scale, -im / factors.info.scale);
    if (width === 2) row[2 * i + 1] = 0;
    yield;
  }
  return r;
}

export const qrKernels: readonly Driver[] = [
  factorDriver('qr', 'qr', factorQr, ({ params }) =>
    params.pivoting ? { reason: 'with column pivoting' } : { pace: 'blocked' },
  ),
  readingDriver('qrQ', 'qr', formQ),
  readingDriver('qrR', 'qr', formR),
];
