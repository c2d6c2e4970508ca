// Factors a square sparse matrix, by the cheapest method that proves sound.
import type { Node } from '../../../graph/node.js';
import { toCompressed } from '../../../storage/convert.js';
import type { Task } from '../../../task.js';
import { adjacencyGraph, consecutive } from '../ordering/graph.js';
import { matchRows } from '../ordering/matching.js';
import { addProducts, realForm, type Operand, type Rows } from '../rows.js';
import { balance, irregular, largestOf, oneNorm } from '../scaling.js';
import type { AssemblyTree } from '../symbolic/elimination-tree.js';
import type { Workspace } from '../workspace.js';
import { inverseFrom, type Factorisation } from './factorisation.js';
import { TallFactoring } from './least-squares.js';
import { asTriangle, Factoring } from './numeric.js';

/** What the planner knows or, if it says `definite`, guesses. */
export type Structure = 'lower' | 'upper' | 'definite' | 'general';

/** Lenient pivoting delays few pivots and so keeps the ordering, but can let entries grow. */
const LENIENT = { threshold: 0.1, largestAllowed: 2 ** 14 };
const STRICT = { threshold: 0.5, largestAllowed: 2 ** 14 };
/** Growth blurs the condition estimate too, so an estimate below this is not final. */
const CLOSE_CASE = Number.EPSILON * LENIENT.largestAllowed;
/** Doubtful factors are sound if so many steps of refinement leave no more of an error. */
const TRIAL = { steps: 3, errorLeft: 2 ** -24 };
/** A pattern that is more symmetric than this is worth keeping, even with zeros on the diagonal. */
const MOST_KEPT_ASYMMETRY = 0.5;

class SquareFactoring extends Factoring {
  private isOfTranspose = false;

  /** Substitution does not depend on units, and in some units any triangle is well conditioned. */
  triangular(isLower: boolean): Factorisation {
    const { space, a } = this;
    const ones = space.reals(a.rows).fill(1);
    const scales = { rowScales: ones, colScales: ones };
    const upper = asTriangle(space, realForm(space, a, scales), isLower);
    return upper ? { kind: 'sparseTriangular', rcond: 1, ...scales, upper } : this.failed(0);
  }

  *general(isLikelyDefinite: boolean): Task<Factorisation> {
    const { space, magnitudes } = this;
    const diagonal = consecutive(space, magnitudes.rows);
    const graph = adjacencyGraph(space, magnitudes, diagonal, magnitudes.rows);
    const isSymmetric = isLikelyDefinite || graph.asymmetry <= MOST_KEPT_ASYMMETRY;
    const tree = isSymmetric ? yield* this.order(graph) : undefined;
    const definite = tree && isLikelyDefinite && (yield* this.cholesky(tree, diagonal));
    return definite || (yield* this.pivoted(tree, diagonal));
  }

  /** Scaled to a unit diagonal, which is close to the best scaling (van der Sluis, 1969). */
  private *cholesky(tree: AssemblyTree, diagonal: Int32Array): Task<Factorisation | undefined> {
    const { space } = this;
    const scales = this.scalesOfDiagonal();
    const matrix = realForm(space, this.a, scales);
    const upper = yield* this.upper(matrix, tree, 'cholesky', diagonal);
    if (!upper) return undefined;
    const factors = { kind: 'sparseCholesky', ...scales, upper } as const;
    const rcond = yield* this.condition(factors, oneNorm(space, matrix), this.node.type.epsilon);
    return { ...factors, rcond };
  }

  /** `tree` is the order for pivots on the diagonal, if that is worth trying. */
  private *pivoted(tree: AssemblyTree | undefined, colOfRow: Int32Array): Task<Factorisation> {
    const { space, magnitudes } = this;
    const matching = yield* matchRows(space, magnitudes);
    if (!matching) return this.failed(0);
    const { epsilon } = this.node.type;
    const doubtful = Math.max(CLOSE_CASE, epsilon);
    let isRescaled = false;
    for (let pivoting = LENIENT; ;) {
      if (!tree) {
        colOfRow = matching.colOfRow;
        tree = yield* this.order(adjacencyGraph(space, magnitudes, colOfRow, magnitudes.rows));
      }
      const scales = balance(space, magnitudes, matching.rowScales);
      const matrix = realForm(space, this.a, scales);
      const triangles = yield* this.lu(matrix, tree, colOfRow, pivoting);
      if (triangles === 'singular') return this.failed(0);
      if (triangles === 'unstable') {
        if (pivoting === STRICT) return yield* this.despiteGrowth(scales.rowScales);
        if (colOfRow !== matching.colOfRow) tree = undefined;
        pivoting = STRICT;
        continue;
      }
      const factors = { kind: 'sparseLu', ...scales, ...triangles, matrix } as const;
      const rcond = yield* this.condition(factors, oneNorm(space, matrix), doubtful);
      const isFinal = isRescaled && (pivoting === STRICT || rcond < epsilon);
      if (rcond >= doubtful || isFinal) return { ...factors, rcond };
      if (rcond >= epsilon && (yield* this.refines(factors))) return { ...factors, rcond };
      if (isRescaled) pivoting = STRICT;
      else if (!(yield* this.rescaleRows(factors))) return { ...factors, rcond };
      space.discard(triangles.lower.values);
      space.discard(triangles.upper.values);
      isRescaled = true;
    }
  }

  /** Whether refinement shrinks an error quickly. With a singular matrix, its null part stays. */
  private *refines(factors: Omit<Factorisation, 'rcond'>): Task<boolean> {
    const { space } = this;
    const matrix = factors.matrix as Rows;
    const applyInverse = inverseFrom(space, factors, matrix.rows);
    const [error, correction] = [irregular(space, matrix.rows), space.reals(matrix.rows)];
    for (let step = 0; step < TRIAL.steps; step++) {
      addProducts(correction.fill(0), 1, matrix, error, false);
      yield* applyInverse(correction, false);
      for (let i = 0; i < error.length; i++) error[i] -= correction[i];
    }
    return largestOf(error) < TRIAL.errorLeft;
  }

  /**
   * Units that drift slowly along a mesh look balanced in each row, yet ruin the condition number.
   * Solves with Aᵀ show them: this is a step of the power method towards the best scaling, which
   * is by the Perron vector of |A|·|inv(A)| (Bauer, 1963). False if a solve overflows.
   */
  private *rescaleRows(factors: Omit<Factorisation, 'rcond'>): Task<boolean> {
    const { space, width } = this;
    const { rowScales } = factors;
    const order = rowScales.length * width;
    // Two vectors, as one may cancel in some row by chance.
    const probes = irregular(space, 2 * order);
    yield* inverseFrom(space, factors, order)(probes, true);
    const largest = largestOf(probes);
    if (!(largest < Infinity)) return false;
    for (let row = 0; row < rowScales.length; row++) {
      const size = 1 + Math.abs(probes[row * width]) + Math.abs(probes[order + row * width]);
      rowScales[row] *= size / Math.sqrt(largest);
    }
    return true;
  }

  /**
   * Pivots are tested along rows, which misses a row that grows; in Aᵀ that is a column. The last
   * resort is QR, as nothing grows under rotations.
   */
  private *despiteGrowth(rowScales: Float64Array): Task<Factorisation> {
    const { space, a, node } = this;
    if (!this.isOfTranspose) {
      const columns = toCompressed({ ...a, format: 'csr', type: node.type }, 'csc');
      const transpose = new SquareFactoring(space, { ...a, ...columns } as Operand, node);
      transpose.isOfTranspose = true;
      return { ...(yield* transpose.general(false)), isOfTranspose: true };
    }
    const factors = yield* new TallFactoring(space, a, node).factor(rowScales);
    return factors.damping ? this.failed(0) : factors;
  }
}

/**
 * Scales A and factors it: a triangle as it stands, Cholesky if it may be definite, and otherwise
 * LU with threshold pivoting. LU starts again with stricter pivoting if entries grow, and in better
 * units if A looks singular. If entries still grow, it factors Aᵀ, and at last by QR. A is not changed.
 */
export function* factorSquare(
  space: Workspace,
  a: Operand,
  node: Node,
  structure: Structure,
): Task<Factorisation> {
  const factoring = new SquareFactoring(space, a, node);
  if (!factoring.isFinite()) return factoring.failed(NaN);
  yield;
  if (structure === 'lower' || structure === 'upper') {
    return factoring.triangular(structure === 'lower');
  }
  return yield* factoring.general(structure === 'definite');
}
