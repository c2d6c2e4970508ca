// The determinant's terms in a sparse factorisation.
import { unscalingExponent, type Pivots } from '../../determinant.js';
import type { ElementType } from '../../../storage/element-type.js';
import type { Factorisation } from './factorisation.js';

/** Of the permutation of whole elements; `rowOf` moves the parts of each together. */
function isOdd(rowOf: Int32Array, width: number): boolean {
  const isSeen = new Uint8Array(rowOf.length / width);
  let cycles = 0;
  for (let first = 0; first < isSeen.length; first++) {
    if (!isSeen[first]) cycles++;
    for (let i = first; !isSeen[i]; i = rowOf[i * width] >> (width - 1)) isSeen[i] = 1;
  }
  return (isSeen.length - cycles) % 2 === 1;
}

export function pivotsOf(factors: Factorisation, type: ElementType, width: number): Pivots {
  const { kind, upper, rowOf, rcond } = factors;
  if (!upper) return { count: 1, pivot: () => type.accept(rcond), isNegated: false, exponent: 0 };
  const { pivots, sizes, ids, values } = upper;
  const found: unknown[] = [];
  for (let panel = 0, id = 0, at = 0; panel < sizes.length; id += sizes[panel++]) {
    for (let k = 0; k < pivots[panel]; at += sizes[panel] - k++) {
      if (k % width !== 0) continue;
      if (kind === 'sparseCholesky' || width === 1) {
        found.push(type.accept(kind === 'sparseCholesky' ? values[at] ** 2 : values[at]));
      } else {
        // The row starts with a and −b of the pivot a + bi, in the order of their columns.
        const flip = ids[id + k] & 1;
        found.push(type.accept({ re: values[at + flip], im: -values[at + 1 - flip] }));
      }
    }
  }
  return {
    count: found.length,
    pivot: (index) => found[index],
    isNegated: rowOf !== undefined && isOdd(rowOf, width),
    exponent: unscalingExponent(factors.rowScales) + unscalingExponent(factors.colScales),
  };
}
