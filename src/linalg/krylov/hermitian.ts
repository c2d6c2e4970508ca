// A few eigenpairs of A·v = λ·M·v for Hermitian A and M: sets Lanczos to work on A, M⁻¹·A or
// (A − σM)⁻¹·M (Ericsson and Ruhe, 1980), and judges what it finds on A and M themselves.
import type { Task } from '../../task.js';
import { Basis, type Mass } from './basis.js';
import type { Iteration } from './iteration.js';
import { Lanczos, productError, type Locked, type Which } from './lanczos.js';
import type { Diagonalize } from './projection.js';
import {
  composed,
  fillRandom,
  norm,
  randomValues,
  type LinearMap,
  type Space,
  type Vector,
} from './space.js';

/** A residual within this many rounding errors is as small as can be asked. */
const ROUNDINGS = 64;
/** What many restarts can leave in a residual, as a share of the largest eigenvalue. */
const DRIFT = 2000 * Number.EPSILON;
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

/** Whether Re(yᴴ·A·x) = Re(xᴴ·A·y) for two pseudo-random vectors. */
export function* isHermitian(
  { space, iteration, length }: Pencil,
  multiply: LinearMap,
): Task<boolean> {
  const vectors = [space.create(length), space.create(length), space.create(length)];
  const [x, y, image] = vectors;
  yield* fillRandom(space, x, 0);
  yield* fillRandom(space, y, 1);
  yield* multiply(image, x);
  const there = iteration.finite(yield* space.dot(y, image));
  const scale = yield* norm(space, image);
  yield* multiply(image, y);
  const back = yield* space.dot(x, image);
  vectors.forEach((vector) => space.release(vector));
  return Math.abs(there - back) <= Math.sqrt(Number.EPSILON) * scale;
}

/**
 * What rounding alone leaves in A·x: the product's own error, and the effect of an error in the last
 * place of each entry of x. Unlike ε‖A‖, it ignores large entries that x does not meet.
 */
export function* roundingIn(space: Space, multiply: LinearMap, x: Vector): Task<number> {
  const [disturbed, image] = [space.create(x.length), space.create(x.length)];
  yield* productError(space, multiply, image, x);
  const own = yield* norm(space, image);
  const factors = randomValues(x.length, 0);
  const entries = yield* space.read(x);
  space.write(
    disturbed,
    entries.map((entry, i) => entry * (factors[i] + Math.sign(factors[i]))),
  );
  yield* multiply(image, disturbed);
  const inherited = Number.EPSILON * (yield* norm(space, image));
  space.release(disturbed);
  space.release(image);
  return ROUNDINGS * (own + inherited);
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
    floor = (yield* roundingIn(space, multiply, x)) / weight + ROUNDINGS * Number.EPSILON * size;
    if ('shift' in wanted) {
      floor += ROUNDINGS * Number.EPSILON * (Math.abs(wanted.shift) + wanted.scale);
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
    const problem = { ...pencil, ...transformed(pencil, wanted, tolerance), basis, tolerance };
    const pairs: Eigenpair[] = [];
    for (const locked of yield* new Lanczos(problem, count).pairs()) {
      pairs.push(yield* judged(pencil, wanted, basis, locked));
    }
    worst = pairs.reduce((most, { residual }) => Math.max(most, residual), 0);
    if (worst <= iteration.tolerance) return pairs;
  }
  throw iteration.failure(worst, wayOut);
}
