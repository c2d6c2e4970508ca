// Least squares through the inverse of AᵀA, by the semi-normal equations. Refinement makes them as
// accurate as applying the Q of a QR (Björck, 1987), so Q is never kept.
import type { Node } from '../../../graph/node.js';
import { float64 } from '../../../storage/builtin-types.js';
import { csrFromTriplets } from '../../../storage/triplets.js';
import type { Task } from '../../../task.js';
import { mostNeighbours } from '../ordering/amd.js';
import { adjacencyGraph, consecutive } from '../ordering/graph.js';
import { addProducts, realForm, type Operand, type Rows, type Scales } from '../rows.js';
import { irregular, largestOf, oneNorm, scaleFor } from '../scaling.js';
import type { AssemblyTree } from '../symbolic/elimination-tree.js';
import type { Workspace } from '../workspace.js';
import { inverseFrom, type Factorisation } from './factorisation.js';
import { Factoring, type LuTriangles } from './numeric.js';
import type { Solver } from './solve.js';

/** Rounding in the null space is amplified by up to its inverse square. */
const LEAST_DAMPING = 2 ** -20;
/** With AᵀA conditioned this well, each step of refinement gains about four digits. */
const LEAST_GRAM_RCOND = 2 ** -40;
/** The damped factors find a null space to about four digits, so projections are repeated. */
const PROJECTIONS = 3;
const MOST_NULL_STEPS = 8;

/** The matrix with damping·I below it. */
function damped(space: Workspace, a: Rows, damping: number): Rows {
  const { rows, cols } = a;
  const count = a.indices.length;
  const starts = consecutive(space, rows + cols + 1, count - rows);
  const indices = consecutive(space, count + cols, -count);
  const values = space.reals(count + cols).fill(damping);
  starts.set(a.starts);
  indices.set(a.indices);
  values.set(a.values);
  return { rows: rows + cols, cols, starts, indices, values };
}

/**
 * The LU of the augmented system [damping²·I Aᵀ; A −I], whose inverse has that of AᵀA + damping²·I
 * as its leading block. The unknowns of dense rows are scaled down, which leaves that block alone.
 */
function* factorAugmented(
  space: Workspace,
  { rows, cols, starts, indices, values }: Rows,
  damping: number,
  node: Node,
): Task<LuTriangles | undefined> {
  const order = cols + rows;
  const entries: number[][] = [[], [], []];
  const add = (...entry: number[]): void => entry.forEach((item, k) => entries[k].push(item));
  for (let col = 0; col < cols; col++) add(col, col, damping ** 2);
  for (let row = 0; row < rows; row++) {
    const length = starts[row + 1] - starts[row];
    const sum = length * largestOf(values, starts[row], starts[row + 1]);
    const scale = length > mostNeighbours(cols) / 2 ? scaleFor(sum) : 1;
    add(cols + row, cols + row, -scale * scale);
    for (let i = starts[row]; i < starts[row + 1]; i++) {
      add(cols + row, indices[i], scale * values[i]);
      add(indices[i], cols + row, scale * values[i]);
    }
  }
  const typed = { type: float64, rows: order, cols: order };
  const system = csrFromTriplets(typed, entries[0], entries[1], Float64Array.from(entries[2]));
  const operand = { ...system, width: 1 } as Operand;
  const factoring = new Factoring(space, operand, node);
  const diagonal = consecutive(space, order);
  const tree = yield* factoring.order(adjacencyGraph(space, operand, diagonal, order));
  const triangles = yield* factoring.lu(operand, tree, diagonal, { threshold: 0.1 });
  return typeof triangles === 'string' ? undefined : triangles;
}

export class TallFactoring extends Factoring {
  private tree?: AssemblyTree;

  *factor(rowScales = this.space.reals(this.a.rows).fill(1)): Task<Factorisation> {
    if (!this.isFinite()) return this.failed(NaN);
    const { space, a } = this;
    const { starts, indices, values } = this.magnitudes;
    const largest = space.reals(a.cols).fill(0);
    for (let row = 0; row < a.rows; row++) {
      for (let i = starts[row]; i < starts[row + 1]; i++) {
        largest[indices[i]] = Math.max(largest[indices[i]], Math.abs(values[i]) * rowScales[row]);
      }
    }
    const scales = { rowScales, colScales: space.reals(a.cols) };
    scales.colScales.set(largest.map(scaleFor));
    const matrix = realForm(space, a, scales);
    // No entry is above 2, so this is about the square of the longest column.
    const norm = oneNorm(space, matrix) || 1;
    const { epsilon } = this.node.type;
    const negligible = Math.max(epsilon, 16 * Math.sqrt(a.rows) * Number.EPSILON);

    const plain = yield* this.triangles(matrix, scales, 'gram');
    const rcond = plain ? yield* this.condition(plain, norm, LEAST_GRAM_RCOND) : 0;
    if (plain && rcond > LEAST_GRAM_RCOND) return plain;
    if (plain?.upper) space.discard(plain.upper.values);

    // Which solution is the shortest depends on the scaling, so all columns get the same.
    const evenly = { rowScales, colScales: space.reals(a.cols).fill(scaleFor(largestOf(largest))) };
    const even = realForm(space, a, evenly);
    const damping = Math.max(LEAST_DAMPING, 512 * epsilon) * Math.sqrt(norm);
    const deficient = yield* this.triangles(even, evenly, 'gram', damping);
    const tolerance = negligible * Math.sqrt(norm);
    if (deficient && (yield* this.hasNullVector(deficient, scales, tolerance))) return deficient;

    const rotated = (yield* this.triangles(matrix, scales, 'qr')) as Factorisation;
    if ((yield* this.condition(rotated, norm, negligible ** 2)) > negligible ** 2) return rotated;
    return deficient ?? ((yield* this.triangles(even, evenly, 'qr', damping)) as Factorisation);
  }

  /** Factors of AᵀA + damping²·I; undefined if rounding has made that indefinite. */
  private *triangles(
    matrix: Rows,
    scales: Scales,
    method: 'gram' | 'qr',
    damping = 0,
  ): Task<Factorisation | undefined> {
    const { space, magnitudes } = this;
    const { rows, cols } = magnitudes;
    const known = { kind: 'sparseQr', rcond: 1, ...scales, matrix, damping } as const;
    if (method === 'gram' && this.hasDenseRows()) {
      const triangles = yield* factorAugmented(space, matrix, damping, this.node);
      return triangles && { ...known, ...triangles };
    }
    this.tree ??= yield* this.order(
      adjacencyGraph(space, magnitudes, consecutive(space, rows, cols), rows + cols),
    );
    const stacked = damping ? damped(space, matrix, damping) : matrix;
    const upper = yield* this.upper(stacked, this.tree, method);
    return upper && { ...known, upper };
  }

  /** A few dense rows would make AᵀA full, and are better kept apart. */
  private hasDenseRows(): boolean {
    const { rows, cols, starts } = this.a;
    let count = 0;
    for (let row = 0; row < rows; row++) {
      if (starts[row + 1] - starts[row] > mostNeighbours(cols)) count++;
    }
    return count > 0 && count < cols / 4;
  }

  /** Inverse iteration, for a vector that A shrinks to `tolerance` in the units of `scales`. */
  private *hasNullVector(factors: Factorisation, scales: Scales, tolerance: number): Task<boolean> {
    const { space, width } = this;
    const matrix = factors.matrix as Rows;
    const solve = pseudoInverseFrom(space, { ...factors, damping: 0 }, false, 1);
    const vector = irregular(space, matrix.cols);
    const [image, correction] = [space.reals(matrix.rows), space.reals(matrix.cols)];
    for (let step = 0; step < MOST_NULL_STEPS; step++) {
      addProducts(image.fill(0), 1, matrix, vector, false);
      const inUnits = vector.map(
        (x, i) => (x * factors.colScales[0]) / scales.colScales[i >> (width - 1)],
      );
      if (lengthOf(image) < tolerance * lengthOf(inUnits)) return true;
      yield* solve(correction, image);
      for (let i = 0; i < vector.length; i++) vector[i] -= correction[i];
    }
    return false;
  }
}

function lengthOf(vector: Float64Array): number {
  return Math.sqrt(vector.reduce((sum, x) => sum + x * x, 0));
}

/**
 * Factors for `tall`, which is the matrix, or its transpose if it is wide. It takes the first that
 * is sound of Cholesky on AᵀA, the same with Tikhonov damping if A is rank-deficient, and QR.
 */
export function factorTall(space: Workspace, tall: Operand, node: Node): Task<Factorisation> {
  return new TallFactoring(space, tall, node).factor();
}

/** Applies the pseudo-inverse of the tall matrix, or of its transpose, roughly. */
export function pseudoInverseFrom(
  space: Workspace,
  factors: Factorisation,
  transposed: boolean,
  batch: number,
): Solver {
  const { damping = 0 } = factors;
  const matrix = factors.matrix as Rows;
  const invertGram = inverseFrom(space, factors, matrix.cols);
  const spare = space.reals(damping ? batch * matrix.cols : 0);

  /** damping²·inv(AᵀA + damping²·I) keeps a vector's part in the null space, and little else. */
  function* projectOutNullSpace(vectors: Float64Array, times: number): Task<void> {
    const nullPart = spare.subarray(0, vectors.length);
    for (let time = 0; damping && time < times; time++) {
      nullPart.set(vectors);
      yield* invertGram(nullPart, false);
      for (let i = 0; i < vectors.length; i++) vectors[i] -= damping * damping * nullPart[i];
    }
  }

  return function* (x, b) {
    const short = transposed ? b : x;
    x.fill(0);
    if (!transposed) addProducts(x, 1, matrix, b, true);
    yield* projectOutNullSpace(short, transposed ? PROJECTIONS : 1);
    yield* invertGram(short, false);
    yield* projectOutNullSpace(short, transposed ? 1 : PROJECTIONS);
    if (transposed) addProducts(x, 1, matrix, b, false);
  };
}
