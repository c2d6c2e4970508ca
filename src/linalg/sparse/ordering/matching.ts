// Maximum-product bipartite matching (as MC64; Duff and Koster, 2001), by shortest augmenting
// paths. It pairs rows with columns so that large entries come to the diagonal.
import type { Task } from '../../../task.js';
import type { Rows } from '../rows.js';
import { Pacer, type Workspace } from '../workspace.js';
import { mostNeighbours } from './amd.js';

/** Costs are whole numbers, this many to a factor of two, so that ties are exact. */
const STEPS_PER_OCTAVE = 8;
/** A queue key is distance · COLUMNS + column. */
const COLUMNS = 2 ** 29;

function push(heap: number[], key: number): void {
  let at = heap.length;
  for (; at > 0 && heap[(at - 1) >> 1] > key; at = (at - 1) >> 1) heap[at] = heap[(at - 1) >> 1];
  heap[at] = key;
}

function popLeast(heap: number[]): number {
  const [least] = heap;
  const key = heap.pop() as number;
  let at = 0;
  for (let child = 1; child < heap.length; at = child, child = 2 * at + 1) {
    if (child + 1 < heap.length && heap[child + 1] < heap[child]) child++;
    if (heap[child] >= key) break;
    heap[at] = heap[child];
  }
  if (heap.length > 0) heap[at] = key;
  return least;
}

/** An entry's cost, less its row's and its column's price, is never negative, and 0 if it is paired. */
class Matcher {
  readonly colOfRow: Int32Array;
  private readonly rowOfCol: Int32Array;
  private readonly costs: Float64Array;
  private readonly rowPrices: Float64Array;
  private readonly colPrices: Float64Array;
  private readonly distances: Float64Array;
  private readonly reachedFrom: Int32Array;
  /** The entries that the last search looked at. */
  work = 0;

  constructor(
    space: Workspace,
    private readonly a: Rows,
  ) {
    const { rows, starts, indices, values } = a;
    this.colOfRow = space.ints(rows).fill(-1);
    this.rowOfCol = space.ints(rows).fill(-1);
    this.reachedFrom = space.ints(rows);
    this.distances = space.reals(rows).fill(Infinity);
    this.rowPrices = space.reals(rows);
    this.colPrices = space.reals(rows).fill(Infinity);
    this.costs = space.reals(starts[rows]);
    const counts = space.ints(rows).fill(0);
    for (let i = 0; i < starts[rows]; i++) {
      this.costs[i] = Math.round(-STEPS_PER_OCTAVE * Math.log2(Math.abs(values[i])));
      counts[indices[i]]++;
    }
    this.setFirstPrices(counts);
  }

  /**
   * Dense rows and columns are priced last. Otherwise every row would want the same few columns,
   * and every search would cross a dense row.
   */
  private setFirstPrices(colCounts: Int32Array): void {
    const { costs, rowPrices, colPrices } = this;
    const { rows, starts, indices } = this.a;
    const most = mostNeighbours(rows);
    for (let row = 0; row < rows; row++) {
      if (starts[row + 1] - starts[row] > most) continue;
      let least = Infinity;
      for (let i = starts[row]; i < starts[row + 1]; i++) {
        if (colCounts[indices[i]] <= most) least = Math.min(least, costs[i]);
      }
      if (least === Infinity) continue;
      for (let i = starts[row]; i < starts[row + 1]; i++) {
        colPrices[indices[i]] = Math.min(colPrices[indices[i]], costs[i] - least);
      }
    }
    for (let col = 0; col < rows; col++) if (colPrices[col] === Infinity) colPrices[col] = 0;
    for (let row = 0; row < rows; row++) {
      let least = Infinity;
      for (let i = starts[row]; i < starts[row + 1]; i++) {
        least = Math.min(least, costs[i] - colPrices[indices[i]]);
      }
      rowPrices[row] = least;
    }
  }

  /** Pairs a row with a free column that costs nothing more, its own if it can. */
  pairCheaply(row: number): void {
    const { starts, indices } = this.a;
    let chosen = -1;
    for (let i = starts[row]; i < starts[row + 1]; i++) {
      const col = indices[i];
      const isCheap = this.costs[i] - this.rowPrices[row] - this.colPrices[col] === 0;
      if (isCheap && this.rowOfCol[col] < 0 && (chosen < 0 || col === row)) chosen = col;
    }
    if (chosen < 0) return;
    this.colOfRow[row] = chosen;
    this.rowOfCol[chosen] = row;
  }

  /** Pairs one more row, moving others along the cheapest path. False if there is none. */
  augment(root: number): boolean {
    const { costs, rowPrices, colPrices, distances, reachedFrom, rowOfCol, colOfRow } = this;
    const { starts, indices } = this.a;
    const heap: number[] = [];
    const reached: number[] = [];
    let shortest = Infinity;
    let end = -1;
    this.work = 0;
    for (let row = root, distance = 0; distance < shortest;) {
      this.work += starts[row + 1] - starts[row];
      for (let i = starts[row]; i < starts[row + 1]; i++) {
        const col = indices[i];
        const length = distance + costs[i] - rowPrices[row] - colPrices[col];
        if (!(length < distances[col] && length < shortest)) continue;
        if (distances[col] === Infinity) reached.push(col);
        distances[col] = length;
        reachedFrom[col] = row;
        if (rowOfCol[col] >= 0) {
          push(heap, length * COLUMNS + col);
        } else {
          shortest = length;
          end = col;
        }
      }
      distance = Infinity;
      while (heap.length > 0 && distance === Infinity) {
        const key = popLeast(heap);
        const col = key % COLUMNS;
        if (key !== distances[col] * COLUMNS + col) continue;
        distance = distances[col];
        row = rowOfCol[col];
      }
    }
    if (end < 0) return false;

    rowPrices[root] += shortest;
    for (const col of reached) {
      const slack = shortest - distances[col];
      distances[col] = Infinity;
      if (slack <= 0) continue;
      colPrices[col] -= slack;
      rowPrices[rowOfCol[col]] += slack;
    }
    for (let col = end; col >= 0;) {
      const row = (rowOfCol[col] = reachedFrom[col]);
      [colOfRow[row], col] = [col, colOfRow[row]];
    }
    return true;
  }

  /** Turns the rows' prices into scales, centred so that the columns' scales stay in range too. */
  rowScales(): Float64Array {
    const { rowPrices, colPrices } = this;
    let [low, high] = [Infinity, -Infinity];
    for (let i = 0; i < rowPrices.length; i++) {
      low = Math.min(low, rowPrices[i], -colPrices[i]);
      high = Math.max(high, rowPrices[i], -colPrices[i]);
    }
    for (let i = 0; i < rowPrices.length; i++) {
      const exponent = (rowPrices[i] - (low + high) / 2) / STEPS_PER_OCTAVE;
      rowPrices[i] = Math.exp(Math.LN2 * Math.max(-1000, Math.min(1000, exponent)));
    }
    return rowPrices;
  }
}

export interface Matching {
  readonly colOfRow: Int32Array;
  /** With these, each paired entry is about the largest in its column, whatever the units were. */
  readonly rowScales: Float64Array;
}

/** Undefined if the non-zeros alone make the matrix singular. */
export function* matchRows(space: Workspace, a: Rows): Task<Matching | undefined> {
  const matcher = new Matcher(space, a);
  const pacer = new Pacer();
  for (let row = 0; row < a.rows; row++) matcher.pairCheaply(row);
  for (let row = 0; row < a.rows; row++) {
    if (matcher.colOfRow[row] >= 0) continue;
    if (!matcher.augment(row)) return undefined;
    if (pacer.isDue(8 * matcher.work)) yield;
  }
  return { colOfRow: matcher.colOfRow, rowScales: matcher.rowScales() };
}
