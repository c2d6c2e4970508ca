// Iterative refinement in working precision (gerfs). It makes a solve backward stable entry by
// entry, whatever the pivoting and the scaling were (Skeel 1980).
import type { Bands } from '../../graph/properties/structure.js';
import { widthOf } from '../../storage/element-type.js';
import type { Task } from '../../task.js';
import { rangeOf } from '../condition/scaling.js';
import type { Routines, View } from './routines.js';
import { block, copied, newMatrix, numbersOf, spanOf } from './views.js';

const MOST_CORRECTIONS = 3;
/** The first steps of the power method only find the direction in which errors last longest. */
const SETTLING_STEPS = 2;
const MEASURED_STEPS = 3;

/** A matrix of floats, and a solve in place with factors that are close to its own. */
export interface System {
  readonly a: View;
  readonly bands: Bands;
  solve(b: View): Task<unknown>;
}

/** Overwrites C with A·X. Both C and X are contiguous. */
function* multiplyBand(routines: Routines, c: View, { a, bands }: System, x: View): Task<unknown> {
  if (bands.lower >= a.rows) return yield* routines.multiply(c, a, x);
  const line = newMatrix(routines, { ...x, rows: 1 });
  const [sums, target] = [line, c].map(({ values }) => numbersOf(routines, values));
  for (let row = 0; row < a.rows; row++) {
    const [from, end] = spanOf(a, bands, row);
    const entries = block(a, row, from, 1, end - from);
    yield* routines.multiply(line, entries, block(x, from, 0, end - from, x.cols));
    target.set(sums, row * sums.length);
  }
}

/** Adds inv(A)·(B − A·X) to X, and returns the largest relative change. No B stands for zeros. */
function* correct(routines: Routines, system: System, x: View, work: View, b?: View): Task<number> {
  yield* multiplyBand(routines, work, system, x);
  const changes = numbersOf(routines, work.values);
  const wanted = b && numbersOf(routines, b.values);
  for (let i = 0; i < changes.length; i++) changes[i] = (wanted?.[i] ?? 0) - changes[i];
  yield* system.solve(work);
  const values = numbersOf(routines, x.values).subarray(x.offset * widthOf(x.type));
  let largest = 0;
  for (let i = 0; i < changes.length; i++) {
    // An entry that has overflowed is left as it is.
    if (Number.isFinite(changes[i])) values[i] += changes[i];
    largest = Math.max(largest, Math.abs(changes[i] / values[i]) || 0);
  }
  return largest;
}

/** Overwrites a contiguous B with inv(A)·B. */
export function* solveRefined(routines: Routines, system: System, x: View): Task<void> {
  const b = yield* copied(routines, x);
  const work = newMatrix(routines, x);
  yield* system.solve(x);
  for (let step = 0; step < MOST_CORRECTIONS; step++) {
    if ((yield* correct(routines, system, x, work, b)) < Math.sqrt(x.type.epsilon)) return;
  }
}

/**
 * The share of an error that a step of refinement leaves, by the power method. It is about ε times
 * the condition number in the best units, ρ(|inv(A)|·|A|), and about 1 for a singular matrix.
 */
export function* contraction(routines: Routines, system: System): Task<number> {
  const [x, work] = [0, 1].map(() => newMatrix(routines, { ...system.a, cols: 1 }));
  const errors = numbersOf(routines, x.values).fill(1);
  let worst = 0;
  for (let step = 0, state = 1, size = 1; step < SETTLING_STEPS + MEASURED_STEPS; step++) {
    // Fresh digits keep the rounding errors from vanishing by luck.
    errors.forEach((error, i) => {
      state = (state * 48271) % 0x7fffffff;
      errors[i] = (error / size) * (1 - state / 2 ** 32);
    });
    yield* correct(routines, system, x, work);
    size = rangeOf(errors.map(Math.abs))[1];
    if (size === 0) break;
    if (step >= SETTLING_STEPS) worst = Math.max(worst, size);
  }
  return worst;
}
