// Balancing (Parlett and Reinsch, 1969): a similarity by a permutation and powers of two, so free
// of rounding, that shrinks the norm.
import type { Task } from '../../task.js';
import { column, eachColumn, indices, sizeAt, type Columns } from '../householder/columns.js';
import { copyOf, zerosLike, type Workspace } from '../householder/workspace.js';

const MOST_PASSES = 100;
/** A row and column are rescaled only if that shrinks their norms to this share. */
const WORTHWHILE_SHARE = 0.95;
/** Bounds each scale factor, so that the eigenvectors can be scaled back. */
const LARGEST_SCALE = 2 ** 900;

export interface Balancing {
  /** Row i of the balanced matrix is row `order[i]` of the original, divided by `scales[i]`. */
  readonly order: readonly number[];
  readonly scales: Float64Array;
  /** The eigenvalues outside these rows are exactly the diagonal entries. */
  readonly first: number;
  readonly end: number;
}

export function isScaled({ scales }: Balancing): boolean {
  return scales.some((factor) => factor !== 1);
}

function isTrivial(balancing: Balancing): boolean {
  return !isScaled(balancing) && balancing.order.every((line, i) => line === i);
}

/**
 * Removes from `core`, one after another, each row (or column) with no off-diagonal entry inside
 * `core`: its diagonal entry is an eigenvalue. Returns them in that order.
 */
function* isolateEigenvalues(a: Columns, core: Set<number>, byRows: boolean): Task<number[]> {
  const lines = [...core];
  const hasLink = (line: number, other: number): boolean =>
    line !== other && (byRows ? sizeAt(a, line, other) : sizeAt(a, other, line)) !== 0;
  // Each line is searched only up to its first link, and again when that one has gone.
  const links = new Int32Array(a.rows);
  const isolated: number[] = [];
  for (let count = -1; count < isolated.length;) {
    count = isolated.length;
    for (const line of core) {
      let at = links[line];
      while (at < lines.length && !(hasLink(line, lines[at]) && core.has(lines[at]))) at++;
      links[line] = at;
      if (at < lines.length) continue;
      isolated.push(line);
      core.delete(line);
    }
    yield;
  }
  return isolated;
}

function* permute(space: Workspace, a: Columns, order: readonly number[]): Task<void> {
  if (order.every((line, i) => line === i)) return;
  const original = yield* copyOf(space, a);
  const { width } = a;
  yield* eachColumn(a, (target, col) => {
    const source = column(original, order[col]);
    for (let part = 0; part < width; part++) {
      for (let i = 0; i < a.rows; i++) target[i * width + part] = source[order[i] * width + part];
    }
  });
}

/** The 1-norms of part of column i and of row i. */
function weights(a: Columns, i: number, first: number, end: number): number[] {
  let [ofColumn, ofRow] = [0, 0];
  // With the diagonal counted, a nearly triangular matrix is left alone, which spares its vectors.
  for (let k = first; k < end; k++) {
    ofColumn += sizeAt(a, k, i);
    ofRow += sizeAt(a, i, k);
  }
  return [ofColumn, ofRow];
}

/** The power of two that equalises the norms of column i and row i within the block, or 1. */
function balancingFactor(a: Columns, i: number, first: number, end: number): number {
  const [ofColumn, ofRow] = weights(a, i, first, end);
  if (ofRow < 2 * ofColumn && ofColumn < 2 * ofRow) return 1;
  const factor = 2 ** Math.round((Math.log2(ofRow) - Math.log2(ofColumn)) / 2);
  if (!(ofColumn * factor + ofRow / factor < WORTHWHILE_SHARE * (ofColumn + ofRow))) return 1;
  const [wholeColumn, wholeRow] = weights(a, i, 0, a.rows);
  return wholeColumn * factor + wholeRow / factor < Infinity ? factor : 1;
}

/**
 * Balances A in place (LAPACK gebal). Eigenvalues that a permutation isolates move to the corners
 * and stay exact; the rest is scaled if `mayScale`.
 */
export function* balance(space: Workspace, a: Columns, mayScale: boolean): Task<Balancing> {
  const { values, stride, rows, width } = a;
  const core = new Set(indices(rows));
  const bottom = yield* isolateEigenvalues(a, core, true);
  const top = yield* isolateEigenvalues(a, core, false);
  const order = [...top, ...core, ...bottom.reverse()];
  yield* permute(space, a, order);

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
        for (let part = 0; part < width && k !== i; part++) {
          values[i * stride + k * width + part] *= factor;
          values[k * stride + i * width + part] /= factor;
        }
      }
    }
  }
  return { order, scales, first, end };
}

/**
 * Takes X from the coordinates of a balanced matrix back to the original's (LAPACK gebak): its
 * rows and, if they have a balancing too, its columns. The result may be X itself.
 */
export function* unbalanced(
  space: Workspace,
  x: Columns,
  ofRows: Balancing,
  ofColumns?: Balancing,
): Task<Columns> {
  if (isTrivial(ofRows) && isTrivial(ofColumns ?? ofRows)) return x;
  const { order, scales } = ofRows;
  const result = zerosLike(space, x);
  const { rows, width } = x;
  yield* eachColumn(x, (source, col) => {
    const target = column(result, ofColumns?.order[col] ?? col);
    const divisor = ofColumns?.scales[col] ?? 1;
    for (let part = 0; part < width; part++) {
      for (let i = 0; i < rows; i++) {
        target[order[i] * width + part] = source[i * width + part] * (scales[i] / divisor);
      }
    }
  });
  return result;
}
