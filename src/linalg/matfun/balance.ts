// The scaling half of balancing (gebal), for a contiguous matrix of any floating-point type.
import { widthOf } from '../../storage/element-type.js';
import type { Task } from '../../task.js';
import type { Routines, View } from '../solve/routines.js';
import { numbersOf } from '../solve/views.js';

const MOST_SWEEPS = 100;

/** Multiplies each entry (i, j) by 2^(sign·(exponents[j] − exponents[i])), in two halves. */
export function applySimilarity(
  routines: Routines,
  a: View,
  exponents: Int32Array,
  sign: number,
): void {
  const width = widthOf(a.type);
  const values = numbersOf(routines, a.values);
  values.forEach((value, at) => {
    const place = Math.floor(at / width);
    const shift = sign * (exponents[place % a.cols] - exponents[Math.floor(place / a.cols)]);
    if (value && shift) values[at] = value * 2 ** (shift >> 1) * 2 ** (shift - (shift >> 1));
  });
}

/**
 * Overwrites A with inv(D)·A·D, in which each row is about as large as its column, and returns the
 * exponents of D. Sums up to 1 count as 1, since the exponential gains nothing from smaller ones.
 */
export function* balance(routines: Routines, a: View): Task<Int32Array> {
  const width = widthOf(a.type);
  const values = numbersOf(routines, a.values);
  const exponents = new Int32Array(a.rows);
  const length = a.cols * width;
  for (let sweep = 0, isSettled = false; sweep < MOST_SWEEPS && !isSettled; sweep++) {
    isSettled = true;
    for (let i = 0; i < a.rows; i++) {
      const inColumn = (k: number): number => (k >> (width - 1)) * length + i * width + (k % width);
      const isOff = (k: number): boolean => k >> (width - 1) !== i;
      let [ofRow, ofColumn] = [1, 1];
      for (let k = 0; k < length; k++) {
        if (!isOff(k)) continue;
        ofRow += Math.abs(values[i * length + k]);
        ofColumn += Math.abs(values[inColumn(k)]);
      }
      const shift = Math.trunc(Math.log2(ofRow / ofColumn) / 2);
      if (!shift || !Number.isFinite(shift)) continue;
      isSettled = false;
      exponents[i] += shift;
      for (let k = 0, factor = 2 ** shift; k < length; k++) {
        if (!isOff(k)) continue;
        values[i * length + k] /= factor;
        values[inColumn(k)] *= factor;
      }
    }
    yield;
  }
  return exponents;
}
