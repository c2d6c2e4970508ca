import type { Task } from '../../task.js';
import type { Cycles, System } from './iteration.js';
import { assign, norm, normalize, fillRandom, type LinearMap } from './space.js';

const POWER_STEPS = 3;
/** What rounding alone leaves in b − A·x, in units of ‖b‖ + ‖A‖‖x‖. */
const NOISE = 4 * Number.EPSILON;

/**
 * LSQR (Paige and Saunders, 1982), by Golub–Kahan bidiagonalisation. A cycle updates x and
 * overwrites r. The right vectors are orthogonal in the preconditioner's inner product, so it is
 * needed only as a whole, not in factors.
 */
export function leastSquares(system: System): Cycles {
  const { space, iteration, multiply, precondition, x, r: u, bNorm } = system;
  const multiplyAdjoint = system.multiplyAdjoint as LinearMap;
  const [gradient, direction, adjointImage] = Array.from({ length: 3 }, () =>
    space.create(x.length),
  );
  const v = precondition ? space.create(x.length) : gradient;
  const image = space.create(u.length);
  let matrixNorm: number | undefined;

  /** ‖A‖ by the power method. It is an underestimate, which errs on the side of more steps. */
  function* estimatedNorm(): Task<number> {
    let estimate = 0;
    yield* fillRandom(space, adjointImage, 0);
    for (let step = 0; step < POWER_STEPS; step++) {
      yield* multiply(image, adjointImage);
      yield* normalize(space, image);
      yield* multiplyAdjoint(adjointImage, image);
      estimate = yield* normalize(space, adjointImage);
    }
    return iteration.finite(estimate);
  }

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

  return {
    *measure(size) {
      matrixNorm ??= yield* estimatedNorm();
      yield* multiplyAdjoint(adjointImage, u);
      const slope = yield* norm(space, adjointImage);
      const noise = NOISE * (bNorm + matrixNorm * (yield* norm(space, x)));
      return (
        slope &&
        Math.min(size / bNorm, slope / matrixNorm / (1 + noise / size / iteration.tolerance))
      );
    },
    *run(size) {
      let [alpha] = yield* nextRightVector(0);
      yield* assign(space, direction, 1, v);
      for (let remaining = 1, diagonal = alpha; alpha > 0;) {
        yield* multiply(image, v);
        const beta = yield* normalize(space, u, yield* space.combine(u, 1, image, -alpha, u));
        const [nextAlpha, length] = yield* nextRightVector(beta);
        alpha = nextAlpha;

        const pivot = Math.hypot(diagonal, beta);
        const [cosine, sine] = [diagonal / pivot, beta / pivot];
        yield* space.combine(x, 1, x, (size * cosine * remaining) / pivot, direction);
        yield* space.combine(direction, 1, v, (-sine * alpha) / pivot, direction);
        diagonal = -cosine * alpha;
        remaining *= sine;
        const slope = (Math.abs(cosine) * length) / (matrixNorm as number);
        if (iteration.recordStep(Math.min((size / bNorm) * remaining, slope))) return;
        yield;
      }
    },
  };
}
