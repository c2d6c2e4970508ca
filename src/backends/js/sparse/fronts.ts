// The numeric multifrontal factorisation, unblocked. wasm/assembly/sparse/multifrontal is the fast
// counterpart.
import type { FrontPlan } from '../../../linalg/sparse/symbolic/front-plan.js';
import {
  Pacer,
  panelEntries,
  type Elimination,
  type Outcome,
  type Panels,
} from '../../../linalg/sparse/workspace.js';
import type { Task } from '../../../task.js';

/** Far below the rounding of columns that are scaled to about 1, yet its square is normal. */
const NEGLIGIBLE = 1e-100;

interface Front {
  /** The leading rows and columns that have all their terms, so that they may be pivots. */
  readonly summed: number;
  pivots: number;
  readonly rows: Float64Array[];
  readonly rowIds: number[];
  readonly colIds: number[];
}

function swap<T>(items: Record<number, T>, i: number, j: number): void {
  const held = items[i];
  items[i] = items[j];
  items[j] = held;
}

function subtractScaled(to: Float64Array, factor: number, from: Float64Array, first: number): void {
  for (let col = first; col < to.length; col++) to[col] -= factor * from[col];
}

/** Merges a row into the upper triangle by Givens rotations, and leaves it zero. */
function mergeRow({ rows }: Front, merged: Float64Array): void {
  rows.forEach((kept, k) => {
    if (Math.abs(merged[k]) <= NEGLIGIBLE) return;
    const length = Math.sqrt(kept[k] ** 2 + merged[k] ** 2);
    const [cosine, sine] = [kept[k] / length, merged[k] / length];
    for (let col = k; col < kept.length; col++) {
      const held = kept[col];
      kept[col] = cosine * held + sine * merged[col];
      merged[col] = cosine * merged[col] - sine * held;
    }
  });
  merged.fill(0);
}

/**
 * Sums a front from the matrix's entries and its children's contribution blocks (extend-add).
 * Delayed rows and columns go between the planned pivots and the border.
 */
function* assemble(
  plan: FrontPlan,
  index: number,
  children: ReadonlyMap<number, Front>,
  { method }: Elimination,
  pacer: Pacer,
): Task<Front> {
  const { idStarts, entryStarts, entryRows } = plan;
  const pivots = plan.pivots[index];
  const planned = [...plan.ids.subarray(idStarts[index], idStarts[index + 1])];
  const [rowIds, colIds] = (['rowIds', 'colIds'] as const).map((side) => [
    ...planned.slice(0, pivots),
    ...[...children.values()].flatMap((child) => child[side].slice(child.pivots, child.summed)),
    ...planned.slice(pivots),
  ]);
  const size = rowIds.length;
  const delayed = size - planned.length;
  const shifted = (place: number): number => (place < pivots ? place : place + delayed);
  const values = new Float64Array(size * size);
  const rows = rowIds.map((_, row) => values.subarray(row * size, (row + 1) * size));
  const front = { summed: pivots + delayed, pivots: 0, rows, rowIds, colIds };
  const merged = method === 'qr' ? new Float64Array(size) : undefined;

  let nextDelayed = pivots;
  for (const [top, child] of children) {
    const firstId = idStarts[top + 1] - child.rows.length;
    const places = child.rows.map((_, i) => {
      if (i < child.summed) return i < child.pivots ? 0 : nextDelayed++;
      return shifted(plan.places[firstId + i]);
    });
    for (let i = child.pivots; i < places.length; i++) {
      const [from, to] = [child.rows[i], merged ?? rows[places[i]]];
      for (let j = method === 'lu' ? child.pivots : i; j < from.length; j++)
        to[places[j]] += from[j];
      if (merged) mergeRow(front, merged);
      if (pacer.isDue(merged ? size * size : size)) yield;
    }
  }
  const { entryCols, entryValues } = plan;
  for (let entry = entryStarts[index], end = entryStarts[index + 1]; entry < end; entry++) {
    const isInRow = (other: number): boolean =>
      other < end && entryRows[other] === entryRows[entry];
    const col = shifted(entryCols[entry]);
    if (method === 'gram') {
      let other = entry;
      for (; isInRow(other); other++) {
        const [low, high] = [Math.min(col, entryCols[other]), Math.max(col, entryCols[other])];
        rows[low][high] += entryValues[entry] * entryValues[other];
      }
      if (pacer.isDue(other - entry)) yield;
      continue;
    }
    (merged ?? rows[shifted(entryRows[entry])])[col] += entryValues[entry];
    if (!merged || isInRow(entry + 1)) continue;
    mergeRow(front, merged);
    if (pacer.isDue(size * size)) yield;
  }
  return front;
}

/** Eliminates the fully summed rows in place, and leaves the Schur complement below them. */
function* partialCholesky({ rows, summed }: Front, pacer: Pacer): Task<Outcome> {
  for (let k = 0; k < summed; k++) {
    const pivotRow = rows[k];
    if (!(pivotRow[k] > 0)) return 'unstable';
    const root = Math.sqrt(pivotRow[k]);
    for (let col = k; col < rows.length; col++) pivotRow[col] /= root;
    for (let i = k + 1; i < rows.length; i++) subtractScaled(rows[i], pivotRow[i], pivotRow, i);
    if (pacer.isDue(rows.length ** 2)) yield;
  }
  return 'done';
}

/**
 * Eliminates in place the fully summed rows that have a pivot above the threshold. The rest are
 * delayed.
 */
function* partialLu(front: Front, rule: Elimination, pacer: Pacer): Task<Outcome> {
  const { rows, summed } = front;
  const { width, threshold = 1, largestAllowed = Infinity } = rule;
  for (let row = 0; row < summed; row += width) {
    const first = front.pivots;
    const candidates = rows[row];
    let col = first;
    let largest = 0;
    for (let j = first; j < rows.length; j++) {
      if (j < summed && Math.abs(candidates[j]) > largest) col = j;
      largest = Math.max(largest, Math.abs(candidates[j]));
    }
    if (largest > largestAllowed) return 'unstable';
    if (!(largest > 0)) return 'singular';
    if (Math.abs(candidates[col]) < threshold * largest) continue;
    for (let k = first; k < first + width; k++) {
      const other = Math.max(k, col ^ (k - first));
      for (const items of [rows, front.rowIds] as unknown[][]) swap(items, k, row + k - first);
      for (const line of [...rows, front.colIds]) swap(line, k, other);
    }
    for (let k = first; k < first + width; k++) {
      for (let i = k + 1; i < rows.length; i++) {
        if (Math.abs(rows[i][k]) > largestAllowed) return 'unstable';
        subtractScaled(rows[i], (rows[i][k] /= rows[k][k]), rows[k], k + 1);
      }
    }
    // The rows that were refused have changed, so the search starts again.
    row = first;
    front.pivots += width;
    if (pacer.isDue(rows.length ** 2)) yield;
  }
  return 'done';
}

/** Returns where the panel ends. */
function storePanel(front: Front, { values }: Panels, start: number, isLu: boolean): number {
  const { rows, pivots } = front;
  let at = start;
  for (let k = 0; k < pivots; k++) for (let j = k; j < rows.length; j++) values[at++] = rows[k][j];
  if (!isLu) return at;
  for (let k = 0; k < pivots; k++) {
    for (let i = k; i < rows.length; i++) values[at++] = i === k ? 1 : rows[i][k];
  }
  new Int32Array(values.buffer, 8 * at).set([...front.rowIds, ...front.colIds]);
  return at + rows.length;
}

/** Eliminates the fronts in postorder, and overwrites `panels` with the factors. */
export function* eliminateOnHost(
  plan: FrontPlan,
  panels: Panels,
  rule: Elimination,
): Task<Outcome> {
  const { spans } = plan;
  const isLu = rule.method === 'lu';
  const pacer = new Pacer();
  const finished: Front[] = [];
  let used = 0;
  for (let index = 0; index < spans.length; index++) {
    const children = new Map<number, Front>();
    for (let top = index - 1; top > index - spans[index]; top -= spans[top]) {
      children.set(top, finished.pop() as Front);
    }
    const front = yield* assemble(plan, index, children, rule, pacer);
    let outcome: Outcome = 'done';
    if (isLu) outcome = yield* partialLu(front, rule, pacer);
    else front.pivots = front.summed;
    if (!isLu && rule.method !== 'qr') outcome = yield* partialCholesky(front, pacer);
    if (outcome !== 'done') return outcome;

    const size = front.rows.length;
    if (isLu && used + 2 * panelEntries(front.pivots, size) + size > panels.values.length) {
      return 'full';
    }
    panels.starts[index] = used;
    panels.pivots[index] = front.pivots;
    panels.sizes[index] = size;
    used = storePanel(front, panels, used, isLu);
    finished.push(front);
  }
  return 'done';
}
