import { complex128 } from '../../storage/builtin-types.js';
import type { Complex } from '../../storage/dtype.js';
import { preconditioned, type Cycles, type System } from './iteration.js';
import { addScaled, fillRandom, innerProduct, norm } from './space.js';

/** At a smaller cosine between s and A·s, the minimising step would all but end the iteration. */
const SMALLEST_COSINE = 1e-8;
/** A residual that has grown this much has lost the digits that were asked for. */
const MOST_GROWTH = 1 / Number.EPSILON;

function scaled({ re, im }: Complex, factor: number): Complex {
  return { re: re * factor, im: im * factor };
}

/**
 * BiCGSTAB (van der Vorst, 1992), preconditioned on the right. A cycle updates x and overwrites r;
 * it ends early at a breakdown, and the next one takes a random shadow residual.
 */
export function stabilizedBiconjugateGradients(system: System): Cycles {
  const { space, iteration, multiply, x, r, bNorm, width } = system;
  const [shadow, direction, image, smoothed, scratch] = Array.from({ length: 5 }, () =>
    space.create(x.length),
  );
  const sizeOf = (z: Complex): number => Math.hypot(z.re, z.im);
  let breakdowns = 0;

  return {
    *run(size) {
      if (breakdowns++ === 0) space.copy(shadow, r);
      else yield* fillRandom(space, shadow, breakdowns);
      space.copy(direction, r);
      let weight = yield* innerProduct(space, shadow, r, width);
      for (;;) {
        const step = yield* preconditioned(system, scratch, direction);
        yield* multiply(image, step);
        const pivot = yield* innerProduct(space, shadow, image, width);
        const length = complex128.div(weight, pivot);
        if (iteration.finite(sizeOf(pivot)) === 0 || !(sizeOf(length) > 0)) return;
        let left = Math.sqrt(yield* addScaled(space, r, scaled(length, -1), image));
        if (!(left < MOST_GROWTH)) return;
        yield* addScaled(space, x, scaled(length, size), step);

        let damping = complex128.zero;
        if ((size / bNorm) * left > iteration.tolerance) {
          const correction = yield* preconditioned(system, scratch, r);
          yield* multiply(smoothed, correction);
          const reach = yield* norm(space, smoothed);
          let cosine = scaled(yield* innerProduct(space, smoothed, r, width), 1 / reach / left);
          if (!Number.isFinite(sizeOf(cosine))) return;
          if (sizeOf(cosine) < SMALLEST_COSINE) cosine = complex128.one;
          damping = scaled(cosine, left / reach);
          yield* addScaled(space, x, scaled(damping, size), correction);
          left = Math.sqrt(yield* addScaled(space, r, scaled(damping, -1), smoothed));
        }
        if (iteration.recordStep((size / bNorm) * left)) return;

        const next = yield* innerProduct(space, shadow, r, width);
        const ratio = complex128.mul(complex128.div(next, weight), complex128.div(length, damping));
        yield* addScaled(space, direction, scaled(damping, -1), image);
        if (ratio.im === 0) {
          yield* space.combine(direction, 1, r, ratio.re, direction);
        } else {
          space.copy(image, direction);
          space.copy(direction, r);
          yield* addScaled(space, direction, ratio, image);
        }
        weight = next;
        yield;
      }
    },
  };
}
