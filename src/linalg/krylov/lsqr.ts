// LSQR (Paige and Saunders, 1982), by Golub–Kahan bidiagonalisation.
//
// Its usual test, ‖Aᴴr‖ ≤ tolerance·‖A‖‖r‖, passes any residual that lies along small singular
// vectors. Here the slope ‖Aᴴr‖ / ‖r‖ is held against the smallest singular value met so far, and each
// of its entries against its own column's length.
import type { Task } from '../../task.js';
import { largestOf, normOf } from '../householder/columns.js';
import type { Cycles, System } from './iteration.js';
import { assign, fillRandom, norm, normalize, type LinearMap } from './space.js';

const PROBES = 4;
/** What rounding alone leaves in a sum, as a share of its terms. */
const NOISE = 8 * Number.EPSILON;
/** A small slope must last this many steps, as the next direction may have a small singular value. */
const CALM_STEPS = 2;

/** The lengths of A's columns, to a small factor, from their products with random vectors. */
function* columnLengths({
  space,
  iteration,
  multiplyAdjoint,
  x,
  r,
  width,
}: System): Task<Float64Array> {
  const [probe, image] = [space.create(r.length), space.create(x.length)];
  const lengths = new Float64Array(x.length / width);
  for (let seed = 0; seed < PROBES; seed++) {
    yield* fillRandom(space, probe, seed);
    yield* (multiplyAdjoint as LinearMap)(image, probe);
    const entries = yield* space.read(image);
    for (let i = 0; i < entries.length; i++) {
      const col = i >> (width - 1);
      lengths[col] = Math.max(lengths[col], Math.abs(entries[i]) * Math.sqrt(r.length));
    }
  }
  space.release(probe);
  space.release(image);
  iteration.finite(normOf(lengths));
  return lengths;
}

/**
 * A cycle updates x and overwrites r. The right vectors are orthogonal in the preconditioner's inner
 * product, so it is needed only as a whole, not in factors.
 */
export function leastSquares(system: System): Cycles {
  const { space, iteration, multiply, precondition, x, r: u, bNorm, width } = system;
  const { tolerance } = iteration;
  const multiplyAdjoint = system.multiplyAdjoint as LinearMap;
  const [gradient, direction, adjointImage] = Array.from({ length: 3 }, () =>
    space.create(x.length),
  );
  const v = precondition ? space.create(x.length) : gradient;
  const image = space.create(u.length);
  let columns: Float64Array | undefined;
  /** Bounds on the singular values: the smallest from above, the largest from below. */
  let [smallest, largest] = [Infinity, 0];
  /** The slope at which the next cycle stops at the latest. */
  let goal = Infinity;

  /** Makes the next right vector. Returns its coefficient, and the plain length of the gradient. */
  function* nextRightVector(beta: number): Task<[alpha: number, length: number]> {
    yield* multiplyAdjoint(adjointImage, u);
    const squares = yield* space.combine(gradient, 1, adjointImage, -beta, gradient);
    const length = yield* normalize(space, gradient, squares);
    if (!precondition || length === 0) return [length, length];
    yield* precondition(v, gradient);
    const weight = Math.sqrt(Math.max(0, yield* space.dot(v, gradient)));
    if (weight === 0) return [0, length];
    yield* assign(space, v, 1 / weight, v);
    yield* assign(space, gradient, 1 / weight, gradient);
    return [length * weight, length];
  }

  /** A system that is not tall most likely has an exact solution, so its slope must vanish. */
  function allowedSlope(): number {
    return u.length > x.length && smallest < Infinity ? tolerance * smallest : 0;
  }

  return {
    *measure(size) {
      if (size <= tolerance * bNorm) return size / bNorm;
      columns ??= yield* columnLengths(system);
      yield* multiplyAdjoint(adjointImage, u);
      const slopes = yield* space.read(adjointImage);
      const terms = yield* space.read(x);
      for (let i = 0; i < terms.length; i++) terms[i] *= columns[i >> (width - 1)];
      // The share of the residual that is rounding error.
      const noise = (NOISE * (bNorm + normOf(terms))) / size;
      let cosine = 0;
      for (let i = 0; i < slopes.length; i++) {
        if (slopes[i] !== 0)
          cosine = Math.max(cosine, Math.abs(slopes[i]) / columns[i >> (width - 1)]);
      }
      const slope = normOf(slopes);
      if (slope === 0) return 0;
      const bound = allowedSlope() + noise * Math.max(largest, largestOf(columns));
      const excess = Math.max(cosine / (tolerance + noise), slope / bound);
      goal = iteration.steps === 0 ? Infinity : slope / excess / 2;
      return Math.min(size / bNorm, excess * tolerance);
    },
    *run(size) {
      let [alpha] = yield* nextRightVector(0);
      let reach = yield* norm(space, direction, yield* assign(space, direction, 1, v));
      for (let remaining = 1, diagonal = alpha, calm = 0; alpha > 0;) {
        yield* multiply(image, v);
        const beta = yield* normalize(space, u, yield* space.combine(u, 1, image, -alpha, u));
        const [nextAlpha, length] = yield* nextRightVector(beta);
        alpha = nextAlpha;

        const pivot = Math.hypot(diagonal, beta);
        const [cosine, sine] = [diagonal / pivot, beta / pivot];
        // ‖A·direction‖ is the pivot.
        [smallest, largest] = [Math.min(smallest, pivot / reach), Math.max(largest, pivot / reach)];
        yield* space.combine(x, 1, x, (size * cosine * remaining) / pivot, direction);
        const squares = yield* space.combine(direction, 1, v, (-sine * alpha) / pivot, direction);
        reach = yield* norm(space, direction, squares);
        diagonal = -cosine * alpha;
        remaining *= sine;

        const [left, slope] = [(size / bNorm) * remaining, Math.abs(cosine) * length];
        const floor = Math.min(goal, NOISE * largest);
        const excess = slope && slope / Math.max(floor, Math.min(goal, allowedSlope()));
        calm = excess <= 1 ? calm + 1 : 0;
        const isDone = iteration.recordStep(Math.min(left, excess * tolerance));
        const isCertain = left <= tolerance || slope <= floor || calm >= CALM_STEPS;
        if (iteration.isAtMaxSteps || (isDone && isCertain)) return;
        yield;
      }
    },
  };
}
