// The stabilising solution of an algebraic Riccati equation: the stable invariant subspace of its
// Hamiltonian matrix gives X (Laub, 1979), and Newton's method refines it (Kleinman, 1968; Hewer, 1971).
import { SingularMatrixError } from '../../errors.js';
import { describe } from '../../graph/formula.js';
import type { Node } from '../../graph/node.js';
import type { Task } from '../../task.js';
import { unbalanced } from '../eigen/balance.js';
import { eigenvaluesOf } from '../eigen/blocks.js';
import { requireHermitian, symmetrize } from '../eigen/hermitian.js';
import {
  addMultiple,
  block,
  column,
  indices,
  normOf,
  sizeAt,
  unitScale,
  type Columns,
} from '../householder/columns.js';
import type { DenseRoutine } from '../householder/driver.js';
import {
  adjointOf,
  copyOf,
  identity,
  productOf,
  zeros,
  type Workspace,
} from '../householder/workspace.js';
import { householderQr } from '../qr/qr.js';
import { lyapunovEquation, solveEquation } from './equations.js';
import { reorder, schurFormOf } from './schur-form.js';

const MOST_BALANCING_PASSES = 50;
/** The subspace is sought this often, each time in units that bring the last X nearer to 1. */
const MOST_ATTEMPTS = 5;
const MOST_NEWTON_STEPS = 30;
/** Where a problem is ill-conditioned, Newton's method wanders. It stops after this many such steps. */
const MOST_STALLS = 3;
/** A residual, beside its terms, that is not worth bettering; and one that X must reach. */
const SMALLEST_RESIDUAL = 16 * Number.EPSILON;
const LARGEST_RESIDUAL = 1e-9;

/** The matrices in scaled units. In the given ones, X has the entries xᵢⱼ·unitsᵢ·unitsⱼ. */
interface Problem {
  readonly a: Columns;
  readonly b: Columns;
  readonly q: Columns;
  readonly r: Columns;
  readonly units: Float64Array;
  readonly isDiscrete: boolean;
}

/** Multiplies entry (i, j) by rows[i]·cols[j]. A list that is left out holds ones. */
function rescale(a: Columns, rows?: ArrayLike<number>, cols?: ArrayLike<number>): void {
  const { values, stride, width } = a;
  for (let j = 0; j < a.cols; j++) {
    for (let i = 0; i < a.rows * width; i++) {
      values[j * stride + i] *= (rows?.[i >> (width - 1)] ?? 1) * (cols?.[j] ?? 1);
    }
  }
}

/** Multiplies each state by its factor. */
function scaleStates({ a, b, q, units }: Problem, factors: Float64Array): void {
  const inverses = factors.map((factor) => 1 / factor);
  rescale(a, factors, inverses);
  rescale(b, factors);
  rescale(q, inverses, inverses);
  factors.forEach((factor, i) => (units[i] *= factor));
}

/** Gives each input a cost near 1, which leaves X as it is. */
function scaleInputs({ b, q, r, isDiscrete }: Problem): void {
  const factors = indices(b.cols).map((j) => {
    let cost = sizeAt(r, j, j);
    for (let i = 0; i < b.rows && isDiscrete; i++)
      cost += sizeAt(b, i, j) * sizeAt(q, i, i) * sizeAt(b, i, j);
    return unitScale(Math.sqrt(cost));
  });
  rescale(b, undefined, factors);
  rescale(r, factors, factors);
}

/**
 * Scales the states by powers of two that shrink the Hamiltonian matrix and keep its structure
 * (Benner, 2001). B·Bᴴ stands for B·inv(R)·Bᴴ, as the inputs have been scaled.
 */
function* balanceStates(space: Workspace, problem: Problem): Task<void> {
  const { a, b, q, isDiscrete } = problem;
  const g = yield* productOf(space, b, yield* adjointOf(space, b));
  const factors = new Float64Array(a.rows).fill(1);
  for (let pass = 0, isSettled = false; pass < MOST_BALANCING_PASSES && !isSettled; pass++) {
    isSettled = true;
    factors.forEach((factor, i) => {
      // With the diagonal counted, a state that is coupled only one way is scaled just so far.
      const own = Math.abs(sizeAt(a, i, i) - Number(isDiscrete));
      let [growing, shrinking] = [own, own];
      factors.forEach((other, k) => {
        const [ofRow, ofColumn] = k === i ? [0, 0] : [sizeAt(a, i, k), sizeAt(a, k, i)];
        growing += (ofRow / other + sizeAt(g, k, i) * other) * factor;
        shrinking += (ofColumn * other + sizeAt(q, k, i) / other) / factor;
      });
      // The diagonals of G and Q change by the square of the step.
      const step = 2 ** Math.trunc((Math.log2(shrinking) - Math.log2(growing)) / 4);
      if (step === 1 || !(step > 0 && step < Infinity)) return;
      factors[i] *= step;
      isSettled = false;
    });
    yield;
  }
  scaleStates(problem, factors);
}

/** inv(A)·B, by QR of the equilibrated rows. Overwrites both. Undefined if A is singular. */
function* solve(space: Workspace, a: Columns, b: Columns): Task<Columns | undefined> {
  const lines = indices(a.rows);
  const factors = lines.map((i) => unitScale(lines.reduce((sum, j) => sum + sizeAt(a, i, j), 0)));
  rescale(a, factors);
  rescale(b, factors);
  const lengths = lines.map((j) => normOf(column(a, j)));
  const qr = yield* householderQr(space, a);
  if (!lengths.every((length, j) => sizeAt(a, j, j) > 2 * Number.EPSILON * length))
    return undefined;
  yield* space.applyQ(qr, b, true);
  yield* space.solveTriangular(a, b, false);
  return b;
}

/** A matrix of blocks, each the sum of those that are listed with its corner and their signs. */
function assembled(
  space: Workspace,
  rows: number,
  cols: number,
  terms: [row: number, col: number, sign: number, term: Columns][],
): Columns {
  const result = zeros(space, rows, cols, terms[0][3].width);
  for (const [row, col, sign, term] of terms) {
    for (let j = 0; j < term.cols; j++)
      addMultiple(column(result, col + j, row), column(term, j), sign);
  }
  return result;
}

/**
 * The matrix whose stable subspace is spanned by [I; X]. In discrete time that is a subspace of a
 * pencil M − λ·L, which needs the inverse of neither A nor R (Van Dooren, 1981); the Cayley
 * transform inv(M + L)·(M − L) takes its unit disc to the left half plane.
 */
function* hamiltonian(
  space: Workspace,
  { a, b, q, r, isDiscrete }: Problem,
): Task<Columns | undefined> {
  const [n, m] = [b.rows, b.cols];
  const [adjointA, adjointB] = [yield* adjointOf(space, a), yield* adjointOf(space, b)];
  if (!isDiscrete) {
    const gain = yield* solve(space, yield* copyOf(space, r), adjointB);
    if (!gain) return undefined;
    const g = yield* productOf(space, b, gain);
    return assembled(space, 2 * n, 2 * n, [
      [0, 0, 1, a],
      [0, n, -1, g],
      [n, 0, -1, q],
      [n, n, -1, adjointA],
    ]);
  }
  const unit = identity(space, n, a.width);
  const [sum, difference] = [1, -1].map((sign) =>
    assembled(space, 2 * n + m, 2 * n + m, [
      [0, 0, 1, a],
      [0, 2 * n, 1, b],
      [n, 0, -1, q],
      [n, n, 1, unit],
      [2 * n, 2 * n, 1, r],
      [0, 0, sign, unit],
      [n, n, sign, adjointA],
      [2 * n, n, -sign, adjointB],
    ]),
  );
  const transform = yield* solve(space, sum, { ...difference, cols: 2 * n });
  return transform && (yield* copyOf(space, { ...transform, rows: 2 * n }));
}

/** The adjoints of the two halves of a basis of the stable subspace, or undefined if there is none. */
function* stableSubspace(space: Workspace, h: Columns, step: Node): Task<Columns[] | undefined> {
  const n = h.rows / 2;
  if (!Number.isFinite(normOf(h.values))) return undefined;
  const form = yield* schurFormOf(space, h, step, false);
  if (eigenvaluesOf(form.t).some(({ re }) => Math.abs(re) <= form.noise / 8)) return undefined;
  if ((yield* reorder(space, form, ({ re }) => re < 0)) !== n) return undefined;
  const basis = yield* unbalanced(space, { ...form.z, cols: n }, form.balancing);
  return [
    yield* adjointOf(space, block(basis, 0, 0, n, n)),
    yield* adjointOf(space, block(basis, n, 0, n, n)),
  ];
}

interface ClosedLoop {
  /** (A − B·K)ᴴ, for the gain K of some X. */
  readonly adjoint: Columns;
  /** The negative of what that X leaves of the equation, and its norm beside the terms'. */
  readonly residual: Columns;
  readonly error: number;
}

/** The residual is that of the closed loop's Lyapunov equation, which errors in K hardly change. */
function* closeLoop(
  space: Workspace,
  { a, b, q, r, isDiscrete }: Problem,
  x: Columns,
): Task<ClosedLoop | undefined> {
  const weighted = yield* productOf(space, yield* adjointOf(space, b), x);
  const cost = yield* isDiscrete ? productOf(space, weighted, b) : copyOf(space, r);
  if (isDiscrete) addMultiple(cost.values, r.values, 1);
  const gain = yield* solve(
    space,
    cost,
    isDiscrete ? yield* productOf(space, weighted, a) : weighted,
  );
  if (!gain) return undefined;
  const closed = yield* copyOf(space, a);
  yield* space.multiply(closed, b, gain, true);
  const adjoint = yield* adjointOf(space, closed);

  const effort = yield* productOf(
    space,
    yield* adjointOf(space, gain),
    yield* productOf(space, r, gain),
  );
  const residual = assembled(space, x.rows, x.cols, [
    [0, 0, -1, q],
    [0, 0, -1, effort],
    [0, 0, Number(isDiscrete), x],
  ]);
  const image = yield* productOf(space, x, closed);
  yield* space.multiply(residual, adjoint, isDiscrete ? image : x, true);
  if (!isDiscrete) addMultiple(residual.values, image.values, -1);
  const [ofLoop, ofX, ofQ, ofEffort, ofResidual] = [closed, x, q, effort, residual].map(
    ({ values }) => normOf(values),
  );
  const size = ofX * (isDiscrete ? 1 + ofLoop ** 2 : 2 * ofLoop) + ofQ + ofEffort;
  return size < Infinity
    ? { adjoint, residual, error: ofResidual && ofResidual / size }
    : undefined;
}

/**
 * Newton's method, which overwrites X. Returns the best of its iterates, unless none of them is a
 * solution with a stable closed loop.
 */
function* refine(
  space: Workspace,
  problem: Problem,
  x: Columns,
  step: Node,
): Task<Columns | undefined> {
  const { isDiscrete, q } = problem;
  let best: Columns | undefined;
  let [leastError, stalls] = [Infinity, 0];
  for (let count = 0; count < MOST_NEWTON_STEPS && stalls < MOST_STALLS; count++) {
    yield* symmetrize(x, Infinity);
    const loop = yield* closeLoop(space, problem, x);
    if (!loop) break;
    // A step from a stable loop that leaves so little has kept the loop stable.
    if (count > 0 && loop.error <= SMALLEST_RESIDUAL) return x;

    const form = yield* schurFormOf(space, loop.adjoint, step);
    const margins = eigenvaluesOf(form.t).map(({ re, im }) =>
      isDiscrete ? 1 - Math.hypot(re, im) : -re,
    );
    if (!margins.every((margin) => margin > form.noise / 8)) break;
    if (best && loop.error > leastError / 2) stalls++;
    if (loop.error < Math.min(leastError, LARGEST_RESIDUAL)) {
      best = yield* copyOf(space, x, best);
      leastError = loop.error;
    }
    const equation = yield* lyapunovEquation(space, form, isDiscrete);
    const change = yield* solveEquation(space, equation, loop.residual);
    if (!change) break;
    addMultiple(x.values, change.values, 1);
    // If X is zero, nothing else would make its residual small beside it.
    if (normOf(q.values) === 0 && normOf(x.values) < 1e-8 * normOf(change.values)) x.values.fill(0);
  }
  return best;
}

function noSolution({ inputs }: Node, reason: string): SingularMatrixError {
  const [a, b] = inputs.map(describe);
  return new SingularMatrixError(
    `riccati: there is no stabilising solution for ${a} and ${b}, because ${reason}`,
  );
}

function* stabilisingSolution(space: Workspace, problem: Problem, step: Node): Task<Columns> {
  const { isDiscrete, units } = problem;
  scaleInputs(problem);
  yield* balanceStates(space, problem);
  for (let attempt = 0; attempt < MOST_ATTEMPTS; attempt++) {
    const h = yield* hamiltonian(space, problem);
    if (!h && !isDiscrete) {
      throw new SingularMatrixError(
        `riccati needs a regular R, but ${describe(step.inputs[3])} is singular. Give every input some cost.`,
      );
    }
    const halves = h && (yield* stableSubspace(space, h, step));
    if (!halves && attempt > 0) break;
    if (!halves) {
      throw noSolution(
        step,
        `a mode on the ${isDiscrete ? 'unit circle' : 'imaginary axis'} is not reached by B or not weighed by Q, ` +
          'to working precision. Make Q and R positive definite, and check that B reaches every such mode.',
      );
    }
    // A state whose row of X is large has a short row in the upper half of the basis.
    const factors = units.map((_, i) => {
      const [upper, lower] = halves.map((half) => normOf(column(half, i)) + Number.EPSILON);
      return 1 / unitScale(Math.sqrt(Math.max(1, lower / upper)));
    });
    const start = yield* solve(space, halves[0], halves[1]);
    const x = start && (yield* refine(space, problem, start, step));
    if (x) {
      rescale(x, units, units);
      return x;
    }
    if (factors.every((factor) => factor === 1)) break;
    scaleStates(problem, factors);
  }
  throw noSolution(
    step,
    'B does not reach an unstable mode of A, to working precision. Add an input that acts on it.',
  );
}

function riccatiRoutine(isDiscrete: boolean): DenseRoutine {
  return {
    name: 'riccati',
    cubes: 300,
    *compute(space, [a, b, q, r], step) {
      yield* requireHermitian(q, step.inputs[2], 'riccati');
      yield* requireHermitian(r, step.inputs[3], 'riccati');
      const units = new Float64Array(a.rows).fill(1);
      return yield* stabilisingSolution(space, { a, b, q, r, units, isDiscrete }, step);
    },
  };
}

export const continuousRiccati = /* @__PURE__ */ riccatiRoutine(false);
export const discreteRiccati = /* @__PURE__ */ riccatiRoutine(true);
