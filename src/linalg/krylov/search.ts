// What Lanczos and Arnoldi share. The basis begins with the locked vectors, and each run works in
// their complement. Eigenvalues whose rounding errors would drown the wanted ones are locked too,
// and the run starts again.
import type { Task } from '../../task.js';
import type { Basis } from './basis.js';
import type { Iteration } from './iteration.js';
import {
  assign,
  fillRandom,
  norm,
  randomValues,
  type LinearMap,
  type Space,
  type Vector,
} from './space.js';

/** A run's residuals can be trusted down to this share of its largest eigenvalue. */
export const ROUNDING = 64 * Number.EPSILON;
/** What many restarts can add to that. */
export const DRIFT = 2000 * Number.EPSILON;
/** Eigenvalues above this share of the largest are locked together as the dominant ones. */
export const DOMINANT_SHARE = 1e-3;
/** Beyond the wanted ones. */
export const MOST_DOMINANT = 500;
const SMALLEST_BASIS = 30;
const MOST_CLEANINGS = 8;
/** With longer vectors than this, a step costs more than a test for convergence. */
const LONG_VECTOR = 10_000;

export type Which = 'largest' | 'smallest' | 'magnitude';

/** Eigenvalues with a higher merit are wanted first. */
export function meritOf(which: Which, re: number, im = 0): number {
  if (which === 'magnitude') return im ? Math.hypot(re, im) : Math.abs(re);
  return which === 'largest' ? re : -re;
}

export interface Eigenproblem {
  readonly space: Space;
  readonly iteration: Iteration;
  readonly basis: Basis;
  readonly multiply: LinearMap;
  readonly which: Which;
  readonly tolerance: number;
  /** Whether it multiplies by a shifted inverse. */
  readonly isInverse: boolean;
  /** What to try if it fails. */
  readonly wayOut: string;
}

/** What a run knows of its own rounding errors. */
export interface Accuracy {
  /** Its largest eigenvalue. */
  readonly scale: number;
  readonly noise: number;
}

/** The rounding error of one product: the difference that scaling x by an odd factor makes. */
function* productError(space: Space, multiply: LinearMap, target: Vector, x: Vector): Task<void> {
  const [scaled, image] = [space.create(x.length), space.create(x.length)];
  yield* assign(space, scaled, Math.SQRT1_2, x);
  yield* multiply(image, scaled);
  yield* multiply(target, x);
  yield* space.combine(target, 1, target, -Math.SQRT2, image);
  space.release(scaled);
  space.release(image);
}

/**
 * A bound on what rounding alone leaves in A·x: the product's own error, and the effect of an error in
 * the last place of each entry of x. Unlike ε‖A‖, it ignores large entries that x does not meet.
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
  const inherited = yield* norm(space, image);
  space.release(disturbed);
  space.release(image);
  return ROUNDING * (own / Number.EPSILON + inherited);
}

export abstract class Search<Problem extends Eigenproblem, Locked extends { scale: number }> {
  /** One for each locked vector. */
  protected readonly locked: Locked[] = [];
  protected readonly order: number;
  /** The running estimate of the residual. */
  protected estimate = 1;
  private seed = 0;

  constructor(
    protected readonly problem: Problem,
    protected readonly count: number,
  ) {
    this.order = problem.basis.length / problem.basis.width;
  }

  /**
   * Iterates from the vector after the locked ones, in a basis of `size`, and locks more. Returns
   * true if they are the wanted ones, and false if they were only in the way.
   */
  protected abstract run(size: number): Task<boolean>;

  /** Whether another run is called for, after one that found the wanted pairs. */
  protected abstract mayHaveMissed(): Task<boolean>;

  /** Runs until the wanted pairs are among the locked ones, or there are no others. */
  protected *search(): Task<void> {
    for (let isSettled = false; ; this.seed++) {
      if (isSettled && !(yield* this.mayHaveMissed())) return;
      const first = this.locked.length;
      const size = Math.min(this.order - first, Math.max(SMALLEST_BASIS, 2 * this.count + 10));
      this.problem.basis.reserve(first + size + 1);
      if (!(yield* this.randomDirection(first))) return;
      isSettled = yield* this.run(size);
    }
  }

  /**
   * The size of the basis at which to test for convergence next, short of a restart. The first test
   * looks for dominant eigenvalues. Later ones wait until a fast convergence could have got there.
   */
  protected nextTest(size: number): number {
    const { isInverse, basis, iteration } = this.problem;
    const isLong = basis.length > LONG_VECTOR;
    if (!isInverse && !isLong) return Infinity;
    if (size === 0) return 4;
    const decades = Math.log10(this.estimate / iteration.tolerance);
    const steps = Math.ceil(decades * (isInverse && isLong ? 1 : 2));
    return Math.max(this.count - this.locked.length, size + Math.max(2, size >> 3, steps));
  }

  /** Fills a place in the basis. False if the vectors before it span everything. */
  protected *randomDirection(index: number): Task<boolean> {
    const { space, basis, isInverse } = this.problem;
    if (index === this.order) return false;
    yield* fillRandom(space, basis.at(index), this.seed + index);
    if ((yield* basis.orthonormalize(index)).length === 0) return false;
    return !isInverse || (yield* this.purify(index));
  }

  protected *step(target: Vector, x: Vector): Task<void> {
    const { iteration, multiply, wayOut } = this.problem;
    if (iteration.isAtMaxSteps) throw iteration.failure(this.estimate, wayOut);
    yield* multiply(target, x);
    iteration.recordStep(this.estimate);
    yield;
  }

  /** The error that large locked eigenvalues leave in a product, even outside their own span. */
  protected *noise(): Task<number> {
    const { space, basis, multiply } = this.problem;
    const first = this.locked.length;
    if (first === 0) return 0;
    yield* productError(space, multiply, basis.at(first + 1), basis.at(first));
    yield* basis.subtract(basis.at(first + 1), 0, first);
    return 2 * (yield* basis.norm(basis.at(first + 1)));
  }

  /** Locks the next vector, once it is rid of the errors that products would magnify. */
  protected *lockNext(entry: Locked, isDominant: boolean): Task<void> {
    const { basis, isInverse } = this.problem;
    const index = this.locked.length;
    if (isDominant || isInverse) yield* this.purify(index);
    const decades = Math.log10((this.locked[0]?.scale ?? 0) / entry.scale);
    const passes = Math.min(MOST_CLEANINGS, 1 + Math.floor(decades / 12));
    for (let pass = 0; pass < passes; pass++) yield* basis.orthonormalize(index);
    this.locked.push(entry);
  }

  /**
   * One step of the power method. It damps the errors that small eigenvalues have left in a vector,
   * and removes what a singular mass matrix cannot see.
   */
  private *purify(index: number): Task<boolean> {
    const { space, basis, multiply, iteration } = this.problem;
    const image = space.create(basis.length);
    yield* multiply(image, basis.at(index));
    space.copy(basis.at(index), image);
    space.release(image);
    return iteration.finite((yield* basis.orthonormalize(index)).length) > 0;
  }
}
