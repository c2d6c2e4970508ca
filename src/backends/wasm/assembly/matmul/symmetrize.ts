// Makes a square matrix symmetric in place.
import { create, destroy } from '../runtime/memory';
import { parallelFor } from '../runtime/parallel';
import { at, divideUp, read, write } from '../runtime/simd';
import { complex, conjugate, imaginaryPart, realPart } from '../vector/complex';

const TILE = 16;

@unmanaged
class Mirror {
  values: usize;
  order: i32;
  adds: bool;
}

function mirrorTile<T>(job: Mirror, top: i32, left: i32): void {
  const order = job.order;
  for (let col = left; col < min(order, left + TILE); col++) {
    for (let row = max(top, col); row < min(order, top + TILE); row++) {
      const lower = at<T>(job.values, row * order + col);
      const upper = at<T>(job.values, col * order + row);
      if (job.adds) store<T>(lower, load<T>(lower) + load<T>(upper));
      store<T>(upper, load<T>(lower));
    }
  }
}

function mirrorStrip<T>(job: Mirror, strip: i32): void {
  for (let top = strip * TILE; top < job.order; top += TILE) mirrorTile<T>(job, top, strip * TILE);
}

/** Copies the lower half to the upper one, or with `adds` replaces C by C + Cᵀ. */
export function mirror<T>(values: usize, order: i32, adds: bool): void {
  const job = create<Mirror>();
  job.values = values;
  job.order = order;
  job.adds = adds;
  const work = <f64>order * order * 2;
  parallelFor<Mirror>(divideUp(order, TILE), work, job, (job: Mirror, strip: i32): void =>
    mirrorStrip<T>(job, strip),
  );
  destroy(job);
}

/** Strips this wide keep the columns that are read in cache. */
const STRIP = 16;

function mirrorComplexStrip(values: usize, order: i32, first: i32, conjugates: bool): void {
  for (let row = first + 1; row < order; row++) {
    for (let col = first; col < min(row, first + STRIP); col++) {
      const lower = read<v128>(values, row * order + col);
      write<v128>(values, col * order + row, conjugates ? conjugate(lower) : lower);
    }
  }
}

/** Fills the upper half from the lower one, so that the matrix is Hermitian, or else symmetric. */
export function mirrorComplex(values: usize, order: i32, isHermitian: bool): void {
  for (let first = 0; first < order; first += STRIP)
    mirrorComplexStrip(values, order, first, isHermitian);
  if (!isHermitian) return;
  for (let i = 0; i < order; i++) {
    // Fused operations leave a rounding error in the imaginary part. It goes, and a NaN stays.
    const z = read<v128>(values, i * order + i);
    write<v128>(values, i * order + i, complex(realPart(z), imaginaryPart(z) - imaginaryPart(z)));
  }
}
