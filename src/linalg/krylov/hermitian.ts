// A few eigenpairs of A·v = λ·M·v for Hermitian A and M: sets Lanczos to work on A, M⁻¹·A or
// (A − σM)⁻¹·M (Ericsson and Ruhe, 1980), and judges what it finds on A and M themselves.
import type { Task } from '../../task.js';
import { Basis, type Mass } from './basis.js';
import type { Iteration } from './iteration.js';
import { Lanczos, type Locked } from './lanczos.js';
import type { Diagonalize } from './projection.js';
import { DRIFT, ROUNDING, roundingIn, type Which } from './search.js';
import { composed, norm, type LinearMap, type Space } from './space.js';

/** Below this share of the largest, an eigenvalue is the square of a vector's rounding error. */
const VANISHING = 1e-24;

/** (A − shift·M)⁻¹ */
export interface ShiftedInverse {
  readonly shift: number;
  readonly solve: LinearMap;
  /** The least of the rows' scales, in the units of the eigenvalues. */
  readonly scale: number;
}

export interface Pencil {
  readonly space: Space;
  readonly iteration: Iteration;
  /** The numbers in a vector, and in one of its entries. */
  readonly length: number;
  readonly width: number;
  readonly multiply: LinearMap;
  readonly mass?: Mass;
  readonly diagonalize: Diagonalize;
  readonly wayOut: string;
}

/** The pairs nearest a shift, or at one end. The latter needs M⁻¹, if there is an M. */
export type Wanted = ShiftedInverse | { readonly which: Which; readonly solveMass?: LinearMap };

export interface Eigenpair {
  readonly value: number;
  /** Of unit length in M's inner product. */
  readonly vector: Float64Array;
  readonly residual: number;
}

/** A pair's Rayleigh quotient, and its residual beside its own size or else beside rounding. */
function* judged(
  pencil: Pencil,
  wanted: Wanted,
  basis: Basis,
  { index, scale }: Locked,
): Task<Eigenpair> {
  const { space, multiply, iteration } = pencil;
  const { tolerance } = iteration;
  const [x, image] = [basis.at(index), space.create(pencil.length)];
  yield* multiply(image, x);
  const weighted = yield* basis.weigh(x);
  const value = iteration.finite((yield* space.dot(x, image)) / (yield* space.dot(x, weighted)));
  const weight = yield* norm(space, weighted);
  const squares = yield* space.combine(image, 1, image, -value, weighted);
  const error = (yield* norm(space, image, squares)) / weight;
  space.release(image);

  const size = Math.abs(value);
  let floor = 0;
  if (error > tolerance * size) {
    floor = (yield* roundingIn(space, multiply, x)) / weight + ROUNDING * size;
    if ('shift' in wanted) {
      floor += ROUNDING * (Math.abs(wanted.shift) + wanted.scale);
    } else if (size <= floor + VANISHING * scale || error <= Math.sqrt(tolerance) * size) {
      // The value is zero, or well clear of the error. Otherwise it could be any drowned one.
      floor += DRIFT * scale;
    }
  }
  const residual = error && error / Math.max(size, floor / tolerance);
  return { value, vector: yield* space.read(x), residual };
}

function transformed({ space, multiply, mass, length }: Pencil, wanted: Wanted, tolerance: number) {
  if (!('shift' in wanted)) {
    const { which, solveMass } = wanted;
    return { which, multiply: solveMass ? composed(space, length, solveMass, multiply) : multiply };
  }
  const { shift, solve, scale } = wanted;
  return {
    which: 'magnitude' as const,
    multiply: mass ? composed(space, length, solve, mass.multiply) : solve,
    // For θ = 1 / (λ − σ), an error in λ shows θ² times as large.
    allowed: (value: number) =>
      Math.abs(value) *
      (tolerance * Math.abs(1 + shift * value) + 4 * Number.EPSILON * scale * Math.abs(value)),
  };
}

/**
 * `count` pairs, or all the finite ones if there are fewer. Each has ‖A·v − λ·M·v‖ within the
 * tolerance of |λ|·‖M·v‖, or at the level of rounding. Throws if that cannot be reached.
 */
export function* hermitianPairs(pencil: Pencil, wanted: Wanted, count: number): Task<Eigenpair[]> {
  const { space, iteration, length, width, mass, wayOut } = pencil;
  const basis = new Basis(space, length, width, mass);
  let worst = 0;
  // Lanczos measures residuals in another norm, so a near miss is worth a stricter search.
  for (const tolerance of [iteration.tolerance, iteration.tolerance * 1e-5]) {
    const problem = {
      ...pencil,
      ...transformed(pencil, wanted, tolerance),
      basis,
      tolerance,
      isInverse: 'shift' in wanted,
    };
    const pairs: Eigenpair[] = [];
    for (const locked of yield* new Lanczos(problem, count).pairs()) {
      pairs.push(yield* judged(pencil, wanted, basis, locked));
    }
    worst = pairs.reduce((most, { residual }) => Math.max(most, residual), 0);
    if (worst <= iteration.tolerance) return pairs;
  }
  throw iteration.failure(worst, wayOut);
}
