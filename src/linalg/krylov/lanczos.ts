// Thick-restart Lanczos (Wu and Simon, 2000) with full reorthogonalisation and locking.
//
// The basis begins with the locked eigenvectors, and each run works in their complement. Eigenvalues
// whose rounding errors would drown the wanted ones are locked too, and the run starts again.
import type { Task } from '../../task.js';
import { largestOf } from '../householder/columns.js';
import type { Basis } from './basis.js';
import type { Iteration } from './iteration.js';
import { Projection, type Diagonalize, type RitzPair } from './projection.js';
import { assign, fillRandom, norm, type LinearMap, type Space, type Vector } from './space.js';

const SMALLEST_BASIS = 30;
/** A run's residuals can be trusted down to this share of its largest eigenvalue. */
const ROUNDING = 64 * Number.EPSILON;
/** Eigenvalues above this share of the largest are locked together as the dominant ones. */
const DOMINANT_SHARE = 1e-3;
/** Beyond the wanted ones. */
const MOST_DOMINANT = 500;
const MOST_CLEANINGS = 8;
/** The chance that the search for a missed eigenvalue overlooks one. */
const MISS_CHANCE = 1e-5;
/**
 * What a singular mass matrix cannot see grows unchecked. It is filtered out once a vector's plain
 * length has grown by this much, before it spoils the inner products.
 */
const MOST_GROWTH = 64;
/** With longer vectors than this, a step costs more than a test for convergence. */
const LONG_VECTOR = 10_000;

export type Which = 'largest' | 'smallest' | 'magnitude';

export const MERITS: Record<Which, (value: number) => number> = {
  largest: (value) => value,
  smallest: (value) => -value,
  magnitude: Math.abs,
};

export interface HermitianProblem {
  readonly space: Space;
  readonly iteration: Iteration;
  readonly basis: Basis;
  /** Hermitian in the basis's inner product. */
  readonly multiply: LinearMap;
  readonly which: Which;
  readonly tolerance: number;
  /** Only for a shifted inverse: how far an eigenvalue of it may be off, by the original's. */
  readonly allowed?: (value: number) => number;
  readonly diagonalize: Diagonalize;
  /** What to try if it fails. */
  readonly wayOut: string;
}

export interface Locked {
  readonly value: number;
  /** Its vector's place in the basis. */
  readonly index: number;
  /** The largest eigenvalue of the run that found it. */
  readonly scale: number;
  /** Values closer than this count as the same. */
  readonly margin: number;
}

/** What a run knows of its own rounding errors. */
interface Accuracy {
  readonly scale: number;
  readonly noise: number;
}

/** The rounding error of one product: the difference that scaling x by an odd factor makes. */
export function* productError(
  space: Space,
  multiply: LinearMap,
  target: Vector,
  x: Vector,
): Task<void> {
  const [scaled, image] = [space.create(x.length), space.create(x.length)];
  yield* assign(space, scaled, Math.SQRT1_2, x);
  yield* multiply(image, scaled);
  yield* multiply(target, x);
  yield* space.combine(target, 1, target, -Math.SQRT2, image);
  space.release(scaled);
  space.release(image);
}

export class Lanczos {
  private readonly locked: Locked[] = [];
  private readonly merit: (value: number) => number;
  private readonly order: number;
  private seed = 0;
  private estimate = 1;

  constructor(
    private readonly problem: HermitianProblem,
    private readonly count: number,
  ) {
    this.merit = MERITS[problem.which];
    this.order = problem.basis.length / problem.basis.width;
  }

  /** The wanted pairs, best first. There are fewer if the inner product has a lower rank. */
  *pairs(): Task<Locked[]> {
    for (let isSettled = false; ; this.seed++) {
      if (isSettled && !(yield* this.hasMissed())) break;
      const first = this.locked.length;
      const size = Math.min(this.order - first, Math.max(SMALLEST_BASIS, 2 * this.count + 10));
      this.problem.basis.reserve(first + size + 1);
      if (!(yield* this.randomDirection(first))) break;
      isSettled = yield* this.run(size);
    }
    return this.best(this.locked);
  }

  private best<Pair extends { value: number }>(pairs: readonly Pair[], count = this.count): Pair[] {
    return [...pairs].sort((a, b) => this.merit(b.value) - this.merit(a.value)).slice(0, count);
  }

  /** Fills a place in the basis. False if the vectors before it span everything. */
  private *randomDirection(index: number): Task<boolean> {
    const { space, basis, allowed } = this.problem;
    if (index === this.order) return false;
    yield* fillRandom(space, basis.at(index), this.seed + index);
    if ((yield* basis.orthonormalize(index)).length === 0) return false;
    return !allowed || (yield* this.purify(index));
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

  private *step(target: Vector, x: Vector): Task<void> {
    const { iteration, multiply, wayOut } = this.problem;
    if (iteration.isAtMaxSteps) throw iteration.failure(this.estimate, wayOut);
    yield* multiply(target, x);
    iteration.recordStep(this.estimate);
    yield;
  }

  /** The error that large locked eigenvalues leave in a product, even outside their own span. */
  private *noise(): Task<number> {
    const { space, basis, multiply } = this.problem;
    const first = this.locked.length;
    if (first === 0) return 0;
    yield* productError(space, multiply, basis.at(first + 1), basis.at(first));
    yield* basis.subtract(basis.at(first + 1), 0, first);
    return 2 * (yield* basis.norm(basis.at(first + 1)));
  }

  /**
   * Iterates from the vector after the locked ones, in a basis of `size`, and locks more. Returns
   * true if they are the wanted ones, and false if they were only in the way.
   */
  private *run(size: number): Task<boolean> {
    const { space, basis, diagonalize, allowed } = this.problem;
    const first = this.locked.length;
    const noise = yield* this.noise();
    const isCostly = allowed !== undefined || basis.length > LONG_VECTOR;
    const projection = new Projection(size);
    let plainLength = yield* norm(space, basis.at(first));
    for (let nextTest = isCostly ? 4 : size, filteredAt = 0; ;) {
      const isLast = yield* this.extend(projection);
      const { order } = projection;
      const newest = basis.at(first + order);
      const grown = allowed && !isLast ? yield* norm(space, newest) : 0;
      if (grown > MOST_GROWTH * plainLength) {
        if (order !== filteredAt && projection.weight > 0) {
          yield* basis.rotate(first, first + order + 1, projection.shiftByZero(), 1);
          filteredAt = order;
          continue;
        }
        // It is still long, so its masses are small rather than zero.
        plainLength = grown;
      }
      if (!isLast && order < Math.min(size, nextTest)) continue;

      const pairs = projection.ritzPairs(diagonalize);
      const accuracy = { scale: largestOf(Float64Array.from(pairs, ({ value }) => value)), noise };
      const wanted = this.wantedOf(pairs);
      const dominant = this.dominantOf(pairs, wanted, accuracy);
      const isConverged = this.areConverged(wanted, accuracy);
      if (dominant || (isConverged && (isLast || first + order >= this.count))) {
        yield* this.lock(dominant ?? wanted, accuracy, dominant !== undefined);
        return !dominant;
      }
      if (order === size) {
        const kept = this.best(pairs, (wanted.length + size) >> 1);
        yield* this.rotate(kept);
        space.copy(basis.at(first + kept.length), newest);
        projection.restart(kept);
        filteredAt = 0;
      }
      if (isCostly) nextTest = projection.order + Math.max(3, projection.order >> 3);
    }
  }

  /** One Lanczos step. True if the basis then spans everything. */
  private *extend(projection: Projection): Task<boolean> {
    const { basis, iteration } = this.problem;
    const first = this.locked.length;
    const next = first + projection.order + 1;
    yield* this.step(basis.at(next), basis.at(next - 1));
    const { parts, length } = yield* basis.orthonormalize(next, Math.min(2, next - first));
    const weight = next === this.order ? 0 : iteration.finite(length);
    projection.extend((i) => iteration.finite(parts[(first + i) * basis.width]), weight);
    return weight === 0 && !(yield* this.randomDirection(next));
  }

  /** Those that rank among the wanted beside the locked ones, and at least the best. */
  private wantedOf(pairs: readonly RitzPair[]): RitzPair[] {
    const ranking = this.best<Locked | RitzPair>([...this.locked, ...pairs]);
    return this.best(pairs, Math.max(1, ranking.filter((pair) => 'weights' in pair).length));
  }

  /** The residual that a pair should reach, were there no rounding. */
  private target(value: number): number {
    const { tolerance, allowed } = this.problem;
    return Math.min(tolerance * Math.abs(value), allowed?.(value) ?? Infinity) / 2;
  }

  private areConverged(wanted: readonly RitzPair[], { scale, noise }: Accuracy): boolean {
    const floor = Number.EPSILON * scale + noise;
    const excess = wanted.reduce(
      (worst, { value, residual }) =>
        Math.max(worst, residual && residual / Math.max(this.target(value), floor)),
      0,
    );
    this.estimate = Math.min(1, excess * this.problem.iteration.tolerance);
    return excess <= 1;
  }

  /** The largest pairs, if they are exact and their rounding errors would spoil a wanted one. */
  private dominantOf(
    pairs: readonly RitzPair[],
    wanted: readonly RitzPair[],
    { scale, noise }: Accuracy,
  ): RitzPair[] | undefined {
    const isDominant = ({ value }: RitzPair): boolean => Math.abs(value) > DOMINANT_SHARE * scale;
    const isSpoilt = (pair: RitzPair): boolean =>
      !isDominant(pair) && Math.max(this.target(pair.value), noise) < ROUNDING * scale;
    if (!wanted.some(isSpoilt) || this.locked.length > this.count + MOST_DOMINANT) return undefined;
    const dominant = pairs.filter(isDominant).sort((a, b) => Math.abs(b.value) - Math.abs(a.value));
    const exact = dominant.filter(({ residual }) => residual <= ROUNDING * scale);
    // Rounding keeps bringing up copies of a multiple one, and the newest have not converged.
    return exact.length >= Math.max(1, dominant.length - 2) ? exact : undefined;
  }

  private rotate(pairs: readonly RitzPair[]): Task<void> {
    const [first, size] = [this.locked.length, pairs[0].weights.length];
    const weights = new Float64Array(pairs.length * size);
    pairs.forEach((pair, i) => weights.set(pair.weights, i * size));
    return this.problem.basis.rotate(first, first + size, weights, 1);
  }

  private *lock(
    pairs: readonly RitzPair[],
    { scale, noise }: Accuracy,
    isDominant: boolean,
  ): Task<void> {
    const { basis, tolerance, allowed } = this.problem;
    // A vector's part along a locked one is magnified by that one's eigenvalue.
    const decades = Math.log10((this.locked[0]?.scale ?? 0) / scale);
    const passes = Math.min(MOST_CLEANINGS, 1 + Math.floor(decades / 12));
    yield* this.rotate(pairs);
    for (const { value } of pairs) {
      const index = this.locked.length;
      if (isDominant || allowed) yield* this.purify(index);
      for (let pass = 0; pass < passes; pass++) yield* basis.orthonormalize(index);
      const margin =
        (allowed?.(value) ?? tolerance * Math.abs(value)) + ROUNDING * scale + 4 * noise;
      this.locked.push({ value, index, scale, margin });
    }
  }

  /**
   * The points beyond which no eigenvalue may be left, each with its direction. A Krylov space holds
   * one vector of a multiple eigenvalue, so copies of the better ones may be missing. A search by
   * magnitude may also have settled on one end before the other showed.
   */
  private limits(): [point: number, direction: number][] {
    const { which } = this.problem;
    const found = this.best(this.locked);
    const last = found[found.length - 1];
    const worst = this.merit(last.value);
    const next = found.filter(({ value }) => this.merit(value) > worst + last.margin).pop();
    const belowNext = next ? worst + 0.9 * (this.merit(next.value) - worst) : Infinity;
    const own = which === 'smallest' || (which === 'magnitude' && last.value < 0) ? -1 : 1;
    const limits: [number, number][] = next ? [[own * belowNext, own]] : [];
    if (which === 'magnitude' && worst > 0) limits.push([-own * (worst + last.margin), -own]);
    return limits;
  }

  /**
   * Whether an eigenvalue beyond the limits is left, by plain Lanczos from a random vector. The
   * Lanczos polynomials at a limit change sign once a Ritz value passes it. Until then their growth
   * bounds the start's part along any eigenvector out there, and a random start's is not that small.
   */
  private *hasMissed(): Task<boolean> {
    const { space, basis, iteration } = this.problem;
    const first = this.locked.length;
    let open = this.limits().map(([point, direction]) => ({ point, direction, last: 0, now: 1 }));
    basis.reserve(first + 3);
    if (open.length === 0 || !(yield* this.randomDirection(first))) return false;
    const enough = Math.sqrt(this.order) / MISS_CHANCE;
    let [x, previous, next] = [basis.at(first), basis.at(first + 1), basis.at(first + 2)];
    for (let beta = 0; open.length > 0; [previous, x, next] = [x, next, previous]) {
      yield* this.step(next, x);
      if (beta > 0) yield* space.combine(next, 1, next, -beta, previous);
      const alpha = yield* space.dot(next, yield* basis.weigh(x));
      yield* space.combine(next, 1, next, -alpha, x);
      const removed = largestOf(yield* basis.subtract(next, 0, first));
      let length = yield* basis.norm(next);
      if (removed > length) {
        yield* basis.subtract(next, 0, first);
        length = yield* basis.norm(next);
      }
      for (const limit of open) {
        const scaled = limit.direction * (limit.point - alpha) * limit.now - beta * limit.last;
        if (iteration.finite(scaled) < 0) return true;
        [limit.last, limit.now] = [limit.now, scaled / length];
      }
      open = open.filter(({ now }) => now < enough);
      beta = length;
      yield* assign(space, next, 1 / length, next);
    }
    return false;
  }
}
