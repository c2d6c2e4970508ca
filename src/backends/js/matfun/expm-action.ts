// expm(A)·B for a sparse A, by Taylor series in short steps (Al-Mohy and Higham 2011).
import { operatorOf } from '../../../graph/operators/index.js';
import { EXPM_ACTION } from '../../../graph/operators/matfun.js';
import { storedEntries } from '../../../graph/properties/entries.js';
import { addMultiple, largestOf, scale } from '../../../linalg/householder/columns.js';
import { Inaccurate } from '../../../linalg/rounding/estimate.js';
import { hostKernel } from '../../../runtime/kernel.js';
import { complex128, float64 } from '../../../storage/builtin-types.js';
import type { Complex } from '../../../storage/dtype.js';
import { widthOf, type FloatArray } from '../../../storage/element-type.js';
import { entryAt } from '../../../storage/entries.js';
import { zeroDense, type Compressed, type Dense } from '../../../storage/storage.js';
import type { Task } from '../../../task.js';

/** The norm of one step. Longer steps take fewer products, but their terms outgrow the sum. */
const STEP_NORM = 4;
/** At that norm the series has converged by this term. */
const MOST_TERMS = 40;
/** The dense exponential takes as long as these loops take over this many entries, for each n³. */
const DENSE_WORK = 1 / 2;

/** y = A·x */
function multiply({ starts, indices, values }: Compressed, x: Float64Array, y: Float64Array): void {
  const entries = values as FloatArray;
  for (let row = 0; row < y.length; row++) {
    let sum = 0;
    for (let at = starts[row], end = starts[row + 1]; at < end; at++)
      sum += entries[at] * x[indices[at]];
    y[row] = sum;
  }
}

function multiplyComplex(a: Compressed, x: Float64Array, y: Float64Array): void {
  const { starts, indices, rows } = a;
  const entries = a.values as FloatArray;
  for (let row = 0; row < rows; row++) {
    let re = 0;
    let im = 0;
    for (let at = starts[row]; at < starts[row + 1]; at++) {
      const col = 2 * indices[at];
      re += entries[2 * at] * x[col] - entries[2 * at + 1] * x[col + 1];
      im += entries[2 * at] * x[col + 1] + entries[2 * at + 1] * x[col];
    }
    y[2 * row] = re;
    y[2 * row + 1] = im;
  }
}

/** The mean μ of the diagonal, and a bound on the ∞-norm of A − μ·I. */
function shiftAndNorm(a: Compressed): [Complex, number] {
  const { type, rows, starts, values } = a;
  const diagonal = Array.from({ length: rows }, (_, i) => complex128.accept(entryAt(a, i, i)));
  const total = (diagonal as Complex[]).reduce((sum, entry) => complex128.add(sum, entry));
  const shift = { re: total.re / rows, im: total.im / rows };
  let norm = 0;
  (diagonal as Complex[]).forEach((entry, row) => {
    let sum = complex128.magnitude(complex128.sub(entry, shift)) - complex128.magnitude(entry);
    for (let at = starts[row]; at < starts[row + 1]; at++)
      sum += type.magnitude(type.read(values, at));
    norm = Math.max(norm, sum);
  });
  return [shift, norm];
}

/** Overwrites x with expm(A)·x. */
function* advance(a: Compressed, x: Float64Array, shift: Complex, steps: number): Task<void> {
  const times = widthOf(a.type) === 2 ? multiplyComplex : multiply;
  const growth = complex128.compute('exp', { re: shift.re / steps, im: shift.im / steps });
  let [term, next] = [x.slice(), x.slice()];
  for (let step = 0; step < steps; step++) {
    term.set(x);
    const negligible = (largestOf(x) * a.type.epsilon) / 2 ** (STEP_NORM + 4);
    for (let order = 1; order <= MOST_TERMS; order++) {
      times(a, term, next);
      addMultiple(next, term, -shift.re, -shift.im);
      scale(next, 1 / (order * steps));
      addMultiple(x, next, 1);
      [term, next] = [next, term];
      if (order >= STEP_NORM && largestOf(term) <= negligible) break;
      yield;
    }
    scale(x, growth.re, growth.im);
  }
}

export const expmActionKernel = hostKernel({
  name: 'expmAction',
  op: 'expmAction',
  offer({ node, facts }) {
    const flops = operatorOf(node).flops?.(node, [storedEntries(node.inputs[0], facts)]) ?? 0;
    const reason = 'a guess that the norm is moderate: the products grow with it';
    return {
      takes: ['csr', 'strided'],
      gives: 'dense',
      flops,
      traffic: 0,
      pace: 'blocked',
      reason,
    };
  },
  *run({ node }, [a, b]: readonly [Compressed, Dense]) {
    const { type, rows, cols } = node;
    const [shift, norm] = shiftAndNorm(a);
    const steps = Math.max(1, Math.ceil(norm / STEP_NORM));
    if (!(steps * MOST_TERMS * (a.indices.length + rows) * cols < DENSE_WORK * rows ** 3))
      throw new Inaccurate(EXPM_ACTION, 'The norm is too large for short steps.');
    const result = zeroDense(node);
    const x = new Float64Array(rows * widthOf(type));
    const wide = type.kind === 'complex' ? complex128 : float64;
    for (let col = 0; col < cols; col++) {
      for (let row = 0; row < rows; row++) wide.write(x, row, entryAt(b, row, col) as never);
      yield* advance(a, x, shift, steps);
      if (!Number.isFinite(largestOf(x)))
        throw new Inaccurate(EXPM_ACTION, 'A value leaves the safe range.');
      for (let row = 0; row < rows; row++)
        type.write(result.values, row * cols + col, wide.read(x, row));
    }
    return result;
  },
});
