import { read, write } from '../runtime/simd';
import { complex, conjugate, imaginaryPart, realPart } from './vector';

/** Strips this wide keep the columns that are read in cache. */
const STRIP = 16;

function mirrorStrip(values: usize, order: i32, first: i32, conjugates: bool): void {
  for (let row = first + 1; row < order; row++) {
    for (let col = first; col < min(row, first + STRIP); col++) {
      const lower = read<v128>(values, row * order + col);
      write<v128>(values, col * order + row, conjugates ? conjugate(lower) : lower);
    }
  }
}

/** Fills the upper half from the lower one, so that the matrix is Hermitian, or else symmetric. */
export function mirrorComplex(values: usize, order: i32, isHermitian: bool): void {
  for (let first = 0; first < order; first += STRIP) mirrorStrip(values, order, first, isHermitian);
  if (!isHermitian) return;
  for (let i = 0; i < order; i++) {
    // Fused operations leave a rounding error in the imaginary part. It goes, and a NaN stays.
    const z = read<v128>(values, i * order + i);
    write<v128>(values, i * order + i, complex(realPart(z), imaginaryPart(z) - imaginaryPart(z)));
  }
}
