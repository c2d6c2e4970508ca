// Thick-restart Lanczos (Wu and Simon, 2000) with full reorthogonalisation.
import type { Task } from '../../task.js';
import type { Iteration } from './iteration.js';
import {
  assign,
  norm,
  normalize,
  fillRandom,
  type LinearMap,
  type Space,
  type Vector,
} from './space.js';

const SMALLEST_BASIS = 30;
const WAY_OUT = 'ask for the largest eigenvalues of a shifted inverse';

export interface Pair {
  readonly value: number;
  readonly vector: Vector;
}

export interface Eigenproblem {
  readonly space: Space;
  readonly iteration: Iteration;
  readonly multiply: LinearMap;
  readonly order: number;
  /** Eigenvalues with a higher merit are wanted first. */
  readonly merit: (value: number) => number;
  /** The eigenvalues of a small symmetric matrix, and its eigenvectors as columns. */
  readonly diagonalize: (rows: number[][]) => { values: number[]; vectors: number[][] };
}

/** A few extreme eigenpairs of a real symmetric operator, which is only multiplied by. */
export class Lanczos {
  /** The largest ‖A·v‖ or |λ| so far: ‖A‖ from below. Residuals are relative to it. */
  private scale = 0;
  private seed = 0;
  private estimate = 1;
  private readonly spare: Vector[] = [];

  constructor(private readonly problem: Eigenproblem) {}

  /** Whether x·Ay = y·Ax for two pseudo-random vectors. */
  *isSymmetric(): Task<boolean> {
    const { space, multiply, iteration } = this.problem;
    const [x, y, image] = [this.take(), this.take(), this.take()];
    yield* fillRandom(space, x, this.seed++);
    yield* fillRandom(space, y, this.seed++);
    yield* multiply(image, x);
    const there = iteration.finite(yield* space.dot(y, image));
    this.scale = yield* norm(space, image);
    yield* multiply(image, y);
    const back = yield* space.dot(x, image);
    this.spare.push(x, y, image);
    return Math.abs(there - back) <= Math.sqrt(Number.EPSILON) * this.scale;
  }

  /** The wanted pairs, and their largest residual, which is computed afresh. */
  *extremes(count: number): Task<{ pairs: Pair[]; residual: number }> {
    const { space, iteration, multiply, order, merit } = this.problem;
    const tolerance = iteration.tolerance / (1 + Math.sqrt(count));
    const pairs = yield* this.converge([], count, tolerance);
    // One Krylov space holds one vector of a repeated eigenvalue, so look again beside those found.
    while (count > 1 && count < order) {
      const [candidate] = yield* this.converge(
        pairs.map(({ vector }) => vector),
        1,
        tolerance,
      );
      if (merit(candidate.value) <= merit(pairs[count - 1].value) + tolerance * this.scale) break;
      this.spare.push(pairs[count - 1].vector);
      pairs[count - 1] = candidate;
      pairs.sort((a, b) => merit(b.value) - merit(a.value));
    }

    const image = this.take();
    let residual = 0;
    for (const { value, vector } of pairs) {
      yield* multiply(image, vector);
      const error = yield* norm(
        space,
        image,
        yield* space.combine(image, 1, image, -value, vector),
      );
      residual = Math.max(residual, error && error / this.scale);
    }
    if (!(residual <= iteration.tolerance)) throw iteration.failure(residual, WAY_OUT);
    return { pairs, residual };
  }

  private take(): Vector {
    return this.spare.pop() ?? this.problem.space.create(this.problem.order);
  }

  /**
   * Gram–Schmidt: makes `w` a unit vector orthogonal to `others`, and adds the coefficients to
   * `parts`. Returns the length that was left, or 0 if `w` lay in their span.
   */
  private *orthonormalize(
    w: Vector,
    others: readonly Vector[],
    parts: number[] = [],
  ): Task<number> {
    const { space } = this.problem;
    let length = 1;
    // In exact arithmetic only the last two matter. A full pass is repeated while it cancels much.
    for (let pass = 0; pass < 4; pass++) {
      let squares: number | undefined;
      for (let i = others.length - 1; i >= (pass ? 0 : Math.max(0, others.length - 2)); i--) {
        const part = yield* space.dot(others[i], w);
        squares = yield* space.combine(w, 1, w, -part, others[i]);
        parts[i] = (parts[i] ?? 0) + part * length;
      }
      const left = yield* normalize(space, w, squares);
      length *= left;
      if (pass > 0 && left > 0.5) return length;
    }
    return 0;
  }

  private *randomDirection(w: Vector, others: readonly Vector[]): Task<void> {
    yield* fillRandom(this.problem.space, w, this.seed++);
    yield* this.orthonormalize(w, others);
  }

  /**
   * One Lanczos step: adds a basis vector and a column of the projection. Returns β, its weight.
   */
  private *extend(
    locked: readonly Vector[],
    basis: Vector[],
    projection: number[][],
  ): Task<number> {
    const { iteration, multiply, order } = this.problem;
    if (iteration.isAtMaxSteps) throw iteration.failure(this.estimate, WAY_OUT);
    const last = basis.length - 1;
    const others = [...locked, ...basis];
    const parts: number[] = [];
    const next = this.take();
    yield* multiply(next, basis[last]);
    const weight = iteration.finite(yield* this.orthonormalize(next, others, parts));
    basis.forEach((_, i) => (projection[i][last] = projection[last][i] = parts[locked.length + i]));
    this.scale = Math.max(this.scale, Math.hypot(weight, projection[last][last]));
    if (weight === 0 && others.length < order) yield* this.randomDirection(next, others);
    basis.push(next);
    iteration.recordStep(this.estimate);
    yield;
    return weight;
  }

  /**
   * The best `count` Ritz pairs orthogonal to `locked`. Each thick restart keeps the better Ritz
   * vectors and the last Lanczos vector.
   */
  private *converge(locked: readonly Vector[], count: number, tolerance: number): Task<Pair[]> {
    const { space, order, merit, diagonalize } = this.problem;
    const size = Math.min(order - locked.length, Math.max(SMALLEST_BASIS, 2 * count + 10));
    let kept: Pair[] = [];
    let last = this.take();
    yield* this.randomDirection(last, locked);
    for (;;) {
      const basis = [...kept.map(({ vector }) => vector), last];
      const projection = Array.from({ length: size }, () => new Array<number>(size).fill(0));
      kept.forEach(({ value }, i) => (projection[i][i] = value));
      let weight = 0;
      while (basis.length <= size) weight = yield* this.extend(locked, basis, projection);
      last = basis.pop() as Vector;

      const { values, vectors } = diagonalize(projection);
      const ranked = values.map((_, i) => i).sort((i, j) => merit(values[j]) - merit(values[i]));
      this.scale = Math.max(this.scale, ...values.map(Math.abs));
      const error = Math.max(
        ...ranked.slice(0, count).map((i) => Math.abs(weight * vectors[size - 1][i])),
      );
      this.estimate = error && error / this.scale;
      const isDone = this.estimate <= tolerance || locked.length + size === order;

      kept = [];
      for (const i of ranked.slice(0, isDone ? count : (count + size) >> 1)) {
        const vector = this.take();
        yield* assign(space, vector, vectors[0][i], basis[0]);
        for (let j = 1; j < size; j++)
          yield* space.combine(vector, 1, vector, vectors[j][i], basis[j]);
        kept.push({ value: values[i], vector });
      }
      this.spare.push(...basis);
      if (isDone) return kept;
    }
  }
}
