// Balancing (Parlett and Reinsch, 1969): a similarity by a permutation and powers of two, so free
// of rounding, that shrinks the norm.
import type { Task } from '../../task.js';
import { column, eachColumn, indices, type Columns } from '../householder/columns.js';

const MOST_PASSES = 100;
/** A row and column are rescaled only if that shrinks their norms to this share. */
const WORTHWHILE_SHARE = 0.95;
/** Bounds each scale factor, so that the eigenvectors can be scaled back. */
const LARGEST_SCALE = 2 ** 900;

export interface Balancing {
  /** Row i of the balanced matrix is row `order[i]` of the original, divided by `scales[i]`. */
  readonly order: readonly number[];
  readonly scales: Float64Array;
}

/**
 * Removes from `core`, one after another, each row (or column, as the strides say) with no
 * off-diagonal entry inside `core`: its diagonal entry is an eigenvalue. Returns them in that
 * order.
 */
function* isolateEigenvalues(
  a: Columns,
  core: Set<number>,
  lineStride: number,
  stride: number,
): Task<number[]> {
  const lines = [...core];
  const links = new Int32Array(a.rows);
  const hasLink = (line: number, other: number): boolean =>
    line !== other && a.values[line * lineStride + other * stride] !== 0;
  for (const line of lines) {
    for (const other of lines) if (hasLink(line, other)) links[line]++;
    yield;
  }
  const isolated = lines.filter((line) => links[line] === 0);
  for (const gone of isolated) {
    core.delete(gone);
    for (const line of lines) if (hasLink(line, gone) && --links[line] === 0) isolated.push(line);
    yield;
  }
  return isolated;
}

function* permute(a: Columns, order: readonly number[]): Task<void> {
  if (order.every((line, i) => line === i)) return;
  const original = { ...a, values: a.values.slice() };
  yield* eachColumn(a, (target, col) => {
    const source = column(original, order[col]);
    for (let row = 0; row < order.length; row++) target[row] = source[order[row]];
  });
}

/** The 1-norms of part of column i and of row i. */
function weights({ values, stride }: Columns, i: number, first: number, end: number): number[] {
  let [ofColumn, ofRow] = [0, 0];
  // With the diagonal counted, a nearly triangular matrix is left alone, which spares its vectors.
  for (let k = first; k < end; k++) {
    ofColumn += Math.abs(values[i * stride + k]);
    ofRow += Math.abs(values[k * stride + i]);
  }
  return [ofColumn, ofRow];
}

/** The power of two that equalises the norms of column i and row i within the block, or 1. */
function balancingFactor(a: Columns, i: number, first: number, end: number): number {
  const [ofColumn, ofRow] = weights(a, i, first, end);
  const factor = 2 ** Math.round((Math.log2(ofRow) - Math.log2(ofColumn)) / 2);
  if (!(ofColumn * factor + ofRow / factor < WORTHWHILE_SHARE * (ofColumn + ofRow))) return 1;
  const [wholeColumn, wholeRow] = weights(a, i, 0, a.rows);
  return wholeColumn * factor + wholeRow / factor < Infinity ? factor : 1;
}

/**
 * Balances A in place (LAPACK gebal). Eigenvalues that a permutation isolates move to the corners
 * and stay exact; the rest is scaled if `mayScale`.
 */
export function* balance(a: Columns, mayScale: boolean): Task<Balancing> {
  const { values, stride, rows } = a;
  const core = new Set(indices(rows));
  const bottom = yield* isolateEigenvalues(a, core, 1, stride);
  const top = yield* isolateEigenvalues(a, core, stride, 1);
  const order = [...top, ...core, ...bottom.reverse()];
  yield* permute(a, order);

  const scales = new Float64Array(rows).fill(1);
  const [first, end] = [top.length, top.length + core.size];
  for (let pass = 0, isSettled = !mayScale; pass < MOST_PASSES && !isSettled; pass++) {
    isSettled = true;
    for (let i = first; i < end; i++) {
      yield;
      const factor = balancingFactor(a, i, first, end);
      const total = scales[i] * factor;
      if (factor === 1 || Math.max(total, 1 / total) > LARGEST_SCALE) continue;
      isSettled = false;
      scales[i] = total;
      for (let k = 0; k < rows; k++) {
        if (k === i) continue;
        values[i * stride + k] *= factor;
        values[k * stride + i] /= factor;
      }
    }
  }
  return { order, scales };
}
