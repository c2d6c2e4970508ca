// Factors a square sparse matrix, by the cheapest method that proves sound.
import type { Node } from '../../../graph/node.js';
import type { Task } from '../../../task.js';
import { reciprocalCondition } from '../../condition/estimate.js';
import { adjacencyGraph, consecutive } from '../ordering/graph.js';
import { matchRows } from '../ordering/matching.js';
import {
  magnitudesOf,
  realForm,
  scaleFor,
  scalesOfRows,
  withColumnScales,
  type Operand,
  type Rows,
  type Scales,
} from '../rows.js';
import type { Workspace } from '../workspace.js';
import { inverseFrom, type Factorisation } from './factorisation.js';
import { asTriangle, Factoring } from './numeric.js';

/** What the planner knows or, if it says `definite`, guesses. */
export type Structure = 'lower' | 'upper' | 'definite' | 'general';

/** Lenient pivoting delays few pivots and so keeps the ordering, but can let entries grow. */
const LENIENT = { threshold: 0.1, largestAllowed: 2 ** 14 };
const STRICT = { threshold: 1, largestAllowed: Infinity };
/**
 * Growth blurs the condition estimate too, so an estimate below this is redone with strict
 * pivoting.
 */
const CLOSE_CASE = Number.EPSILON * LENIENT.largestAllowed;
/** A pattern that is more symmetric than this is worth keeping, even with zeros on the diagonal. */
const MOST_KEPT_ASYMMETRY = 0.5;

class SquareFactoring extends Factoring {
  readonly magnitudes: Rows;
  /** The scaling by which the matrix counts as singular or not. */
  readonly equilibration: Scales & { norm: number };

  constructor(
    space: Workspace,
    private readonly a: Operand,
    private readonly node: Node,
  ) {
    super(space, a.width, node);
    this.magnitudes = magnitudesOf(space, a);
    const rowScales = scalesOfRows(space, this.magnitudes);
    this.equilibration = withColumnScales(space, this.magnitudes, rowScales);
  }

  /** Factors that cannot be solved with. */
  failed(rcond: number): Factorisation {
    return { kind: 'sparseLu', rcond, ...this.equilibration };
  }

  *triangular(isLower: boolean): Task<Factorisation> {
    const { space, equilibration } = this;
    const upper = asTriangle(space, realForm(space, this.a, equilibration), isLower);
    if (!upper) return this.failed(0);
    return yield* this.withCondition({ kind: 'sparseTriangular', ...equilibration, upper });
  }

  *general(isLikelyDefinite: boolean): Task<Factorisation> {
    const { space, magnitudes } = this;
    const diagonal = consecutive(space, magnitudes.rows);
    const graph = adjacencyGraph(space, magnitudes, diagonal, magnitudes.rows);
    const isSymmetric = isLikelyDefinite || graph.asymmetry <= MOST_KEPT_ASYMMETRY;
    let tree = isSymmetric ? yield* this.order(graph) : undefined;
    if (tree && isLikelyDefinite) {
      const scales = space.reals(magnitudes.rows);
      const { rowScales } = this.equilibration;
      for (let i = 0; i < scales.length; i++) scales[i] = scaleFor(rowScales[i] ** -0.5);
      const evenly = { rowScales: scales, colScales: scales };
      const upper = yield* this.upper(realForm(space, this.a, evenly), tree, diagonal);
      if (upper) return yield* this.withCondition({ kind: 'sparseCholesky', ...evenly, upper });
    }

    const matrix = realForm(space, this.a, this.equilibration);
    let colOfRow: Int32Array | undefined = diagonal;
    for (let pivoting = LENIENT; ; pivoting = STRICT) {
      if (!tree || (pivoting === STRICT && isSymmetric)) {
        colOfRow = yield* matchRows(space, magnitudes);
        if (!colOfRow) return this.failed(0);
        tree = yield* this.order(adjacencyGraph(space, magnitudes, colOfRow, magnitudes.rows));
      }
      const triangles = yield* this.lu(matrix, tree, colOfRow, pivoting);
      if (triangles === 'unstable' && pivoting === LENIENT) continue;
      if (typeof triangles === 'string') return this.failed(0);
      const parts = { ...this.equilibration, ...triangles, matrix };
      const factors = yield* this.withCondition({ kind: 'sparseLu', ...parts });
      const isClose = factors.rcond < CLOSE_CASE && factors.rcond >= this.node.type.epsilon;
      if (pivoting === STRICT || !isClose) return factors;
    }
  }

  /**
   * Adds the estimated reciprocal condition number of the equilibrated matrix (as LAPACK gecon).
   */
  private *withCondition(factors: Omit<Factorisation, 'rcond'>): Task<Factorisation> {
    const { space, width, equilibration } = this;
    const order = this.a.rows * width;
    const applyInverse = inverseFrom(space, factors, order);
    const trial = space.reals(order);
    const rescale = (to: Float64Array, from: Float64Array, side: keyof Scales): void => {
      const [own, wanted] = [factors[side], equilibration[side]];
      for (let i = 0; i < order; i++) {
        to[i] = from[i] * (own[i >> (width - 1)] / wanted[i >> (width - 1)]);
      }
    };
    function* solve(x: Float64Array, transposed: boolean): Task<void> {
      rescale(trial, x, transposed ? 'colScales' : 'rowScales');
      yield* applyInverse(trial, transposed);
      rescale(x, trial, transposed ? 'rowScales' : 'colScales');
      yield;
    }
    const limit = Math.max(this.node.type.epsilon, factors.lower ? CLOSE_CASE : 0);
    const rcond = yield* reciprocalCondition(order, equilibration.norm, solve, limit);
    return { ...factors, rcond };
  }
}

/**
 * Equilibrates A and factors it: a triangle as it stands, Cholesky if it may be definite, and
 * otherwise LU with threshold pivoting. LU starts again with a matching and strict pivoting if
 * entries grow or the condition is in doubt. A is not changed.
 */
export function* factorSquare(
  space: Workspace,
  a: Operand,
  node: Node,
  structure: Structure,
): Task<Factorisation> {
  const factoring = new SquareFactoring(space, a, node);
  if (!Number.isFinite(factoring.equilibration.norm)) return factoring.failed(NaN);
  yield;
  return yield* structure === 'lower' || structure === 'upper'
    ? factoring.triangular(structure === 'lower')
    : factoring.general(structure === 'definite');
}
