// Balancing (Parlett and Reinsch, 1969): a similarity, free of rounding, that shrinks the norm.
import type { Task } from '../../task.js';
import { column, indices, scale, type Columns } from './columns.js';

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

/** Takes from `core`, one after another, the lines that have no entry in its other lines. */
function peel(core: Set<number>, hasEntry: (line: number, other: number) => boolean): number[] {
  const links = new Map<number, number>();
  for (const line of core) {
    let count = 0;
    for (const other of core) if (other !== line && hasEntry(line, other)) count++;
    links.set(line, count);
  }
  const peeled = [...core].filter((line) => links.get(line) === 0);
  for (const gone of peeled) {
    core.delete(gone);
    for (const [line, count] of links) {
      if (count === 0 || !hasEntry(line, gone)) continue;
      links.set(line, count - 1);
      if (count === 1) peeled.push(line);
    }
  }
  return peeled;
}

function permute(a: Columns, order: readonly number[]): void {
  if (order.every((line, i) => line === i)) return;
  const original = { ...a, values: a.values.slice() };
  order.forEach((line, col) => {
    const [source, target] = [column(original, line), column(a, col)];
    for (let row = 0; row < order.length; row++) target[row] = source[order[row]];
  });
}

/** The power of two that makes column i as heavy as row i, within the block from `first` to `end`. */
function evenFactor({ values, stride }: Columns, i: number, first: number, end: number): number {
  let [ofColumn, ofRow] = [0, 0];
  // With the diagonal counted, a nearly triangular matrix is left alone, which spares its vectors.
  for (let k = first; k < end; k++) {
    ofColumn += Math.abs(values[i * stride + k]);
    ofRow += Math.abs(values[k * stride + i]);
  }
  const factor = 2 ** Math.round((Math.log2(ofRow) - Math.log2(ofColumn)) / 2);
  return ofColumn * factor + ofRow / factor < WORTHWHILE_SHARE * (ofColumn + ofRow) ? factor : 1;
}

/** In place. Eigenvalues that a permutation can expose are moved to the corners, and stay exact. */
export function* balance(a: Columns): Task<Balancing> {
  const { values, stride, rows } = a;
  const core = new Set(indices(rows));
  const bottom = peel(core, (row, col) => values[col * stride + row] !== 0);
  yield;
  const top = peel(core, (col, row) => values[col * stride + row] !== 0);
  const order = [...top, ...core, ...bottom.reverse()];
  permute(a, order);

  const scales = new Float64Array(rows).fill(1);
  const [first, end] = [top.length, top.length + core.size];
  for (let pass = 0, isSettled = false; pass < MOST_PASSES && !isSettled; pass++) {
    isSettled = true;
    for (let i = first; i < end; i++) {
      const factor = evenFactor(a, i, first, end);
      const total = scales[i] * factor;
      if (factor === 1 || Math.max(total, 1 / total) > LARGEST_SCALE) continue;
      isSettled = false;
      scales[i] = total;
      const diagonal = values[i * stride + i];
      scale(column(a, i), factor);
      for (let col = 0; col < rows; col++) values[col * stride + i] /= factor;
      values[i * stride + i] = diagonal;
    }
    yield;
  }
  return { order, scales };
}
