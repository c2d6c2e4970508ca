// Where an iteration keeps its vectors. They are runs of float64: a complex vector has its parts
// interleaved. `dot` and `combine` treat it as a real one of twice the length, so that `dot` is
// Re(xᴴy). The routines that take a `width` of 2 compute in complex arithmetic.
import type { Node } from '../../graph/node.js';
import type { Complex } from '../../storage/dtype.js';
import type { Compressed, Dense, Modified } from '../../storage/storage.js';
import type { Task } from '../../task.js';

export interface Vector {
  readonly length: number;
}

/** target = A·x, for a target that is not x. */
export type LinearMap = (target: Vector, x: Vector) => Task<unknown>;

/** The factors of a square matrix, which stay in the space. */
export interface Inverse {
  /** Only for a matrix that is regular. */
  readonly apply: LinearMap;
  /** Whether Cholesky succeeded. */
  readonly isDefinite: boolean;
  /** The reciprocal condition estimate after equilibration. */
  readonly rcond: number;
  release(): void;
}

export interface Space {
  /** Filled with zeros. */
  create(length: number): Vector;
  /** Gives up a vector from `create` before the space closes. */
  release(x: Vector): void;
  /** A stretch of x that shares its memory. */
  part(x: Vector, start: number, length: number): Vector;
  copy(target: Vector, x: Vector): void;
  write(target: Vector, values: Float64Array): void;
  read(x: Vector): Task<Float64Array>;
  dot(x: Vector, y: Vector): Task<number>;
  /** target = a·x + b·y, where the target may be x or y. Returns its sum of squares. */
  combine(target: Vector, a: number, x: Vector, b: number, y: Vector): Task<number>;
  /** Vᴴ·x, where V's columns are as long as x and lie end to end (BLAS gemv). */
  project(columns: Vector, x: Vector, width: number): Task<Float64Array>;
  /**
   * Adds V·W to the targets (BLAS gemm). The columns of all three lie end to end; those of V and the
   * targets hold `length` numbers.
   */
  accumulate(
    targets: Vector,
    columns: Vector,
    weights: Float64Array,
    length: number,
    width: number,
  ): Task<unknown>;
  productWith(matrix: Compressed | Modified | Dense): Task<LinearMap>;
  /** Reads one triangle of a row-major float64 matrix, which halves the traffic. */
  symmetricProductWith?(matrix: Dense): Task<LinearMap>;
  /** For the result of `incompleteLu`. */
  solveWith(factors: Modified): Task<LinearMap>;
  /** Factors a CSR matrix, first by Cholesky if it `mayBeDefinite`. `node` names it in errors. */
  factor(matrix: Compressed, node: Node, mayBeDefinite: boolean): Task<Inverse>;
  close(): void;
}

/** Outside this range, squares may have overflowed or vanished. */
const SAFE_SQUARES = 2 ** 900;
const RESCALING = 2 ** 600;

/** target = factor·x. Returns its sum of squares. */
export function assign(space: Space, target: Vector, factor: number, x: Vector): Task<number> {
  return space.combine(target, factor, x, 0, x);
}

/** xᴴ·y */
export function* innerProduct(space: Space, x: Vector, y: Vector, width: number): Task<Complex> {
  if (width === 1) return { re: yield* space.dot(x, y), im: 0 };
  const [re, im] = yield* space.project(x, y, width);
  return { re, im };
}

/** target += factor·x, where a real x must come with a real factor. Returns its sum of squares. */
export function* addScaled(
  space: Space,
  target: Vector,
  { re, im }: Complex,
  x: Vector,
): Task<number> {
  if (im === 0) return yield* space.combine(target, 1, target, re, x);
  yield* space.accumulate(target, x, Float64Array.of(re, im), x.length, 2);
  return yield* space.dot(target, target);
}

/** outer·inner, where `inner` gives a vector of `length` numbers. */
export function composed(
  space: Space,
  length: number,
  outer: LinearMap,
  inner: LinearMap,
): LinearMap {
  const between = space.create(length);
  return function* (y, x) {
    yield* inner(between, x);
    yield* outer(y, between);
  };
}

/** ‖x‖ at any scale. `squares` saves a pass where a `combine` has just returned it. */
export function* norm(space: Space, x: Vector, squares?: number): Task<number> {
  squares ??= yield* space.dot(x, x);
  if (!(squares > SAFE_SQUARES || squares < 1 / SAFE_SQUARES)) return Math.sqrt(squares);
  const factor = squares > 1 ? 1 / RESCALING : RESCALING;
  const scaled = yield* assign(space, x, factor, x);
  yield* assign(space, x, 1 / factor, x);
  return Math.sqrt(scaled) / factor;
}

/** Scales x to unit length, unless it is zero, and returns the length it had. */
export function* normalize(space: Space, x: Vector, squares?: number): Task<number> {
  const length = yield* norm(space, x, squares);
  if (length > 0) yield* assign(space, x, 1 / length, x);
  return length;
}

/** Numbers between −1 and 1, the same ones for the same seed. */
export function randomValues(length: number, seed: number): Float64Array {
  const values = new Float64Array(length);
  let state = Math.imul(seed + 1, 0x9e3779b1);
  for (let i = 0; i < length; i++) {
    state ^= state << 13;
    state ^= state >>> 17;
    state ^= state << 5;
    values[i] = Math.imul(state, 0x2545f491) / 2 ** 31;
  }
  return values;
}

/** Overwrites x with a pseudo-random unit vector. */
export function* fillRandom(space: Space, x: Vector, seed: number): Task<void> {
  space.write(x, randomValues(x.length, seed));
  yield* normalize(space, x);
}

/** How far Re(yᴴ·A·x) is from Re(xᴴ·A·y) for two pseudo-random unit vectors, beside the length of A·x. */
export function* asymmetryOf(space: Space, multiply: LinearMap, length: number): Task<number> {
  const vectors = [space.create(length), space.create(length), space.create(length)];
  const [x, y, image] = vectors;
  yield* fillRandom(space, x, 0);
  yield* fillRandom(space, y, 1);
  yield* multiply(image, x);
  const there = yield* space.dot(y, image);
  const scale = yield* norm(space, image);
  yield* multiply(image, y);
  const back = yield* space.dot(x, image);
  vectors.forEach((vector) => space.release(vector));
  return Math.abs(there - back) / scale;
}

/** Whether an `asymmetryOf` may be due to rounding at this epsilon. A NaN passes. */
export function isRounding(asymmetry: number, epsilon = Number.EPSILON): boolean {
  return !(asymmetry > Math.sqrt(Math.max(epsilon, Number.EPSILON)));
}

export function* isHermitian(
  space: Space,
  multiply: LinearMap,
  length: number,
  epsilon?: number,
): Task<boolean> {
  return isRounding(yield* asymmetryOf(space, multiply, length), epsilon);
}
