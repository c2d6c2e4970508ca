// What is kept of a sparse factorisation, the solves with it, and the pivots of its determinant.
import type { ElementType, TypedArray } from '../../../storage/element-type.js';
import type { Task } from '../../../task.js';
import { unscalingExponent, type Pivots } from '../../solve/determinant.js';
import type { Rows, Scales } from '../rows.js';
import type { Triangle, Workspace } from '../workspace.js';

export type Kind = 'sparseCholesky' | 'sparseLu' | 'sparseTriangular' | 'sparseQr';

/** The scales are the matrix's own; the rest is of its scaled real form. */
export interface Factorisation extends Scales {
  readonly kind: Kind;
  readonly rcond: number;
  /** Absent if the matrix is singular or not finite. */
  readonly upper?: Triangle;
  /** For LU: Lᵀ, and the matrix's row for each row of L·U. */
  readonly lower?: Triangle;
  readonly rowOf?: Int32Array;
  /** For LU and QR, whose answers are refined. */
  readonly matrix?: Rows;
  /** For the QR of a rank-deficient matrix, which is that of the matrix above damping·I. */
  readonly damping?: number;
}

export interface Flattened {
  readonly parts: Record<string, TypedArray>;
  readonly info: Record<string, number>;
}

/** Arrays become parts and numbers info, with a name such as `upper.ids` where they were nested. */
export function flatten(object: object, prefix = '', flat: Flattened = { parts: {}, info: {} }) {
  for (const [name, value] of Object.entries(object) as [string, unknown][]) {
    if (typeof value === 'number') flat.info[prefix + name] = value;
    else if (ArrayBuffer.isView(value)) flat.parts[prefix + name] = value as TypedArray;
    else if (typeof value === 'object') flatten(value as object, `${name}.`, flat);
  }
  return flat;
}

export function unflatten(kind: string, { parts, info }: Flattened): Factorisation {
  const whole: Record<string, unknown> = { kind };
  for (const [path, value] of Object.entries({ ...parts, ...info })) {
    const [name, inner] = path.split('.');
    whole[name] = inner ? { ...(whole[name] as object), [inner]: value } : value;
  }
  return whole as unknown as Factorisation;
}

/** Overwrites each of the vectors, which lie end to end, with its product by some inverse. */
export type ApplyInverse = (vectors: Float64Array, transposed: boolean) => Task<void>;

/** The inverse of the scaled matrix; for QR, of its Gram matrix. */
export function inverseFrom(
  space: Workspace,
  factors: Omit<Factorisation, 'rcond'>,
  order: number,
): ApplyInverse {
  const { kind, rowOf } = factors;
  const upper = factors.upper as Triangle;
  const { lower = upper } = factors;
  const held = space.reals(rowOf ? order : 0);

  function permute(vectors: Float64Array, isBackward: boolean): void {
    for (let start = 0; rowOf && start < vectors.length; start += order) {
      for (let i = 0; i < order; i++) held[i] = vectors[start + i];
      if (isBackward) for (let i = 0; i < order; i++) vectors[start + rowOf[i]] = held[i];
      else for (let i = 0; i < order; i++) vectors[start + i] = held[rowOf[i]];
    }
  }

  return function* (vectors, transposed) {
    if (kind === 'sparseTriangular') {
      yield* space.solveTriangular(upper, vectors, order, transposed);
      return;
    }
    if (!transposed) permute(vectors, false);
    yield* space.solveTriangular(transposed ? upper : lower, vectors, order, true);
    yield* space.solveTriangular(transposed ? lower : upper, vectors, order, false);
    if (transposed) permute(vectors, true);
  };
}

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
