// What the Hermitian eigenproblem and the SVD share: sorting the results of a real tridiagonal or
// bidiagonal matrix, and transforming its vectors back to the original matrix's.
import type { Node } from '../../graph/node.js';
import type { SpectralPart, SpectrumKind } from '../../graph/operators/factorisation.js';
import type { Complex } from '../../storage/dtype.js';
import type { FloatArray } from '../../storage/element-type.js';
import { realTypeOf } from '../../storage/promotion.js';
import type { Factors } from '../../storage/storage.js';
import type { Task } from '../../task.js';
import {
  below,
  column,
  diagonalBlock,
  eachColumn,
  entryOf,
  indices,
  phaseOf,
  scale,
  type Columns,
} from './columns.js';
import {
  elements,
  notConverged,
  numbers,
  zeros,
  type Band,
  type Reflectors,
  type Workspace,
} from './workspace.js';

/**
 * The first entry above this share of the largest decides a vector's sign. The share is an odd one
 * so that entries seldom fall on it, where rounding would decide.
 */
const LEADING_SHARE = 0.61;

export interface Spectrum {
  readonly values: readonly number[];
  /** The eigenvectors, or the right singular vectors. */
  readonly right?: Columns;
  readonly left?: Columns;
}

/** A finished SVD or eigendecomposition. It has only the vectors that were asked for, row-major. */
export type SpectrumFactors<Buffer = object> = Factors<
  Buffer,
  SpectrumKind,
  Partial<Record<SpectralPart, Buffer>>,
  Record<string, never>
>;

export function emptyBand(space: Workspace, order: number): Band {
  return { diagonal: numbers(space, order), offDiagonal: numbers(space, Math.max(0, order - 1)) };
}

/** The places of the values in ascending order, or in descending order for a `direction` of −1. */
export function sortedPlaces(values: Float64Array, direction: number, step: Node): number[] {
  if (values.some(Number.isNaN)) throw notConverged(step);
  return indices(values.length).sort((a, b) => direction * (values[a] - values[b]));
}

/** Writes the products of real or complex factors with the real entries of x. */
function multiplyEntries(
  target: Float64Array,
  factors: Float64Array,
  x: Float64Array,
  width: number,
): void {
  const shift = width - 1;
  for (let i = 0, end = x.length * width; i < end; i++) target[i] = factors[i] * x[i >> shift];
}

/**
 * A new matrix whose top left corner holds the real `vectors` in the order of `places`, with row i
 * multiplied by `phases[i]`. The rest is that of the identity.
 */
export function* embedVectors(
  space: Workspace,
  { rows, cols, width }: Pick<Columns, 'rows' | 'cols' | 'width'>,
  vectors: Columns,
  places: readonly number[],
  phases: readonly Complex[],
): Task<Columns> {
  const result = zeros(space, rows, cols, width);
  const parts = Float64Array.from(phases.flatMap(({ re, im }) => (width === 2 ? [re, im] : re)));
  yield* eachColumn({ ...result, cols: places.length }, (target, col) =>
    multiplyEntries(target, parts, column(vectors, places[col]), width),
  );
  return padWithIdentity(result, places.length);
}

export function padWithIdentity(a: Columns, from: number): Columns {
  for (let col = from; col < a.cols; col++) column(a, col)[col * a.width] = 1;
  return a;
}

/** The index of a vector's first large entry. */
function leadingEntry(x: Float64Array, width: number): number {
  const squareAt = (i: number): number => x[i] * x[i] + (width === 2 ? x[i + 1] * x[i + 1] : 0);
  let largest = 0;
  for (let i = 0; i < x.length; i += width) {
    const square = squareAt(i);
    if (square > largest) largest = square;
  }
  let leading = 0;
  while (squareAt(leading) < LEADING_SHARE ** 2 * largest) leading += width;
  return leading / width;
}

/**
 * Scales each vector in place so that its leading entry is real and positive, which makes all back
 * ends agree. The same column of `partners` gets the same factor.
 */
export function fixSigns(vectors: Columns, partners?: Columns): Task<void> {
  const { width } = vectors;
  return eachColumn(vectors, (x, col) => {
    const { re, im } = phaseOf(entryOf(x, leadingEntry(x, width), width));
    scale(x, re, -im);
    if (partners && col < partners.cols) scale(column(partners, col), re, -im);
  });
}

/** The values in the step's real type, with the operand's scaling undone. */
export function unloadValues(
  space: Workspace,
  values: readonly number[],
  step: Node,
  factor: number,
): FloatArray {
  const result = elements(space, realTypeOf(step.type), values.length);
  result.set(values.map((value) => value / factor));
  return result;
}

/**
 * Overwrites C with Q·C, for reflectors packed below the first subdiagonal (LAPACK ormhr, ormtr).
 * It costs less if C `isIdentity` (orghr).
 */
export function* applyHessenbergQ(
  space: Workspace,
  q: Reflectors,
  c: Columns,
  isIdentity = false,
): Task<void> {
  if (q.rows < 2) return;
  const target = isIdentity ? diagonalBlock(c, 1, c.rows) : below(c, 1);
  yield* space.applyQ({ ...below(q, 1), heads: q.heads }, target, false, isIdentity);
}
