// Where to shift a pencil A − σM before factoring it, and whether factoring is worth its cost.
import { widthOf } from '../../storage/element-type.js';
import type { Compressed } from '../../storage/storage.js';
import type { Task } from '../../task.js';
import type { Inverse } from './space.js';

/** The least move off a singular shift, as a share of the rows' scale. */
const NUDGE = 2 ** -43;
/** A shift is taken once it is within this factor of the lowest eigenvalue. */
const CLOSE_ENOUGH = 16;
/** Flops in a factorisation run this much faster than those in a step. */
const FACTORING_PACE = 10;

/** What the rows say of the eigenvalues, in their units. */
export interface RowScales {
  /** Of the rows' absolute sums over M's diagonal, leaving out zeros. */
  readonly least: number;
  readonly most: number;
  /** No eigenvalue of a Hermitian A is below this (Gershgorin). Not known if there is an M. */
  readonly floor?: number;
}

export interface Shifted {
  readonly shift: number;
  readonly inverse: Inverse;
}

/** Factors A − shift·M. */
export type Factor = (shift: number) => Task<Inverse>;

/** For a CSR matrix. `masses` is M's diagonal. */
export function rowScales(a: Compressed, masses?: Float64Array): RowScales {
  const { rows, starts, indices } = a;
  const values = a.values as Float64Array;
  const width = widthOf(a.type);
  let [least, most, floor] = [Infinity, 0, Infinity];
  for (let row = 0; row < rows; row++) {
    let [diagonal, others] = [0, 0];
    for (let entry = starts[row]; entry < starts[row + 1]; entry++) {
      const re = values[entry * width];
      const im = width === 2 ? values[2 * entry + 1] : 0;
      if (indices[entry] === row) diagonal = re;
      others += Math.abs(im) + (indices[entry] === row ? 0 : Math.abs(re));
    }
    floor = Math.min(floor, diagonal - others);
    const scale = (Math.abs(diagonal) + others) / Math.abs(masses ? masses[row * width] : 1);
    if (scale > 0 && scale < Infinity)
      [least, most] = [Math.min(least, scale), Math.max(most, scale)];
  }
  return { least: most ? least : 1, most: most || 1, floor: masses ? undefined : floor };
}

/**
 * Factors at the shift or, if that is an eigenvalue to working precision, just below it. Undefined if
 * the pencil is singular there too.
 */
export function* factorNear(
  factor: Factor,
  wanted: number,
  size: number,
  { least, most }: RowScales,
): Task<Shifted | undefined> {
  const [fine, coarse] = [Math.max(size, least), Math.max(size, most)];
  for (const nudge of [0, 2 ** 3 * fine, 2 ** 13 * fine, 2 ** 13 * coarse]) {
    const shift = wanted - NUDGE * nudge;
    const inverse = yield* factor(shift);
    if (inverse.rcond >= (inverse.isDefinite ? 1 : 64) * Number.EPSILON) return { shift, inverse };
    inverse.release();
  }
  return undefined;
}

/**
 * Factors at a shift below every eigenvalue, which Cholesky proves by succeeding. It tries just
 * under zero or Gershgorin's bound, and then bisects the exponent. Undefined if there is none.
 */
export function* factorBelow(
  factor: Factor,
  { least, most, floor }: RowScales,
): Task<Shifted | undefined> {
  function* attempt(shift: number): Task<Shifted | undefined> {
    const inverse = yield* factor(shift);
    if (inverse.isDefinite && inverse.rcond > 0) return { shift, inverse };
    inverse.release();
    return undefined;
  }

  let near = NUDGE * least;
  let best = yield* attempt(Math.max(0, floor ?? 0) - near);
  if (best) return best;
  let far = floor === undefined ? most * 2 ** 20 : Math.max(near, -floor) * (1 + 2 ** -20);
  while (far > CLOSE_ENOUGH * near) {
    const middle = Math.sqrt(near) * Math.sqrt(far);
    const found = yield* attempt(-middle);
    if (found) {
      best?.inverse.release();
      [best, far] = [found, middle];
    } else {
      near = middle;
    }
  }
  return best ?? (yield* attempt(-far)) ?? (yield* attempt(-far - 2 ** 10 * NUDGE * most));
}

/** The depth of a breadth-first search of a symmetric pattern, and its widest level. */
function levelsOf({ rows, starts, indices }: Compressed): { depth: number; widest: number } {
  const queue = new Int32Array(rows);
  const isSeen = new Uint8Array(rows);
  let [depth, widest, head, tail] = [0, 0, 0, 0];
  for (let root = 0; root < rows; root++) {
    if (isSeen[root]) continue;
    isSeen[root] = 1;
    queue[tail++] = root;
    for (let level = 1; head < tail; level++) {
      depth = Math.max(depth, level);
      widest = Math.max(widest, tail - head);
      for (const end = tail; head < end; head++) {
        for (let entry = starts[queue[head]]; entry < starts[queue[head] + 1]; entry++) {
          if (!isSeen[indices[entry]]) queue[tail++] = indices[entry];
          isSeen[indices[entry]] = 1;
        }
      }
    }
  }
  return { depth, widest };
}

/**
 * How many plain Lanczos steps to try before factoring: as many as the factors would cost, or none
 * if those are unlikely to do. A level of the graph is a separator, whose dense block dominates the
 * factorisation, and Lanczos must cross the graph several times.
 */
export function stepsBeforeFactoring(a: Compressed): number {
  const { depth, widest } = levelsOf(a);
  const flops = Math.min(a.rows ** 3 / 3, 10 * widest ** 3);
  const steps = flops / FACTORING_PACE / (2 * a.starts[a.rows] + 80 * a.rows);
  return steps < 50 + 5 * depth ? 0 : Math.ceil(steps);
}
