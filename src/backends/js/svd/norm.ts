// The 2-norm of a sparse matrix, by Golub and Kahan's bidiagonalisation. The largest singular value
// converges without reorthogonalisation, so two vectors are all the memory it takes.
import type { Node } from '../../../graph/node.js';
import { ENTRIES } from '../../../graph/properties/entries.js';
import { largestOf, normOf, scale, unitScale } from '../../../linalg/householder/columns.js';
import { notConverged, requireFinite } from '../../../linalg/householder/workspace.js';
import { bidiagonalQr } from '../../../linalg/svd/bidiagonal.js';
import { hostKernel } from '../../../runtime/kernel.js';
import { float64 } from '../../../storage/builtin-types.js';
import { widthOf, type FloatArray } from '../../../storage/element-type.js';
import { forEachStored } from '../../../storage/entries.js';
import { scalarDense, type Compressed, type Diagonal } from '../../../storage/storage.js';
import type { Task } from '../../../task.js';

/**
 * The estimate is checked whenever the steps have grown by half, and accepted once it stops
 * changing.
 */
const FIRST_CHECK = 8;
const EXACT_CHANGE = 1e-14;
/** In a tight cluster the error falls only as 1/steps², so after this many steps less is asked. */
const MOST_EXACT_STEPS = 500;
/** The relative change that is accepted after that. */
const CLUSTERED_CHANGE = 1e-6;
const MOST_STEPS = 20000;
/** What the planner is told to expect. */
const TYPICAL_STEPS = 100;
const ROWS_BETWEEN_YIELDS = 65536;

/** y += A·x or Aᴴ·x, over some of the rows. */
function addProduct(
  { starts, indices, values, type }: Compressed<Float64Array>,
  y: Float64Array,
  x: Float64Array,
  isAdjoint: boolean,
  first: number,
  end: number,
): void {
  const isComplex = widthOf(type) === 2;
  for (let row = first; row < end; row++) {
    for (let k = starts[row], stop = starts[row + 1]; k < stop; k++) {
      const to = isAdjoint ? indices[k] : row;
      const from = isAdjoint ? row : indices[k];
      if (isComplex) {
        const im = isAdjoint ? -values[2 * k + 1] : values[2 * k + 1];
        y[2 * to] += values[2 * k] * x[2 * from] - im * x[2 * from + 1];
        y[2 * to + 1] += values[2 * k] * x[2 * from + 1] + im * x[2 * from];
      } else {
        y[to] += values[k] * x[from];
      }
    }
  }
}

/** A fixed vector of unit length that no structure is likely to be orthogonal to. */
function startingVector(length: number): Float64Array {
  let state = 1;
  const x = new Float64Array(length).map(() => (state = (state * 48271) % 2147483647) - 2 ** 30);
  scale(x, 1 / normOf(x));
  return x;
}

/** `lengths` alternates between the diagonal and the entries above it. */
function* largestSingularValue(lengths: readonly number[]): Task<number> {
  const diagonal = new Float64Array((lengths.length >> 1) + 1);
  const offDiagonal = new Float64Array(diagonal.length - 1);
  lengths.forEach((length, i) => ((i % 2 ? offDiagonal : diagonal)[i >> 1] = length));
  yield* bidiagonalQr({ diagonal, offDiagonal });
  return largestOf(diagonal);
}

/**
 * The largest singular value of a CSR matrix, which is not changed. Each half step is one product.
 */
function* iterateNorm(matrix: Compressed, node: Node): Task<number> {
  const values = new Float64Array(matrix.values as FloatArray);
  const largest = requireFinite(largestOf(values), node);
  if (largest === 0) return 0;
  const factor = unitScale(largest);
  scale(values, factor);
  const a = { ...matrix, values };
  const width = widthOf(a.type);
  let [x, y]: Float64Array[] = [startingVector(a.cols * width), new Float64Array(a.rows * width)];
  const lengths: number[] = [];
  let [estimate, nextCheck] = [0, FIRST_CHECK];
  for (let steps = 0; steps < MOST_STEPS; steps += 0.5) {
    scale(y, -(lengths.at(-1) ?? 0));
    for (let row = 0; row < a.rows; row += ROWS_BETWEEN_YIELDS) {
      const end = Math.min(a.rows, row + ROWS_BETWEEN_YIELDS);
      yield void addProduct(a, y, x, lengths.length % 2 === 1, row, end);
    }
    const length = normOf(y);
    lengths.push(length);
    const isExhausted = length <= Number.EPSILON * lengths[0];
    if (isExhausted || steps >= nextCheck) {
      const latest = yield* largestSingularValue(lengths);
      const change = steps > MOST_EXACT_STEPS ? CLUSTERED_CHANGE : EXACT_CHANGE;
      if (isExhausted || latest - estimate <= change * latest) return latest / factor;
      [estimate, nextCheck] = [latest, Math.ceil(1.5 * steps)];
    }
    scale(y, 1 / length);
    [x, y] = [y, x];
  }
  throw notConverged(node);
}

export const normKernel = hostKernel({
  name: 'lanczosNorm',
  op: 'spectralNorm',
  offer({ node: { inputs, type }, operands, facts }) {
    const entries = facts.of(ENTRIES, inputs[0]);
    const isDirect = operands[0].format === 'diagonal' || inputs[0].layout === 'dense';
    const cost = { gives: 'dense', traffic: entries * type.bytes, pace: 'vector' } as const;
    if (isDirect) return { ...cost, name: 'largestEntry', takes: ['any'], flops: entries };
    const flops = 4 * entries * TYPICAL_STEPS;
    return {
      ...cost,
      takes: ['csr'],
      flops,
      reason: 'by products with vectors, so it stays sparse',
    };
  },
  *run({ node }, [a]: readonly (Compressed | Diagonal)[]) {
    if (a.format === 'csr') return scalarDense(float64, yield* iterateNorm(a, node));
    // A diagonal matrix, or an empty one.
    let largest = 0;
    forEachStored(a, (_row, _col, value) => (largest = Math.max(largest, a.type.magnitude(value))));
    return scalarDense(float64, requireFinite(largest, node));
  },
});
