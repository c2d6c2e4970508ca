// The phases of a multifrontal factorisation (Duff and Reid, 1983): ordering, symbolic analysis,
// and numeric elimination into triangular factors.
import type { Node } from '../../../graph/node.js';
import type { Task } from '../../../task.js';
import { reciprocalCondition } from '../../condition/estimate.js';
import { orderByAmd } from '../ordering/amd.js';
import type { Graph } from '../ordering/graph.js';
import { magnitudesOf, type Operand, type Rows, type Scales } from '../rows.js';
import { largestOf, scaleFor } from '../scaling.js';
import { buildAssemblyTree, type AssemblyTree } from '../symbolic/elimination-tree.js';
import { planFronts, type FrontPlan } from '../symbolic/front-plan.js';
import {
  mostReals,
  Pacer,
  panelEntries,
  requireReals,
  type Elimination,
  type Method,
  type Panels,
  type Triangle,
  type Workspace,
} from '../workspace.js';
import { inverseFrom, type Factorisation } from './factorisation.js';

/** Row k of L·U is row `rowOf[k]` of the matrix. `lower` holds Lᵀ. */
export interface LuTriangles {
  readonly lower: Triangle;
  readonly upper: Triangle;
  readonly rowOf: Int32Array;
}

/** One matrix's factorisation, in real form. `node` names it in errors. */
export class Factoring {
  readonly width: number;
  readonly magnitudes: Rows;

  constructor(
    readonly space: Workspace,
    readonly a: Operand,
    readonly node: Node,
  ) {
    this.width = a.width;
    this.magnitudes = magnitudesOf(space, a);
  }

  isFinite(): boolean {
    return largestOf(this.a.values, 0, this.a.starts[this.a.rows] * this.width) < Infinity;
  }

  /** Factors that cannot be solved with. */
  failed(rcond: number): Factorisation {
    const none = this.space.reals(0);
    return { kind: 'sparseLu', rcond, rowScales: none, colScales: none };
  }

  /** The same scales on both sides, which bring the diagonal near 1. */
  scalesOfDiagonal(): Scales {
    const { rows, starts, indices, values } = this.magnitudes;
    const scales = this.space.reals(rows).fill(1);
    for (let row = 0; row < rows; row++) {
      for (let i = starts[row]; i < starts[row + 1]; i++) {
        if (indices[i] === row) scales[row] = scaleFor(Math.sqrt(values[i]));
      }
    }
    return { rowScales: scales, colScales: scales };
  }

  /**
   * Estimates the reciprocal condition number of what `inverseFrom` inverts, given its `norm` (as
   * LAPACK gecon). The estimate is rough where it is far above `limit`.
   */
  condition(factors: Omit<Factorisation, 'rcond'>, norm: number, limit: number): Task<number> {
    const order = this.a.cols * this.width;
    const applyInverse = inverseFrom(this.space, factors, order);
    const trial = this.space.reals(order);
    function* solve(x: Float64Array, transposed: boolean): Task<void> {
      trial.set(x);
      yield* applyInverse(trial, transposed);
      x.set(trial);
      yield;
    }
    return reciprocalCondition(order, norm, solve, limit);
  }

  /** Orders by AMD and builds the assembly tree. Overwrites the graph. */
  *order(graph: Graph): Task<AssemblyTree> {
    yield;
    const elements = yield* orderByAmd(this.space, graph, (entries) =>
      requireReals(entries * this.width ** 2, this.node, true),
    );
    yield;
    return buildAssemblyTree(this.space, elements, graph.variables);
  }

  /**
   * Cholesky's U of A or of AᵀA, undefined if that is not definite; or the R of QR. Only the first
   * takes `colOfRow`.
   */
  *upper(
    a: Rows,
    tree: AssemblyTree,
    method: Exclude<Method, 'lu'>,
    colOfRow?: Int32Array,
  ): Task<Triangle | undefined> {
    const { space, width } = this;
    const elimination: Elimination = { method, width };
    const plan = yield* this.plan(a, tree, elimination, colOfRow);
    const { pivots, sizes, ids } = plan;
    const starts = space.ints(sizes.length);
    for (let front = 0, start = 0; front < sizes.length; front++) {
      starts[front] = start;
      start += panelEntries(pivots[front], sizes[front]);
    }
    const values = space.reals(plan.entries);
    const outcome = yield* space.eliminate(plan, { pivots, sizes, starts, values }, elimination);
    return outcome === 'done' ? { pivots, sizes, ids, values } : undefined;
  }

  /**
   * LU with threshold pivoting and delayed pivots. `colOfRow` is the column matched to each row.
   */
  *lu(
    a: Rows,
    tree: AssemblyTree,
    colOfRow: Int32Array,
    pivoting: Pick<Elimination, 'threshold' | 'largestAllowed'>,
  ): Task<LuTriangles | 'singular' | 'unstable'> {
    const { space, width } = this;
    const elimination: Elimination = { method: 'lu', width, ...pivoting };
    const plan = yield* this.plan(a, tree, elimination, colOfRow);
    const [pivots, sizes, starts] = [0, 1, 2].map(() => space.ints(plan.sizes.length));
    // Delayed pivots make fronts grow, so the room is found by trying. Twice as much is
    // required, as the triangles are copied out of the panels.
    for (let needed = 2 * plan.entries + plan.ids.length; ;) {
      requireReals(2 * needed, this.node);
      const values = space.reals(Math.min(3 * needed, mostReals() >> 1));
      const panels = { pivots, sizes, starts, values };
      const outcome = yield* space.eliminate(plan, panels, elimination);
      if (outcome === 'done') return yield* this.collect(panels, colOfRow);
      if (outcome !== 'full') return outcome;
      space.discard(values);
      needed = values.length + 1;
    }
  }

  private plan(
    a: Rows,
    tree: AssemblyTree,
    elimination: Elimination,
    colOfRow: Int32Array | undefined,
  ): Task<FrontPlan> {
    return planFronts(this.space, a, tree, elimination, colOfRow, (reals, isGrowing) =>
      requireReals(reals, this.node, isGrowing),
    );
  }

  /** Copies L and U out of the panels, which are then discarded. */
  private *collect(panels: Panels, colOfRow: Int32Array): Task<LuTriangles> {
    const { space, width } = this;
    const { pivots, sizes, starts, values } = panels;
    const idCount = sizes.reduce((sum, size) => sum + size, 0);
    const valueCount = sizes.reduce((sum, size, i) => sum + panelEntries(pivots[i], size), 0);
    const [upper, lower] = [0, 1].map(() => ({
      pivots,
      sizes,
      ids: space.ints(idCount),
      values: space.reals(valueCount),
    }));
    const words = new Int32Array(values.buffer, values.byteOffset, 2 * values.length);
    const pivotColOf = space.ints(colOfRow.length * width);
    const pacer = new Pacer();
    for (let front = 0, id = 0, value = 0; front < sizes.length; front++) {
      const size = sizes[front];
      const entries = panelEntries(pivots[front], size);
      const rowIds = 2 * (starts[front] + 2 * entries);
      copy(upper.values, value, values, starts[front], entries);
      copy(lower.values, value, values, starts[front] + entries, entries);
      for (let i = 0; i < size; i++, id++) {
        lower.ids[id] = words[rowIds + i];
        upper.ids[id] = words[rowIds + size + i];
        if (i < pivots[front]) pivotColOf[lower.ids[id]] = upper.ids[id];
      }
      value += entries;
      if (pacer.isDue(entries)) yield;
    }
    space.discard(values);

    // Each row takes the name of its pivot's column, so that both triangular solves work in place.
    for (let i = 0; i < idCount; i++) lower.ids[i] = pivotColOf[lower.ids[i]];
    const rowOf = space.ints(pivotColOf.length);
    for (let row = 0; row < rowOf.length; row++) {
      rowOf[pivotColOf[colOfRow[row >> (width - 1)] * width + (row % width)]] = row;
    }
    return { lower, upper, rowOf };
  }
}

function copy(
  to: Float64Array,
  at: number,
  from: Float64Array,
  start: number,
  count: number,
): void {
  for (let i = 0; i < count; i++) to[at + i] = from[start + i];
}

/** A triangular matrix as it stands; undefined if its diagonal has a gap. */
export function asTriangle(space: Workspace, a: Rows, isLower: boolean): Triangle | undefined {
  const { rows, starts, indices } = a;
  const sizes = space.ints(rows);
  for (let row = 0; row < rows; row++) {
    sizes[row] = starts[row + 1] - starts[row];
    if (sizes[row] === 0 || indices[isLower ? starts[row + 1] - 1 : starts[row]] !== row) {
      return undefined;
    }
  }
  const values = a.values as Float64Array;
  // Read backwards, a lower triangle is an upper one.
  if (isLower) [sizes, indices, values].forEach((array) => array.reverse());
  return { pivots: space.ints(rows).fill(1), sizes, ids: indices, values };
}
