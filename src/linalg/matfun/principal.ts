// The principal square root and logarithm, on the Schur form.
import { DTypeError, SingularMatrixError } from '../../errors.js';
import { describe } from '../../graph/formula.js';
import type { Node } from '../../graph/node.js';
import { complex128 } from '../../storage/builtin-types.js';
import { log, sqrt } from '../../storage/complex-math.js';
import type { Complex } from '../../storage/dtype.js';
import type { Task } from '../../task.js';
import { unbalanced } from '../eigen/balance.js';
import { blockOrder, eigenvaluesOf, sizeOf } from '../eigen/blocks.js';
import { toSchur } from '../eigen/schur.js';
import { boundaryAt, solveSylvester } from '../eigen/sylvester.js';
import {
  block,
  column,
  diagonalBlock,
  entry,
  normOf,
  put,
  type Columns,
} from '../householder/columns.js';
import type { DenseRoutine } from '../householder/driver.js';
import {
  copyOf,
  identity,
  productOf,
  zeros,
  zerosLike,
  type Workspace,
} from '../householder/workspace.js';
import { fromSchurBases, reorder, schurFormOf, shownValue, type SchurForm } from './schur-form.js';

/** Square roots are taken until T is this near to the identity, in the 1-norm. */
const LARGEST_DISTANCE = 0.5;

/**
 * The eigenvalues. One that is on the negative axis but for rounding is put on it, from above, so
 * that equal ones fall on the same side of the cut. Throws if a real matrix has one.
 */
function principalValues(name: string, { t, noise }: SchurForm, step: Node): Complex[] {
  return eigenvaluesOf(t).map((value) => {
    if (value.re >= 0 || Math.abs(value.im) > noise) return value;
    if (t.width === 2) return { re: value.re, im: 0 };
    throw new DTypeError(
      `${name}: ${describe(step.inputs[0])} has the negative eigenvalue ${shownValue(value)}, so the ` +
        "principal value is not real. Convert it with astype('complex128') first.",
    );
  });
}

/** Overwrites the target's diagonal blocks with a function of T's, which may be the same. */
function setDiagonal(
  target: Columns,
  t: Columns,
  values: Complex[],
  f: (value: Complex) => Complex,
): void {
  for (let k = 0, rows; k < t.rows; k += rows) {
    rows = blockOrder(t, k);
    const result = f(values[k]);
    for (let i = k; i < k + rows; i++) {
      put(target, i, i, result);
      if (rows === 1) break;
      // Off its diagonal, a standardised block is a multiple of a square root of −I.
      const j = 2 * k + 1 - i;
      put(target, i, j, { re: (entry(t, i, j).re / values[k].im) * result.im, im: 0 });
    }
  }
}

/**
 * Completes the square root U of a Schur form that already has U's diagonal blocks: between two
 * halves, U₁₁·U₁₂ + U₁₂·U₂₂ = T₁₂ (Björck and Hammarling, 1983; Deadman, Higham and Ralha, 2013).
 */
function* completeRoot(space: Workspace, t: Columns): Task<void> {
  const order = t.rows;
  const half = boundaryAt(t, order >> 1);
  if (half === 0 || half === order) return;
  const [upper, lower] = [diagonalBlock(t, 0, half), diagonalBlock(t, half, order)];
  yield* completeRoot(space, upper);
  yield* completeRoot(space, lower);
  yield* solveSylvester(space, upper, lower, block(t, 0, half, half, order - half));
}

/**
 * Makes zeros of the eigenvalues of a semidefinite matrix that rounding has scattered around zero,
 * and moves them to the end: the root is a function of A only if they are together.
 */
function* gatherZeros(space: Workspace, form: SchurForm, step: Node): Task<void> {
  const { t, z } = form;
  const noise = (form.noise * step.type.epsilon) / Number.EPSILON;
  const strays = eigenvaluesOf(t).filter((value) => value.re <= 0 && sizeOf(value) <= noise);
  if (strays.length === 0) return;
  // Those on the wrong side show how far the scatter reaches. A graded matrix keeps the others.
  const reach = Math.min(noise, 16 * Math.max(...strays.map(sizeOf)));
  const count = yield* reorder(space, form, (value) => sizeOf(value) > reach);
  if (count < 0) throw noRoot(step);
  for (let col = count; col < t.cols; col++) {
    for (let row = count; row < t.rows; row++) put(t, row, col, complex128.zero);
  }
  // This standardises the blocks again.
  yield* toSchur(space, t, z);
}

function noRoot(step: Node): Error {
  return new SingularMatrixError(
    `sqrtm: ${describe(step.inputs[0])} has no principal square root: to working precision, it has a ` +
      'defective eigenvalue that is zero or negative. Adding a multiple of the identity moves it.',
  );
}

export const squareRoot: DenseRoutine = {
  name: 'sqrtm',
  cubes: 32,
  *compute(space, [a], step) {
    const form = yield* schurFormOf(space, a, step);
    const { t, z, balancing } = form;
    yield* gatherZeros(space, form, step);
    setDiagonal(t, t, principalValues('sqrtm', form, step), sqrt);
    yield* completeRoot(space, t);
    const root = yield* fromSchurBases(space, z, t, z);
    const bound = Math.sqrt(step.type.epsilon) * normOf(a.values);
    yield* space.multiply(a, root, root, true);
    if (!(normOf(a.values) <= bound)) throw noRoot(step);
    return yield* unbalanced(space, root, balancing, balancing);
  },
};

function addIdentity(a: Columns, multiple: number): void {
  for (let i = 0; i < a.rows; i++) a.values[i * (a.stride + a.width)] += multiple;
}

/** A bound on ‖T − I‖₁. */
function distanceFromIdentity({ values, stride, width, cols }: Columns): number {
  let largest = 0;
  for (let col = 0; col < cols; col++) {
    const [start, diagonal] = [col * stride, col * (stride + width)];
    let sum = 0;
    for (let i = start; i < start + stride; i++)
      sum += Math.abs(values[i] - Number(i === diagonal));
    largest = Math.max(largest, sum);
  }
  return largest;
}

/** Rounding moves a defective zero eigenvalue far, but then inv(T) is still huge. */
function* isSingular(space: Workspace, { t, noise }: SchurForm): Task<boolean> {
  const x = zeros(space, t.rows, 1, t.width);
  column(x, 0).fill(noise);
  yield* solveSylvester(space, t, zeros(space, 1, 1, t.width), x);
  const isHuge = !(normOf(x.values) <= Math.sqrt(t.rows));
  return isHuge || eigenvaluesOf(t).some((value) => sizeOf(value) <= noise);
}

/**
 * Inverse scaling and squaring (Kenney and Laub, 1989): log(T) = 2ˢ·log(R) for a repeated root R
 * near I, and log(R) = 2·atanh(Y) with Y = inv(R + I)·(R − I), whose series needs only products.
 * R − I cancels only in the diagonal blocks, which are replaced (Al-Mohy and Higham, 2012).
 */
export const logarithm: DenseRoutine = {
  name: 'logm',
  cubes: 50,
  *compute(space, [a], step) {
    const form = yield* schurFormOf(space, a, step);
    const { t, z, balancing } = form;
    if (yield* isSingular(space, form)) {
      throw new SingularMatrixError(
        `logm: ${describe(step.inputs[0])} is singular to working precision, so it has no logarithm. ` +
          'Adding a multiple of the identity moves its eigenvalues.',
      );
    }
    const eigenvalues = principalValues('logm', form, step);
    const root = yield* copyOf(space, t, a);
    let [values, factor] = [eigenvalues, 2];
    let distance;
    for (
      ;
      (distance = distanceFromIdentity(root)) > LARGEST_DISTANCE && factor < Infinity;
      factor *= 2
    ) {
      setDiagonal(root, root, values, sqrt);
      values = values.map(sqrt);
      yield* completeRoot(space, root);
    }
    const y = yield* copyOf(space, root);
    addIdentity(y, -1);
    yield* solveSylvester(space, root, identity(space, t.rows, t.width), y);

    const square = yield* productOf(space, y, y);
    const terms = Math.log(Number.EPSILON) / Math.log(distance / (2 - distance)) / 2;
    let [sum, spare] = [zerosLike(space, y), root];
    // If the roots overflowed, one term carries that into the result.
    for (let k = Math.ceil(terms) || 0; k >= 0; k--) {
      addIdentity(sum, factor / (2 * k + 1));
      yield* space.multiply(spare, sum, k > 0 ? square : y);
      [sum, spare] = [spare, sum];
    }
    setDiagonal(sum, t, eigenvalues, log);
    const result = yield* fromSchurBases(space, z, sum, z);
    return yield* unbalanced(space, result, balancing, balancing);
  },
};
