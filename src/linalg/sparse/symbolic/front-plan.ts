// The symbolic factorisation: which variables each front has, and where every term goes in it.
import type { Task } from '../../../task.js';
import type { Rows } from '../rows.js';
import {
  prefixSum,
  Pacer,
  panelEntries,
  takesWholeRows,
  type Elimination,
  type Workspace,
} from '../workspace.js';
import type { AssemblyTree } from './elimination-tree.js';

interface Entries {
  readonly entryStarts: Int32Array;
  /** Places in the front; but for whole rows the row of the matrix, which only tells rows apart. */
  readonly entryRows: Int32Array;
  readonly entryCols: Int32Array;
  readonly entryValues: Float64Array;
}

export interface FrontPlan extends Entries {
  readonly spans: Int32Array;
  readonly pivots: Int32Array;
  readonly sizes: Int32Array;
  readonly idStarts: Int32Array;
  /** Each front's variables in the order of elimination: its pivots, then its border. */
  readonly ids: Int32Array;
  /** For each id of a border, its place in the parent front. */
  readonly places: Int32Array;
  /** In one triangular factor, if no pivot is delayed. */
  readonly entries: number;
}

/** Variables are ranked by when they are eliminated. */
interface Ranking {
  readonly rankOf: Int32Array;
  readonly variableAt: Int32Array;
  readonly frontAt: Int32Array;
  readonly pivots: Int32Array;
}

function rankVariables(space: Workspace, { spans, frontOf }: AssemblyTree, width: number): Ranking {
  const count = frontOf.length * width;
  const [rankOf, variableAt, frontAt] = [count, count, count].map((length) => space.ints(length));
  const next = space.ints(spans.length + 1).fill(0);
  for (let i = 0; i < frontOf.length; i++) next[frontOf[i] + 1] += width;
  const pivots = space.ints(spans.length);
  pivots.set(next.subarray(1));
  prefixSum(next);
  for (let variable = 0; variable < count; variable++) {
    const front = frontOf[variable >> (width - 1)];
    const rank = (rankOf[variable] = next[front]++);
    variableAt[rank] = variable;
    frontAt[rank] = front;
  }
  return { rankOf, variableAt, frontAt, pivots };
}

/** For each row, the rank that it is eliminated with: for QR, that of its earliest column. */
function rankRows(
  space: Workspace,
  { rows, starts, indices }: Rows,
  { rankOf }: Ranking,
  colOfRow: Int32Array | undefined,
  shift: number,
): Int32Array {
  const ranks = space.ints(rows);
  for (let row = 0; row < rows; row++) {
    if (colOfRow) {
      ranks[row] = rankOf[(colOfRow[row >> shift] << shift) + (row & shift)];
      continue;
    }
    let earliest = rankOf.length;
    for (let i = starts[row]; i < starts[row + 1]; i++) {
      earliest = Math.min(earliest, rankOf[indices[i]]);
    }
    ranks[row] = earliest;
  }
  return ranks;
}

/** Gives each entry to the front of the earlier of its row and column, which it names by rank. */
function groupEntries(
  space: Workspace,
  { rows, starts, indices, values }: Rows,
  { rankOf, frontAt, pivots }: Ranking,
  rowRanks: Int32Array,
  method: Elimination['method'],
): Entries {
  const isUpperOnly = method === 'cholesky';
  const isByRows = takesWholeRows(method);
  // While it is filled, each start is one place late and serves as its front's cursor.
  const entryStarts = space.ints(pivots.length + 2).fill(0);
  for (let row = 0; row < rows; row++) {
    const rowRank = rowRanks[row];
    for (let i = starts[row]; i < starts[row + 1]; i++) {
      const colRank = rankOf[indices[i]];
      if (colRank >= rowRank) entryStarts[frontAt[rowRank] + 2]++;
      else if (!isUpperOnly) entryStarts[frontAt[colRank] + 2]++;
    }
  }
  prefixSum(entryStarts);
  const count = entryStarts[pivots.length + 1];
  const [entryRows, entryCols] = [space.ints(count), space.ints(count)];
  const entryValues = space.reals(count);
  for (let row = 0; row < rows; row++) {
    const rowRank = rowRanks[row];
    const label = isByRows ? row : rowRank;
    for (let i = starts[row]; i < starts[row + 1]; i++) {
      const colRank = rankOf[indices[i]];
      if (isUpperOnly && colRank < rowRank) continue;
      const entry = entryStarts[frontAt[Math.min(rowRank, colRank)] + 1]++;
      entryRows[entry] = label;
      entryCols[entry] = colRank;
      entryValues[entry] = values[i];
    }
  }
  return { entryStarts, entryRows, entryCols, entryValues };
}

/** Most borders are short and nearly in order, where the built-in sort costs more to call. */
function sortRange(values: Int32Array, start: number, end: number): void {
  if (end - start > 64) {
    values.subarray(start, end).sort();
    return;
  }
  for (let i = start + 1; i < end; i++) {
    const value = values[i];
    let j = i;
    for (; j > start && values[j - 1] > value; j--) values[j] = values[j - 1];
    values[j] = value;
  }
}

/** Lists the fronts' ranks one front after another, and rewrites the entries' ranks as places. */
class FrontIndexer {
  ranks: Int32Array;
  places: Int32Array;
  readonly idStarts: Int32Array;
  private readonly lastListedAt: Int32Array;
  private count = 0;
  private nextPivot = 0;

  constructor(
    private readonly space: Workspace,
    private readonly spans: Int32Array,
    private readonly pivots: Int32Array,
    private readonly entries: Entries,
    private readonly hasRowPlaces: boolean,
    order: number,
    expectedIds: number,
  ) {
    this.ranks = space.ints(expectedIds + order);
    this.places = space.ints(expectedIds + order);
    this.idStarts = space.ints(spans.length + 1).fill(0);
    this.lastListedAt = space.ints(order).fill(-1);
  }

  /** Returns the front's size. */
  list(front: number): number {
    this.reserve();
    const { ranks, places, idStarts, lastListedAt, spans, pivots } = this;
    const { entryStarts, entryRows, entryCols } = this.entries;
    const start = this.count;
    for (let i = 0; i < pivots[front]; i++) {
      lastListedAt[this.nextPivot] = this.count;
      ranks[this.count++] = this.nextPivot++;
    }
    const firstEntry = entryStarts[front];
    const endEntry = entryStarts[front + 1];
    this.unite(start, entryCols, firstEntry, endEntry);
    if (this.hasRowPlaces) this.unite(start, entryRows, firstEntry, endEntry);
    for (let child = front - 1; child > front - spans[front]; child -= spans[child]) {
      this.unite(start, ranks, idStarts[child] + pivots[child], idStarts[child + 1]);
    }

    const end = (idStarts[front + 1] = this.count);
    sortRange(ranks, start + pivots[front], end);
    for (let i = start + pivots[front]; i < end; i++) lastListedAt[ranks[i]] = i;
    this.place(start, entryCols, entryCols, firstEntry, endEntry);
    if (this.hasRowPlaces) this.place(start, entryRows, entryRows, firstEntry, endEntry);
    for (let child = front - 1; child > front - spans[front]; child -= spans[child]) {
      this.place(start, places, ranks, idStarts[child] + pivots[child], idStarts[child + 1]);
    }
    return end - start;
  }

  private reserve(): void {
    const needed = this.count + this.lastListedAt.length;
    if (needed <= this.ranks.length) return;
    [this.ranks, this.places] = [this.ranks, this.places].map((old) => {
      const larger = this.space.ints(2 * needed);
      larger.set(old);
      return larger;
    });
  }

  private unite(start: number, source: Int32Array, first: number, end: number): void {
    const { ranks, lastListedAt } = this;
    for (let i = first; i < end; i++) {
      if (lastListedAt[source[i]] >= start) continue;
      lastListedAt[source[i]] = this.count;
      ranks[this.count++] = source[i];
    }
  }

  private place(start: number, to: Int32Array, from: Int32Array, first: number, end: number): void {
    const { lastListedAt } = this;
    for (let i = first; i < end; i++) to[i] = lastListedAt[from[i]] - start;
  }
}

/**
 * `a` is in real form, and the tree is that of the matrix it came from. `colOfRow` says which
 * column each of that matrix's rows meets on the diagonal; QR has none.
 */
export function* planFronts(
  space: Workspace,
  a: Rows,
  tree: AssemblyTree,
  { method, width }: Elimination,
  colOfRow: Int32Array | undefined,
  checkRoom: (reals: number, isGrowing: boolean) => void,
): Task<FrontPlan> {
  const { spans } = tree;
  yield;
  const ranking = rankVariables(space, tree, width);
  const { pivots, variableAt } = ranking;
  const rowRanks = rankRows(space, a, ranking, colOfRow, width - 1);
  yield;
  const grouped = groupEntries(space, a, ranking, rowRanks, method);
  yield;
  const expectedIds = tree.expectedIds * width;
  const indexer = new FrontIndexer(
    space,
    spans,
    pivots,
    grouped,
    !takesWholeRows(method),
    a.cols,
    expectedIds,
  );
  const sizes = space.ints(spans.length);
  const pacer = new Pacer();
  let entries = 0;
  let largest = 0;
  for (let front = 0; front < spans.length; front++) {
    sizes[front] = indexer.list(front);
    entries += panelEntries(pivots[front], sizes[front]);
    largest = Math.max(largest, sizes[front]);
    if (pacer.isDue(4 * sizes[front])) {
      checkRoom(entries, true);
      yield;
    }
  }
  checkRoom(entries + largest ** 2, false);
  const { idStarts, ranks, places } = indexer;
  const ids = space.ints(idStarts[spans.length]);
  for (let i = 0; i < ids.length; i++) ids[i] = variableAt[ranks[i]];
  return { ...grouped, spans, pivots, sizes, idStarts, ids, places, entries };
}
