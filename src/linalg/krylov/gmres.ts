import type { Complex } from '../../storage/dtype.js';
import { addMultiple, entryOf, normOf, setEntry } from '../householder/columns.js';
import { Basis } from './basis.js';
import { preconditioned, type Cycles, type System } from './iteration.js';
import { assign } from './space.js';

/** Gram–Schmidt is repeated only past this cancellation: GMRES can bear some loss of orthogonality. */
const LEAST_LEFT = 0.05;
/** The basis starts with room for this many steps, and grows. */
const FIRST_ROOM = 16;

/** [c̄ s; −s c], for a real s. */
interface Rotation {
  readonly cosine: Complex;
  readonly sine: number;
}

/** Applies a rotation to entries `at` and `at + 1`. */
function rotate(x: Float64Array, at: number, width: number, { cosine, sine }: Rotation): void {
  const [upper, lower] = [at * width, (at + 1) * width];
  const [re, im] = [x[upper], width === 2 ? x[upper + 1] : 0];
  const [nextRe, nextIm] = [x[lower], width === 2 ? x[lower + 1] : 0];
  x[upper] = cosine.re * re + cosine.im * im + sine * nextRe;
  x[lower] = cosine.re * nextRe - cosine.im * nextIm - sine * re;
  if (width === 1) return;
  x[upper + 1] = cosine.re * im - cosine.im * re + sine * nextIm;
  x[lower + 1] = cosine.re * nextIm + cosine.im * nextRe - sine * im;
}

/** Solves R·y = g, for the columns of an upper triangular R with a real diagonal. */
function backSubstituted(
  columns: readonly Float64Array[],
  g: Float64Array,
  width: number,
): Float64Array {
  const y = g.slice(0, columns.length * width);
  for (let j = columns.length - 1; j >= 0; j--) {
    for (let part = 0; part < width; part++) y[j * width + part] /= columns[j][j * width];
    const { re, im } = entryOf(y, j, width);
    addMultiple(y, columns[j].subarray(0, j * width), -re, -im);
  }
  return y;
}

/**
 * GMRES (Saad and Schultz, 1986), preconditioned on the right, with cycles of `restart` steps:
 * Arnoldi, and Givens rotations on the Hessenberg matrix. A cycle updates x and overwrites r.
 */
export function restartedGmres(system: System, restart: number): Cycles {
  const { space, iteration, multiply, x, r, bNorm, width } = system;
  const basis = new Basis(space, x.length, width);
  const scratch = space.create(x.length);
  const steps = Math.min(restart, x.length / width);
  let room = Math.min(steps, FIRST_ROOM);
  basis.reserve(room + 1);

  return {
    *run(size) {
      const columns: Float64Array[] = [];
      const rotations: Rotation[] = [];
      const g = new Float64Array((steps + 1) * width);
      g[0] = 1;
      space.copy(basis.at(0), r);
      for (let j = 0; j < steps; j++) {
        if (j === room) basis.reserve((room = Math.min(steps, 4 * room)) + 1);
        yield* multiply(basis.at(j + 1), yield* preconditioned(system, scratch, basis.at(j)));
        const { parts: column, length: below } = yield* basis.orthonormalize(j + 1, 0, LEAST_LEFT);
        const length = Math.hypot(normOf(column), iteration.finite(below));
        rotations.forEach((rotation, i) => rotate(column, i, width, rotation));
        const { re, im } = entryOf(column, j, width);
        const pivot = Math.hypot(re, im, below);
        // The new column depends on the others: the matrix is singular on this basis.
        if (pivot <= Number.EPSILON * length) break;
        rotations.push({ cosine: { re: re / pivot, im: im / pivot }, sine: below / pivot });
        setEntry(column, j, width, { re: pivot, im: 0 });
        columns.push(column);
        rotate(g, j, width, rotations[j]);
        if (iteration.recordStep((size / bNorm) * Math.abs(g[(j + 1) * width]))) break;
        yield;
      }

      if (columns.length === 0) return;
      yield* assign(space, r, 0, r);
      const y = backSubstituted(columns, g, width);
      yield* space.accumulate(r, basis.at(0, columns.length), y, x.length, width);
      yield* space.combine(x, 1, x, size, yield* preconditioned(system, scratch, r));
    },
  };
}
