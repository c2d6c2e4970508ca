import { preconditioned, type Cycles, type System } from './iteration.js';
import { assign, norm, fillRandom } from './space.js';

/** Below this cosine between s and A·s, the minimising step is lengthened (Sleijpen and van der Vorst, 1995). */
const SMALLEST_COSINE = 0.7;

/**
 * BiCGSTAB (van der Vorst, 1992), preconditioned on the right. A cycle updates x and overwrites r;
 * it ends early at a breakdown.
 */
export function stabilizedBiconjugateGradients(system: System): Cycles {
  const { space, iteration, multiply, x, r, bNorm } = system;
  const [shadow, direction, image, smoothed, scratch] = Array.from({ length: 5 }, () =>
    space.create(x.length),
  );
  let cycle = 0;

  return {
    *run(size) {
      // The residual is the usual shadow, but after a breakdown it may only break down again.
      if (cycle++ === 0) yield* assign(space, shadow, 1, r);
      else yield* fillRandom(space, shadow, cycle);
      yield* assign(space, direction, 1, r);
      let weight = yield* space.dot(shadow, r);
      for (;;) {
        const step = yield* preconditioned(system, scratch, direction);
        yield* multiply(image, step);
        const length = weight / iteration.finite(yield* space.dot(shadow, image));
        if (weight === 0 || !Number.isFinite(length)) return;
        yield* space.combine(x, 1, x, size * length, step);
        let left = Math.sqrt(yield* space.combine(r, 1, r, -length, image));

        let damping = 0;
        if ((size / bNorm) * left > iteration.tolerance) {
          const correction = yield* preconditioned(system, scratch, r);
          yield* multiply(smoothed, correction);
          const reach = yield* norm(space, smoothed);
          const cosine = (yield* space.dot(smoothed, r)) / reach / left;
          if (!Number.isFinite(cosine)) return;
          damping =
            ((cosine < 0 ? -1 : 1) * Math.max(Math.abs(cosine), SMALLEST_COSINE) * left) / reach;
          yield* space.combine(x, 1, x, size * damping, correction);
          left = Math.sqrt(yield* space.combine(r, 1, r, -damping, smoothed));
        }
        if (iteration.recordStep((size / bNorm) * left) || left > 1 / Number.EPSILON) return;

        const next = yield* space.dot(shadow, r);
        yield* space.combine(direction, 1, direction, -damping, image);
        yield* space.combine(direction, 1, r, (next / weight) * (length / damping), direction);
        weight = next;
        yield;
      }
    },
  };
}
