// Where an iteration keeps its vectors. They are runs of float64: a complex vector has its parts
// interleaved and is treated as a real one of twice the length, with the inner product Re(xᴴy).
import type { Compressed, Dense, Modified } from '../../storage/storage.js';
import type { Task } from '../../task.js';

export interface Vector {
  readonly length: number;
}

/** target = A·x, for a target that is not x. */
export type LinearMap = (target: Vector, x: Vector) => Task<unknown>;

export interface Space {
  /** Filled with zeros. */
  create(length: number): Vector;
  write(target: Vector, values: Float64Array): void;
  read(x: Vector): Task<Float64Array>;
  dot(x: Vector, y: Vector): Task<number>;
  /** target = a·x + b·y, where the target may be x or y. Returns its sum of squares. */
  combine(target: Vector, a: number, x: Vector, b: number, y: Vector): Task<number>;
  /** A dense matrix must be real. */
  productWith(matrix: Compressed | Modified | Dense): Task<LinearMap>;
  /** For the result of `incompleteLu`. */
  solveWith(factors: Modified): Task<LinearMap>;
  close(): void;
}

/** Outside this range, squares may have overflowed or vanished. */
const SAFE_SQUARES = 2 ** 900;
const RESCALING = 2 ** 600;

/** target = factor·x. Returns its sum of squares. */
export function assign(space: Space, target: Vector, factor: number, x: Vector): Task<number> {
  return space.combine(target, factor, x, 0, x);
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

/** Overwrites x with a pseudo-random unit vector, the same one for the same seed. */
export function* fillRandom(space: Space, x: Vector, seed: number): Task<void> {
  const values = new Float64Array(x.length);
  let state = Math.imul(seed + 1, 0x9e3779b1);
  for (let i = 0; i < values.length; i++) {
    state ^= state << 13;
    state ^= state >>> 17;
    state ^= state << 5;
    values[i] = state;
  }
  space.write(x, values);
  yield* normalize(space, x);
}
