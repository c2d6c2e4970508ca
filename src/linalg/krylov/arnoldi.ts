// The Krylov–Schur method (Stewart, 2002): Arnoldi, restarted with the leading Schur vectors. A real
// operator stays in real arithmetic, with a 2×2 block for each conjugate pair.
import type { Complex } from '../../storage/dtype.js';
import type { Task } from '../../task.js';
import { block, column, entry, normOf, put, type Columns } from '../householder/columns.js';
import { zeroColumns } from './projection.js';
import { sortedSchur, type SmallSchur, type SortedSchur } from './schur.js';
import {
  DOMINANT_SHARE,
  meritOf,
  MOST_DOMINANT,
  ROUNDING,
  Search,
  type Accuracy,
  type Eigenproblem,
} from './search.js';

/** A pair that is not wanted is dismissed once its residual is this share of its shortfall. */
const DISMISSAL = 1e-3;

export interface GeneralProblem extends Eigenproblem, SmallSchur {
  /** For a shifted inverse: the residual that the original's tolerance allows. */
  readonly allowed?: (value: Complex) => number;
}

export interface LockedSchur {
  readonly value: Complex;
  readonly scale: number;
  readonly isDominant: boolean;
}

const modulus = ({ re, im }: Complex): number => Math.hypot(re, im);

/** The count, or one more if it would part a conjugate pair. */
function whole({ t }: SortedSchur, count: number): number {
  return count > 0 && count < t.rows && entry(t, count, count - 1).re !== 0 ? count + 1 : count;
}

export class Arnoldi extends Search<GeneralProblem, LockedSchur> {
  private hasFoundMore = false;

  /** Leaves in the basis an invariant subspace that holds the wanted eigenvectors. */
  *subspace(): Task<readonly LockedSchur[]> {
    yield* this.search();
    return this.locked;
  }

  /** A Krylov space holds one vector of a multiple eigenvalue, so a fresh one has to be tried. */
  protected *mayHaveMissed(): Task<boolean> {
    yield;
    const merits = this.ranking([]);
    const worst = merits[merits.length - 1];
    return this.hasFoundMore && merits[0] > worst + this.problem.tolerance * Math.abs(worst);
  }

  protected *run(size: number): Task<boolean> {
    const { space, basis, which } = this.problem;
    const first = this.locked.length;
    const noise = yield* this.noise();
    const h = zeroColumns(size + 1, size, basis.width);
    for (let order = 0, nextTest = this.nextTest(0); ;) {
      const isLast = yield* this.extend(h, order++);
      if (!isLast && order < Math.min(size, nextTest)) continue;

      const [square, weight] = [block(h, 0, 0, order, order), entry(h, order, order - 1).re];
      const room = (Math.min(this.count, size) + size) >> 1;
      const form = sortedSchur(this.problem, square, which, order === size ? room : this.count);
      const accuracy = { scale: Math.max(...form.values.map(modulus)), noise };
      const wanted = whole(form, this.wantedIn(form));
      if (this.isSpoilt(form, wanted, accuracy)) {
        const bySize =
          which === 'magnitude' ? form : sortedSchur(this.problem, square, 'magnitude', order);
        const dominant = this.dominantIn(bySize, weight, accuracy);
        if (dominant > 0) {
          yield* this.lock(bySize, dominant, accuracy, true);
          return false;
        }
      }
      if (
        this.isConverged(form, wanted, weight, accuracy) &&
        (isLast || first + order >= this.count)
      ) {
        this.hasFoundMore = wanted > 0;
        if (wanted > 0) yield* this.lock(form, wanted, accuracy, false);
        return true;
      }
      if (order === size) {
        order = whole(form, Math.min(room, size - 2));
        yield* this.rotate(form, order);
        space.copy(basis.at(first + order), basis.at(first + size));
        h.values.fill(0);
        for (let col = 0; col < order; col++) {
          column(h, col).set(column(form.t, col, 0, order));
          const { re, im } = entry(form.z, size - 1, col);
          put(h, order, col, { re: weight * re, im: weight * im });
        }
      }
      nextTest = this.nextTest(order);
    }
  }

  /** One Arnoldi step, which fills a column of H. True if the basis then spans everything. */
  private *extend(h: Columns, col: number): Task<boolean> {
    const { basis, iteration } = this.problem;
    const first = this.locked.length;
    const next = first + col + 1;
    yield* this.step(basis.at(next), basis.at(next - 1));
    const { parts, length } = yield* basis.orthonormalize(next);
    iteration.finite(length + normOf(parts));
    const weight = next === this.order ? 0 : length;
    column(h, col).set(parts.subarray(first * basis.width));
    put(h, col + 1, col, { re: weight, im: 0 });
    return weight === 0 && !(yield* this.randomDirection(next));
  }

  private merit({ re, im }: Complex): number {
    return meritOf(this.problem.which, re, im);
  }

  /** The best merits among the locked values and these. */
  private ranking(values: readonly Complex[]): number[] {
    const all = [...this.locked.map(({ value }) => value), ...values];
    return all
      .map((value) => this.merit(value))
      .sort((a, b) => b - a)
      .slice(0, this.count);
  }

  /** How many of the leading values would displace or join the best locked ones. */
  private wantedIn({ values }: SortedSchur): number {
    const { tolerance } = this.problem;
    const held = this.ranking([]);
    const displaces = (value: Complex, i: number): boolean =>
      i < this.count &&
      this.merit(value) - tolerance * modulus(value) > (held[this.count - 1 - i] ?? -Infinity);
    const wanted = values.findIndex((value, i) => !displaces(value, i));
    return wanted < 0 ? values.length : wanted;
  }

  /** The residual that a pair should reach, were there no rounding. */
  private target(value: Complex): number {
    const { tolerance, allowed } = this.problem;
    return Math.min(tolerance * modulus(value), allowed?.(value) ?? Infinity) / 2;
  }

  /** ‖A·Z − Z·T‖ for the leading Schur vectors. */
  private residual({ z }: SortedSchur, count: number, weight: number): number {
    let length = 0;
    for (let col = 0; col < count; col++)
      length = Math.hypot(length, modulus(entry(z, z.rows - 1, col)));
    return weight * length;
  }

  /** With none wanted, whether the best value is surely not. */
  private isConverged(
    form: SortedSchur,
    wanted: number,
    weight: number,
    { scale, noise }: Accuracy,
  ): boolean {
    const tested = wanted || whole(form, 1);
    let goal = Math.min(...form.values.slice(0, tested).map((value) => this.target(value)));
    if (wanted === 0) {
      const shortfall = this.ranking([])[this.count - 1] - this.merit(form.values[0]);
      goal = Math.max(goal, DISMISSAL * shortfall);
    }
    const residual = this.residual(form, tested, weight);
    const excess = residual && residual / Math.max(goal, Number.EPSILON * scale + noise);
    this.estimate = Math.min(1, excess * this.problem.iteration.tolerance);
    return excess <= 1;
  }

  /** Whether the largest values' rounding errors would spoil a wanted one. */
  private isSpoilt({ values }: SortedSchur, wanted: number, { scale, noise }: Accuracy): boolean {
    const isSpoilt = (value: Complex): boolean =>
      modulus(value) <= DOMINANT_SHARE * scale &&
      Math.max(this.target(value), noise) < ROUNDING * scale;
    return (
      this.locked.length <= this.count + MOST_DOMINANT && values.slice(0, wanted).some(isSpoilt)
    );
  }

  /** How many of the largest values are exact, if that is nearly all the dominant ones. */
  private dominantIn(form: SortedSchur, weight: number, { scale }: Accuracy): number {
    const dominant = form.values.filter((value) => modulus(value) > DOMINANT_SHARE * scale).length;
    for (let count = dominant; count >= Math.max(1, dominant - 2); count--) {
      if (whole(form, count) === count && this.residual(form, count, weight) <= ROUNDING * scale)
        return count;
    }
    return 0;
  }

  private rotate({ z }: SortedSchur, count: number): Task<void> {
    const first = this.locked.length;
    return this.problem.basis.rotate(first, first + z.rows, z.values.subarray(0, count * z.stride));
  }

  private *lock(
    form: SortedSchur,
    count: number,
    { scale }: Accuracy,
    isDominant: boolean,
  ): Task<void> {
    yield* this.rotate(form, count);
    for (const value of form.values.slice(0, count))
      yield* this.lockNext({ value, scale, isDominant }, isDominant);
  }
}
