// Least squares from the R of a sparse QR alone, by the semi-normal equations. Refinement makes
// them as accurate as applying Q (Björck, 1987).
import type { Node } from '../../../graph/node.js';
import type { Task } from '../../../task.js';
import { reciprocalCondition } from '../../condition/estimate.js';
import { adjacencyGraph, consecutive } from '../ordering/graph.js';
import {
  addProducts,
  magnitudesOf,
  realForm,
  scaleFor,
  withColumnScales,
  type Operand,
  type Rows,
} from '../rows.js';
import type { Triangle, Workspace } from '../workspace.js';
import { inverseFrom, type Factorisation } from './factorisation.js';
import { Factoring } from './numeric.js';
import type { Solver } from './solve.js';

/** Rounding in the null space is amplified by up to its inverse square. */
const LEAST_DAMPING = 2 ** -20;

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
 * The R of a multifrontal QR of `tall`, which is the matrix, or its transpose if it is wide. Q is
 * not kept. A rank-deficient matrix is factored again with Tikhonov damping.
 */
export function* factorTall(space: Workspace, tall: Operand, node: Node): Task<Factorisation> {
  const { rows, cols, width } = tall;
  const magnitudes = magnitudesOf(space, tall);
  const { norm, ...scales } = withColumnScales(space, magnitudes, space.reals(rows).fill(1));
  if (!Number.isFinite(norm)) return { kind: 'sparseQr', rcond: NaN, ...scales };
  const factoring = new Factoring(space, width, node);
  const tree = yield* factoring.order(
    adjacencyGraph(space, magnitudes, consecutive(space, rows, cols), rows + cols),
  );
  let matrix = realForm(space, tall, scales);
  let upper = (yield* factoring.upper(matrix, tree)) as Triangle;

  const trial = space.reals(matrix.cols);
  // A column of R is as long as the matrix's, which is about the square root of its sum.
  const rcond = yield* reciprocalCondition(
    trial.length,
    Math.sqrt(norm),
    function* (x, transposed) {
      trial.set(x);
      yield* space.solveTriangular(upper, trial, trial.length, transposed);
      x.set(trial);
    },
  );
  const { epsilon } = node.type;
  if (rcond > Math.max(epsilon, 16 * Math.sqrt(rows) * Number.EPSILON)) {
    return { kind: 'sparseQr', rcond, ...scales, upper, matrix };
  }

  // Which solution is the shortest depends on the scaling, so all columns get the same.
  space.discard(upper.values);
  let largest = 0;
  for (let i = 0; i < tall.starts[rows]; i++) {
    largest = Math.max(largest, Math.abs(magnitudes.values[i]));
  }
  scales.colScales.fill(scaleFor(largest));
  matrix = realForm(space, tall, scales);
  const damping = Math.max(LEAST_DAMPING, 512 * epsilon) * Math.sqrt(norm || 1);
  upper = (yield* factoring.upper(damped(space, matrix, damping), tree)) as Triangle;
  return { kind: 'sparseQr', rcond: 1, ...scales, upper, matrix, damping };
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
  function* projectOutNullSpace(vectors: Float64Array): Task<void> {
    if (damping === 0) return;
    const nullPart = spare.subarray(0, vectors.length);
    nullPart.set(vectors);
    yield* invertGram(nullPart, false);
    for (let i = 0; i < vectors.length; i++) vectors[i] -= damping * damping * nullPart[i];
  }

  return function* (x, b) {
    const short = transposed ? b : x;
    x.fill(0);
    if (!transposed) addProducts(x, 1, matrix, b, true);
    yield* projectOutNullSpace(short);
    yield* invertGram(short, false);
    yield* projectOutNullSpace(short);
    if (transposed) addProducts(x, 1, matrix, b, false);
  };
}
