import { NotPositiveDefiniteError } from '../../errors.js';
import type { Cycles, System } from './iteration.js';
import { assign } from './space.js';

/**
 * Preconditioned conjugate gradients (Hestenes and Stiefel, 1952). A cycle updates x and overwrites
 * r. Throws if A or the preconditioner proves not to be positive definite.
 */
export function conjugateGradients(system: System): Cycles {
  const { space, iteration, multiply, precondition, x, r, bNorm } = system;
  const direction = space.create(x.length);
  // Holds A·direction, and then the preconditioned residual.
  const image = space.create(x.length);

  function positive(value: number, what: string): number {
    if (iteration.finite(value) > 0) return value;
    throw new NotPositiveDefiniteError(
      `${iteration.subject} found at step ${iteration.steps + 1} that ${what} is not positive definite. Use minres(), gmres() or solve().`,
    );
  }

  return {
    *run(size) {
      let squares = 1;
      for (let lastWeight = 0; ;) {
        if (precondition) yield* precondition(image, r);
        const z = precondition ? image : r;
        const weight = precondition
          ? positive(yield* space.dot(r, z), 'the preconditioner')
          : squares;
        if (lastWeight === 0) yield* assign(space, direction, 1, z);
        else yield* space.combine(direction, 1, z, weight / lastWeight, direction);
        lastWeight = weight;

        yield* multiply(image, direction);
        const length = weight / positive(yield* space.dot(direction, image), 'the matrix');
        yield* space.combine(x, 1, x, size * length, direction);
        squares = yield* space.combine(r, 1, r, -length, image);
        if (iteration.recordStep((size / bNorm) * Math.sqrt(squares))) return;
        yield;
      }
    },
  };
}
