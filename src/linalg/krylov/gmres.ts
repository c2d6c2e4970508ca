import { preconditioned, type Cycles, type System } from './iteration.js';
import { assign, normalize, type Vector } from './space.js';

/** Solves R·y = g, for the columns of an upper triangular R. */
function backSubstituted(columns: readonly number[][], g: readonly number[]): number[] {
  const y = g.slice(0, columns.length);
  for (let j = columns.length - 1; j >= 0; j--) {
    y[j] /= columns[j][j];
    for (let i = 0; i < j; i++) y[i] -= columns[j][i] * y[j];
  }
  return y;
}

/**
 * GMRES (Saad and Schultz, 1986), preconditioned on the right, with cycles of `restart` steps:
 * Arnoldi by modified Gram–Schmidt, and Givens rotations on the Hessenberg matrix. A cycle updates
 * x and overwrites r.
 */
export function restartedGmres(system: System, restart: number): Cycles {
  const { space, iteration, multiply, x, r, bNorm } = system;
  const basis: Vector[] = [r];
  const scratch = space.create(x.length);

  return {
    *run(size) {
      const columns: number[][] = [];
      const rotations: [cosine: number, sine: number][] = [];
      const g = [1];
      for (let j = 0; j < Math.min(restart, x.length); j++) {
        const next = (basis[j + 1] ??= space.create(x.length));
        yield* multiply(next, yield* preconditioned(system, scratch, basis[j]));
        const column: number[] = [];
        let squares = 0;
        for (let i = 0; i <= j; i++) {
          column.push(yield* space.dot(basis[i], next));
          squares = yield* space.combine(next, 1, next, -column[i], basis[i]);
        }
        const below = iteration.finite(yield* normalize(space, next, squares));
        const length = column.reduce((sum, entry) => Math.hypot(sum, entry), below);

        rotations.forEach(([cosine, sine], i) => {
          const [upper, lower] = [column[i], column[i + 1]];
          column[i] = cosine * upper + sine * lower;
          column[i + 1] = cosine * lower - sine * upper;
        });
        const pivot = Math.hypot(column[j], below);
        // The new column depends on the others: the matrix is singular on this basis.
        if (pivot <= Number.EPSILON * length) break;
        const [cosine, sine] = [column[j] / pivot, below / pivot];
        rotations.push([cosine, sine]);
        column[j] = pivot;
        columns.push(column);
        g.push(-sine * g[j]);
        g[j] *= cosine;
        if (iteration.recordStep((size / bNorm) * Math.abs(g[j + 1]))) break;
        yield;
      }

      const y = backSubstituted(columns, g);
      yield* assign(space, r, y[0] ?? 0, r);
      for (let j = 1; j < y.length; j++) yield* space.combine(r, 1, r, y[j], basis[j]);
      yield* space.combine(x, 1, x, size, yield* preconditioned(system, scratch, r));
    },
  };
}
