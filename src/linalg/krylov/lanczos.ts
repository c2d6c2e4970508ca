// Thick-restart Lanczos (Wu and Simon, 2000) with full reorthogonalisation and locking.
import type { Task } from '../../task.js';
import { largestOf } from '../householder/columns.js';
import { Projection, type Diagonalize, type RitzPair } from './projection.js';
import {
  DOMINANT_SHARE,
  meritOf,
  MOST_DOMINANT,
  ROUNDING,
  Search,
  type Accuracy,
  type Eigenproblem,
} from './search.js';
import { assign, norm } from './space.js';

/** The chance that the search for a missed eigenvalue overlooks one. */
const MISS_CHANCE = 1e-5;
/**
 * What a singular mass matrix cannot see grows unchecked. It is filtered out once a vector's plain
 * length has grown by this much, before it spoils the inner products.
 */
const MOST_GROWTH = 64;

/** Its operator is Hermitian in the basis's inner product. */
export interface HermitianProblem extends Eigenproblem {
  /** For a shifted inverse: how far an eigenvalue of it may be off, by the original's tolerance. */
  readonly allowed?: (value: number) => number;
  readonly diagonalize: Diagonalize;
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

export class Lanczos extends Search<HermitianProblem, Locked> {
  /** The wanted pairs, best first. There are fewer if the inner product has a lower rank. */
  *pairs(): Task<Locked[]> {
    yield* this.search();
    return this.best(this.locked);
  }

  private merit(value: number): number {
    return meritOf(this.problem.which, value);
  }

  private best<Pair extends { value: number }>(pairs: readonly Pair[], count = this.count): Pair[] {
    return [...pairs].sort((a, b) => this.merit(b.value) - this.merit(a.value)).slice(0, count);
  }

  protected *run(size: number): Task<boolean> {
    const { space, basis, diagonalize, isInverse } = this.problem;
    const first = this.locked.length;
    const noise = yield* this.noise();
    const projection = new Projection(size);
    let plainLength = yield* norm(space, basis.at(first));
    for (let nextTest = this.nextTest(0), filteredAt = 0; ;) {
      const isLast = yield* this.extend(projection);
      const { order } = projection;
      const newest = basis.at(first + order);
      const grown = isInverse && !isLast ? yield* norm(space, newest) : 0;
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
      nextTest = this.nextTest(projection.order);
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
    if (noise > DOMINANT_SHARE * scale) return undefined;
    const isDominant = ({ value }: RitzPair): boolean => Math.abs(value) > DOMINANT_SHARE * scale;
    const isSpoilt = (pair: RitzPair): boolean =>
      !isDominant(pair) && this.target(pair.value) < ROUNDING * scale + noise;
    if (!wanted.some(isSpoilt) || this.locked.length > this.count + MOST_DOMINANT) return undefined;
    const dominant = pairs.filter(isDominant).sort((a, b) => Math.abs(b.value) - Math.abs(a.value));
    const exact = dominant.filter(({ residual }) => residual <= ROUNDING * scale + noise);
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
    const { tolerance, allowed } = this.problem;
    yield* this.rotate(pairs);
    for (const { value } of pairs) {
      const index = this.locked.length;
      const margin =
        (allowed?.(value) ?? tolerance * Math.abs(value)) + ROUNDING * scale + 4 * noise;
      yield* this.lockNext({ value, index, scale, margin }, isDominant);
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
  protected *mayHaveMissed(): Task<boolean> {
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
