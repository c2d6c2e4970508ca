// An orthonormal basis in one block, so that Gram–Schmidt is two gemv and a restart is one gemm.
import type { Task } from '../../task.js';
import { normOf } from '../householder/columns.js';
import { assign, norm, normalize, type LinearMap, type Space, type Vector } from './space.js';

/** Each pass of Gram–Schmidt can cancel sixteen digits. What is left after these is nothing. */
const MOST_PASSES = 4;
/** Below this share of its diagonal terms, xᴴ·M·x is rounding error. */
const MASSLESS = 2 ** -46;
/** Rounding cannot make it more negative than this share. */
const NEGATIVE_MASS = -(2 ** -30);

/** The inner product xᴴ·M·y, for a Hermitian M that is positive semidefinite. */
export interface Mass {
  readonly multiply: LinearMap;
  readonly multiplyDiagonal: LinearMap;
  /** The error for an M that proves indefinite. */
  readonly indefinite: () => Error;
}

export interface Orthogonalized {
  /** The vector's coefficients in the basis. */
  readonly parts: Float64Array;
  /** The length that was left, or 0 if the vector lay in the basis's span. */
  readonly length: number;
}

export class Basis {
  private block: Vector;
  private readonly weighted: Vector;

  /** Each vector holds `length` numbers, and `width` of them make an entry. */
  constructor(
    private readonly space: Space,
    readonly length: number,
    readonly width: number,
    private readonly mass?: Mass,
  ) {
    this.block = space.create(0);
    this.weighted = space.create(mass ? length : 0);
  }

  /** Makes room for `count` vectors. Those from `at` are no longer valid afterwards. */
  reserve(count: number): void {
    const { space, block, length } = this;
    if (count * length <= block.length) return;
    this.block = space.create(count * length);
    space.copy(space.part(this.block, 0, block.length), block);
    space.release(block);
  }

  /** One vector, or those from `first` to `end` as a block. */
  at(first: number, end = first + 1): Vector {
    return this.space.part(this.block, first * this.length, (end - first) * this.length);
  }

  /** M·x, which is valid until the next call. */
  *weigh(x: Vector): Task<Vector> {
    if (!this.mass) return x;
    yield* this.mass.multiply(this.weighted, x);
    return this.weighted;
  }

  /** The length of x in the inner product. */
  *norm(x: Vector, squares?: number): Task<number> {
    const { space, mass, weighted } = this;
    if (!mass) return yield* norm(space, x, squares);
    // At unit length the products cannot overflow.
    const plain = yield* normalize(space, x, squares);
    yield* mass.multiplyDiagonal(weighted, x);
    const terms = Math.abs(yield* space.dot(x, weighted));
    const energy = yield* space.dot(x, yield* this.weigh(x));
    yield* assign(space, x, plain, x);
    if (energy < NEGATIVE_MASS * terms) throw mass.indefinite();
    return energy <= MASSLESS * terms ? 0 : plain * Math.sqrt(energy);
  }

  /** Takes from x its parts along the vectors from `first` to `end`, and returns them. */
  *subtract(x: Vector, first: number, end: number): Task<Float64Array> {
    if (first === end) return new Float64Array(0);
    const { space, length, width } = this;
    const columns = this.at(first, end);
    const parts = yield* space.project(columns, yield* this.weigh(x), width);
    const negated = parts.map((part) => -part);
    yield* space.accumulate(x, columns, negated, length, width);
    return parts;
  }

  /**
   * Makes vector `index` a unit vector orthogonal to those before it, by classical Gram–Schmidt.
   * A pass is repeated if it leaves less than `leastLeft` times what it removes (Daniel, Gragg,
   * Kaufman and Stewart, 1976). Taking the `recent` vectors out first saves that where they hold
   * most of it, as in Lanczos.
   */
  *orthonormalize(index: number, recent = 0, leastLeft = 1): Task<Orthogonalized> {
    const x = this.at(index);
    const parts = new Float64Array(index * this.width);
    parts.set(yield* this.subtract(x, index - recent, index), (index - recent) * this.width);
    for (let pass = 0; pass < MOST_PASSES; pass++) {
      const removed = yield* this.subtract(x, 0, index);
      for (let i = 0; i < parts.length; i++) parts[i] += removed[i];
      const length = yield* this.norm(x);
      if (!Number.isFinite(length)) return { parts, length };
      if (!Number.isFinite(1 / length)) break;
      if (length > leastLeft * normOf(removed)) {
        yield* assign(this.space, x, 1 / length, x);
        return { parts, length };
      }
    }
    return { parts, length: 0 };
  }

  /**
   * Replaces the first of the vectors from `first` to `end` with combinations of them all: one for
   * each column of `weights`. Real weights may come with a `width` of 1.
   */
  *rotate(first: number, end: number, weights: Float64Array, width = this.width): Task<void> {
    const { space, length } = this;
    const count = weights.length / width / (end - first);
    const sums = space.create(count * length);
    yield* space.accumulate(sums, this.at(first, end), weights, length, width);
    space.copy(this.at(first, first + count), sums);
    space.release(sums);
  }
}
