// Solves for the columns of B a batch at a time, refining the answers where the matrix was kept.
import { ConvergenceError } from '../../../errors.js';
import { describe } from '../../../graph/formula.js';
import type { Node } from '../../../graph/node.js';
import type { FloatArray } from '../../../storage/element-type.js';
import type { Task } from '../../../task.js';
import { addProducts, type Rows } from '../rows.js';
import type { Workspace } from '../workspace.js';
import { inverseFrom, type Factorisation } from './factorisation.js';
import { pseudoInverseFrom } from './least-squares.js';

const MOST_BATCHED = 32;
const MOST_BATCHED_REALS = 2 ** 22;
const MOST_REFINEMENTS = 40;
/** After a relative correction as small as this, the next would be lost in rounding. */
const SETTLED = 1e-10;
/** A damped solve that stops with a larger one has met singular values close to its damping. */
const UNSETTLED = 1e-6;

/** Fills x from b, which it may overwrite. Each holds the same number of vectors, end to end. */
export type Solver = (x: Float64Array, b: Float64Array) => Task<void>;

export interface System {
  readonly factors: Factorisation;
  readonly transposed: boolean;
  /** Row-major, as is the result; undefined stands for the identity. */
  readonly b: FloatArray | undefined;
  readonly result: FloatArray;
  readonly cols: number;
  readonly width: number;
  /** Names the matrix in errors. */
  readonly node: Node;
}

function largestIn(vectors: Float64Array, vector: number, length: number): number {
  let largest = 0;
  for (let i = vector * length; i < (vector + 1) * length; i++) {
    if (Math.abs(vectors[i]) > largest) largest = Math.abs(vectors[i]);
  }
  return largest;
}

/**
 * Wraps a solver in iterative refinement (as LAPACK gerfs), until each correction is negligible or
 * stops halving.
 */
function refined(space: Workspace, rough: Solver, system: System, batch: number): Solver {
  const { factors, transposed, node } = system;
  const matrix = factors.matrix as Rows;
  const [bLength, xLength] = transposed ? [matrix.cols, matrix.rows] : [matrix.rows, matrix.cols];
  const [residuals, corrections] = [space.reals(batch * bLength), space.reals(batch * xLength)];
  return function* (x, b) {
    const residual = residuals.subarray(0, b.length);
    const correction = corrections.subarray(0, x.length);
    const changes = new Array<number>(x.length / xLength).fill(Infinity);
    const open = new Set(changes.keys());
    residual.set(b);
    yield* rough(x, residual);
    for (let step = 0; step < MOST_REFINEMENTS && open.size > 0; step++) {
      residual.set(b);
      addProducts(residual, -1, matrix, x, transposed);
      yield;
      yield* rough(correction, residual);
      for (const vector of open) {
        for (let i = vector * xLength; i < (vector + 1) * xLength; i++) x[i] += correction[i];
        const change = largestIn(correction, vector, xLength);
        const isSettled = change <= SETTLED * largestIn(x, vector, xLength);
        if (isSettled || !(change < changes[vector] / 2)) open.delete(vector);
        changes[vector] = change;
      }
    }
    const isUnsettled = (change: number, vector: number): boolean =>
      change > UNSETTLED * (largestIn(x, vector, xLength) + largestIn(b, vector, bLength));
    if (factors.damping && changes.some(isUnsettled)) {
      throw new ConvergenceError(
        `Cannot solve with ${describe(node)}: it is sparse, rank-deficient, and has other ` +
          "singular values too small to tell from zero. Convert it with toFormat('dense').",
      );
    }
  };
}

function solverFor(space: Workspace, system: System, batch: number): Solver {
  const { factors, transposed, width } = system;
  let rough: Solver;
  if (factors.kind === 'sparseQr') {
    rough = pseudoInverseFrom(space, factors, transposed, batch);
  } else {
    const applyInverse = inverseFrom(space, factors, factors.colScales.length * width);
    rough = (x, b) => {
      x.set(b);
      return applyInverse(x, transposed);
    };
  }
  return factors.matrix ? refined(space, rough, system, batch) : rough;
}

/** Moves and scales some columns of a row-major matrix into vectors, or back. */
function moveColumns(
  { cols, width, transposed }: System,
  matrix: FloatArray,
  first: number,
  vectors: Float64Array,
  scales: Float64Array,
  isBack: boolean,
): void {
  const length = scales.length * width;
  const shift = width - 1;
  for (let i = 0; i < length; i++) {
    const part = i & shift;
    // The real form's transpose is the conjugate transpose, so both sides are conjugated.
    const scale = transposed && part ? -scales[i >> shift] : scales[i >> shift];
    let entry = ((i >> shift) * cols + first) * width + part;
    for (let j = i; j < vectors.length; j += length, entry += width) {
      if (isBack) matrix[entry] = vectors[j] * scale;
      else vectors[j] = matrix[entry] * scale;
    }
  }
}

/**
 * Overwrites `result` with the solution, or with the inverse if there is no B. B is not changed.
 */
export function* solveSystem(space: Workspace, system: System): Task<void> {
  const { factors, transposed, b, result, cols, width } = system;
  if (factors.colScales.length === 0) return void result.fill(0);
  const bScales = transposed ? factors.colScales : factors.rowScales;
  const xScales = transposed ? factors.rowScales : factors.colScales;
  const [bLength, xLength] = [bScales.length * width, xScales.length * width];
  const batch = Math.min(cols, MOST_BATCHED, Math.ceil(MOST_BATCHED_REALS / (bLength + xLength)));
  const solve = solverFor(space, system, batch);
  const [allGiven, allFound] = [space.reals(batch * bLength), space.reals(batch * xLength)];
  for (let first = 0; first < cols; first += batch) {
    const count = Math.min(batch, cols - first);
    const given = allGiven.subarray(0, count * bLength).fill(0);
    const found = allFound.subarray(0, count * xLength);
    if (b) moveColumns(system, b, first, given, bScales, false);
    else
      for (let i = 0; i < count; i++) given[i * bLength + (first + i) * width] = bScales[first + i];
    yield* solve(found, given);
    moveColumns(system, result, first, found, xScales, true);
    yield;
  }
}
