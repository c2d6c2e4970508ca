// Fraction-free elimination (Bareiss 1968): every entry is a minor of A, so every division is exact.
// Carried on above the diagonal of [A | I] it ends in [det·I | adj(A)], and as it never divides by
// the last pivot, it is right for a singular matrix too.
import { BANDS } from '../../../graph/properties/structure.js';
import { denseTraffic } from '../../../linalg/cost.js';
import { get, requireFinite, set, transposed } from '../../../linalg/solve/views.js';
import { hostKernel } from '../../../runtime/kernel.js';
import { toDense } from '../../../storage/convert.js';
import type { FloatArray } from '../../../storage/element-type.js';
import { entryAt } from '../../../storage/entries.js';
import { scalarDense, zeroDense, type Dense, type Storage } from '../../../storage/storage.js';
import type { Task } from '../../../task.js';
import { scaleFor } from '../condition/equilibrate.js';
import { pacer, pivotRow, pivotWeight, swapRows } from './row-operations.js';

/** row = (pivot·row − lead·(the pivot's row)) / previous, to the right of the pivot. */
function crossMultiply(a: Dense, row: number, step: number, previous: unknown): void {
  const { type, cols } = a;
  let factors = [get(a, step, step), get(a, row, step), previous];
  if (type.kind === 'float') {
    // Scaled exactly, so that the product of two minors overflows only if the result does.
    const scale = scaleFor(type, type.magnitude(previous));
    const [pivot, lead, divisor] = factors.map((factor) => (factor as number) * scale);
    const values = a.values as FloatArray;
    for (let col = step + 1; col < cols; col++) {
      const cross = pivot * values[row * cols + col] - lead * values[step * cols + col];
      values[row * cols + col] = cross / divisor;
    }
    return;
  }
  if (type.kind !== 'integer') factors = factors.map((factor) => type.div(factor, previous));
  const [pivot, lead] = factors;
  for (let col = step + 1; col < cols; col++) {
    const cross = type.sub(type.mul(pivot, get(a, row, col)), type.mul(lead, get(a, step, col)));
    set(a, row, col, type.kind === 'integer' ? type.div(cross, previous) : cross);
  }
}

/** Complete pivoting leaves a zero pivot, if there must be one, for the last step. */
function bestPivot(a: Dense, step: number): [row: number, col: number] {
  const columns = transposed(a);
  let best: [number, number] = [step, step];
  let bestWeight = -1;
  for (let row = step; row < a.rows && (bestWeight < 0 || a.type.epsilon > 0); row++) {
    const col = pivotRow(columns, row, step, a.rows);
    const weight = pivotWeight(a.type, get(a, row, col));
    if (weight > bestWeight) [best, bestWeight] = [[row, col], weight];
  }
  return best;
}

interface Elimination {
  readonly isNegated: boolean;
  /** The column of A that each column now is. */
  readonly columns: readonly number[];
}

/**
 * Overwrites A by Bareiss elimination with complete pivoting, which leaves ±det in the last pivot.
 * `clearsAbove` eliminates above the diagonal too. Undefined if the rank is below n − 1.
 */
function* bareiss(a: Dense, clearsAbove: boolean): Task<Elimination | undefined> {
  const { type, rows } = a;
  const isDue = pacer(type);
  const columns = Array.from({ length: rows }, (_, col) => col);
  let isNegated = false;
  for (let step = 0, previous = type.one; step < rows; previous = get(a, step, step++)) {
    const [row, col] = bestPivot(a, step);
    if (step < rows - 1 && type.isZero(get(a, row, col))) return undefined;
    swapRows(a, step, row);
    swapRows(transposed(a), step, col);
    [columns[step], columns[col]] = [columns[col], columns[step]];
    if ((row === step) !== (col === step)) isNegated = !isNegated;
    for (let other = clearsAbove ? 0 : step; other < rows; other++) {
      if (other !== step) crossMultiply(a, other, step, previous);
      if (isDue(a.cols - step)) yield;
    }
  }
  return { isNegated, columns };
}

function* exactDeterminant(a: Storage, isTriangular: boolean): Task<unknown> {
  const { type, rows } = a;
  if (isTriangular) {
    let product = type.one;
    for (let i = 0; i < rows; i++) product = type.mul(product, entryAt(a, i, i));
    return product;
  }
  const work = toDense(a);
  const elimination = yield* bareiss(work, false);
  const last = elimination ? get(work, rows - 1, rows - 1) : type.zero;
  return elimination?.isNegated ? type.neg(last) : last;
}

export const fractionFreeKernels = [
  hostKernel({
    name: 'exactDet',
    op: 'det',
    offer({ node: { inputs }, facts }) {
      const { lower, upper } = facts.of(BANDS, inputs[0]);
      const isTriangular = lower === 0 || upper === 0;
      return {
        takes: [isTriangular ? 'any' : 'strided'],
        gives: 'dense',
        flops: isTriangular ? inputs[0].rows : (4 * inputs[0].rows ** 3) / 3,
        traffic: 0,
        pace: 'scalar',
        reason: isTriangular ? 'triangular' : 'integers: fraction-free elimination',
        choice: isTriangular,
      };
    },
    *run({ node, choice }, [a]: readonly Storage[]) {
      return scalarDense(node.type, yield* exactDeterminant(a, choice));
    },
  }),
  hostKernel({
    name: 'adjugate',
    op: 'adjugate',
    offer: ({ node }) => ({
      takes: ['strided'],
      gives: 'dense',
      flops: 6 * node.rows ** 3,
      traffic: denseTraffic(node),
      pace: 'vector',
    }),
    *run({ node }, [a]: readonly Dense[]) {
      const { type, rows } = node;
      const work = zeroDense({ type, rows, cols: 2 * rows });
      for (let row = 0; row < rows; row++) {
        for (let col = 0; col < rows; col++) set(work, row, col, get(a, row, col));
        set(work, row, rows + row, type.one);
      }
      requireFinite('take the adjugate of', work, node.inputs[0]);
      const elimination = yield* bareiss(work, true);
      const adjugate = zeroDense(node);
      elimination?.columns.forEach((target, row) => {
        for (let col = 0; col < rows; col++) {
          const value = get(work, row, rows + col);
          if (type.isZero(value)) continue;
          set(adjugate, target, col, elimination.isNegated ? type.neg(value) : value);
        }
      });
      return adjugate;
    },
  }),
];
