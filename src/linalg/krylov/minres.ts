import { NotPositiveDefiniteError, ShapeError } from '../../errors.js';
import type { Task } from '../../task.js';
import type { Cycles, System } from './iteration.js';
import { assign, isHermitian, normalize, type Vector } from './space.js';

/** A pivot below this share of the Lanczos matrix's norm is zero. */
const SINGULAR = 4 * Number.EPSILON;

/**
 * MINRES (Paige and Saunders, 1975), for a Hermitian A and a positive definite preconditioner:
 * Lanczos, and Givens rotations on the tridiagonal matrix. A cycle updates x and overwrites r.
 */
export function minimalResiduals(system: System): Cycles {
  const { space, iteration, multiply, precondition, x, r, bNorm } = system;
  const create = (): Vector => space.create(x.length);
  let [previous, current, next, older, direction] = Array.from({ length: 5 }, create);
  const smoothed = precondition && create();

  /** Scales a Lanczos vector to unit length in the preconditioner's inner product. */
  function* normalized(v: Vector, squares?: number): Task<number> {
    const length = iteration.finite(yield* normalize(space, v, squares));
    if (!precondition || !smoothed || length === 0) return length;
    yield* precondition(smoothed, v);
    const weight = Math.sqrt(iteration.finite(yield* space.dot(v, smoothed)));
    if (!(weight > 0)) {
      throw new NotPositiveDefiniteError(
        `${iteration.subject} found that the preconditioner is not positive definite. Use 'jacobi', or gmres().`,
      );
    }
    yield* assign(space, v, 1 / weight, v);
    yield* assign(space, smoothed, 1 / weight, smoothed);
    return length * weight;
  }

  return {
    *run(size) {
      if (iteration.steps === 0 && !(yield* isHermitian(space, multiply, x.length))) {
        throw new ShapeError(
          `${iteration.subject} needs a symmetric or Hermitian matrix. Use gmres().`,
        );
      }
      space.copy(current, r);
      let remaining = yield* normalized(current);
      // The last two rotations, and the Lanczos matrix's last off-diagonal entry and norm.
      let [cosine, sine, lastCosine, lastSine, beta, scale] = [1, 0, 1, 0, 0, 0];
      for (;;) {
        const z = smoothed ?? current;
        yield* multiply(next, z);
        yield* space.combine(next, 1, next, -beta, previous);
        const alpha = yield* space.dot(z, next);
        const squares = yield* space.combine(next, 1, next, -alpha, current);
        const beside = cosine * lastCosine * beta + sine * alpha;
        const diagonal = cosine * alpha - sine * lastCosine * beta;
        yield* space.combine(older, 1, z, -lastSine * beta, older);

        beta = yield* normalized(next, squares);
        const pivot = Math.hypot(diagonal, beta);
        scale = Math.max(scale, Math.hypot(alpha, beta));
        if (pivot <= SINGULAR * scale) return;
        [lastCosine, lastSine, cosine, sine] = [cosine, sine, diagonal / pivot, beta / pivot];
        yield* space.combine(older, 1 / pivot, older, -beside / pivot, direction);
        [older, direction] = [direction, older];
        yield* space.combine(x, 1, x, size * cosine * remaining, direction);
        remaining *= -sine;
        // With a preconditioner, `remaining` measures the residual in another norm.
        const left = precondition
          ? Math.sqrt(yield* space.combine(r, sine * sine, r, cosine * remaining, next))
          : Math.abs(remaining);
        if (iteration.recordStep((size / bNorm) * left)) return;
        [previous, current, next] = [current, next, previous];
        yield;
      }
    },
  };
}
