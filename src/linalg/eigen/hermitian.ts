// What the Hermitian eigenproblem and the SVD share: a real band's results, carried back.
// Eigenvalues of a symmetric or Hermitian matrix, by way of a real tridiagonal one.
import { ShapeError } from '../../errors.js';
import { describe } from '../../graph/formula.js';
import type { Node } from '../../graph/node.js';
import { complex128 } from '../../storage/builtin-types.js';
import type { Complex } from '../../storage/dtype.js';
import type { FloatArray } from '../../storage/element-type.js';
import { realTypeOf } from '../../storage/promotion.js';
import type { Factors } from '../../storage/storage.js';
import type { Task } from '../../task.js';
import {
  below,
  column,
  eachColumn,
  entry,
  entryOf,
  indices,
  largestOf,
  phaseOf,
  scale,
  type Columns,
} from '../householder/columns.js';
import {
  bringIntoRange,
  elements,
  factorsOf,
  identity,
  load,
  notConverged,
  numbers,
  unload,
  withHeads,
  zeros,
  type Band,
  type Operand,
  type Reflectors,
  type Workspace,
} from '../householder/workspace.js';
import { iterateTridiagonal } from './tridiagonal.js';

/** The first entry above this share of the largest decides a vector's sign. Few matrices tie with it. */
const LEADING_SHARE = 0.61;

export interface Spectrum {
  readonly values: readonly number[];
  /** The eigenvectors, or the right singular vectors. */
  readonly right?: Columns;
  readonly left?: Columns;
}

export function emptyBand(space: Workspace, order: number): Band {
  return { diagonal: numbers(space, order), offDiagonal: numbers(space, Math.max(0, order - 1)) };
}

/** The places of the values in ascending order, or in descending order for a `direction` of −1. */
export function sortedPlaces(values: Float64Array, direction: number, step: Node): number[] {
  if (values.some(Number.isNaN)) throw notConverged(step);
  return indices(values.length).sort((a, b) => direction * (values[a] - values[b]));
}

/** The band's vectors in order, each row times its phase, as the corner of an identity matrix. */
export function* embedded(
  space: Workspace,
  { rows, cols, width }: Pick<Columns, 'rows' | 'cols' | 'width'>,
  vectors: Columns,
  places: readonly number[],
  phases: readonly Complex[],
): Task<Columns> {
  const result = zeros(space, rows, cols, width);
  const real = Float64Array.from(phases, ({ re }) => re);
  yield* eachColumn({ ...result, cols: places.length }, (target, col) => {
    const source = column(vectors, places[col]);
    for (let i = 0; i < source.length; i++) {
      target[i * width] = real[i] * source[i];
      if (width === 2) target[2 * i + 1] = phases[i].im * source[i];
    }
  });
  return padWithIdentity(result, places.length);
}

export function padWithIdentity(a: Columns, from: number): Columns {
  for (let col = from; col < a.cols; col++) column(a, col)[col * a.width] = 1;
  return a;
}

function moduli(x: Float64Array): Float64Array {
  const sizes = new Float64Array(x.length / 2);
  for (let i = 0; i < sizes.length; i++) sizes[i] = Math.sqrt(x[2 * i] ** 2 + x[2 * i + 1] ** 2);
  return sizes;
}

/** Makes a leading entry of each vector positive, so that all back ends agree. `partners` follow. */
export function fixSigns(vectors: Columns, partners?: Columns): Task<void> {
  const { width } = vectors;
  return eachColumn(vectors, (x, col) => {
    const sizes = width === 1 ? x : moduli(x);
    const threshold = LEADING_SHARE * largestOf(sizes);
    let leading = 0;
    while (Math.abs(sizes[leading]) < threshold) leading++;
    const { re, im } = phaseOf(entryOf(x, leading, width));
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
 * Replaces A by (A + Aᴴ)/2, provided that no two mirrored entries differ by more than `tolerance`.
 * Otherwise it stops at the first pair that does, and returns its place.
 */
export function* symmetrize(a: Columns, tolerance: number): Task<string | undefined> {
  for (let col = 0; col < a.cols; col++) {
    for (let part = 0; part < a.width; part++) {
      const row = symmetrizeColumn(a, col, part, tolerance);
      if (row < a.rows) return `(${row}, ${col})`;
    }
    if (col % 64 === 63) yield;
  }
  return undefined;
}

function symmetrizeColumn(a: Columns, col: number, part: number, tolerance: number): number {
  const { values, stride, width, rows } = a;
  const sign = part ? -1 : 1;
  for (let row = col; row < rows; row++) {
    const here = col * stride + row * width + part;
    const mirror = row * stride + col * width + part;
    const difference = sign * values[mirror] - values[here];
    if (difference === 0) continue;
    if (Math.abs(difference) > tolerance) return row;
    values[here] += difference / 2;
    values[mirror] = sign * values[here];
  }
  return rows;
}

/** C = Q·C, for reflectors that are packed below the first subdiagonal. */
export function* reflectBelow(space: Workspace, q: Reflectors, c: Columns): Task<void> {
  if (q.rows > 1) yield* space.reflect({ ...below(q, 1), heads: q.heads }, below(c, 1));
}

/** Ascending values, and vectors if they are wanted. Overwrites A. */
export function* hermitianSpectrum(
  space: Workspace,
  a: Columns,
  wantsVectors: boolean,
  step: Node,
): Task<Spectrum> {
  const order = a.rows;
  const reduced = withHeads(space, a, order - 1);
  yield* space.toHessenberg(reduced, true);

  // A diagonal matrix of phases makes the couplings real and positive.
  const band = emptyBand(space, order);
  const phases = [complex128.one];
  for (let i = 0; i < order; i++) {
    band.diagonal[i] = entry(a, i, i).re;
    if (i + 1 === order) break;
    const coupling = entry(a, i + 1, i);
    band.offDiagonal[i] = complex128.magnitude(coupling);
    phases.push(phaseOf(complex128.mul(phases[i], phaseOf(coupling))));
  }
  const vectors = wantsVectors ? identity(space, order) : undefined;
  yield* vectors ? space.diagonalize(band, vectors) : iterateTridiagonal(band);
  const places = sortedPlaces(band.diagonal, 1, step);
  const values = places.map((place) => band.diagonal[place]);
  if (!vectors) return { values };
  const right = yield* embedded(space, a, vectors, places, phases);
  yield* reflectBelow(space, reduced, right);
  return { values, right };
}

export function* factorEigh(
  space: Workspace,
  node: Node<'eigh'>,
  operand: Operand,
): Task<Factors<object>> {
  const a = yield* load(space, operand);
  const factor = yield* bringIntoRange(a, node);
  const place = yield* symmetrize(a, Math.sqrt(node.type.epsilon) * largestOf(a.values));
  if (place) {
    throw new ShapeError(
      `eigh needs a ${a.width === 2 ? 'Hermitian' : 'symmetric'} matrix, but the entry at ${place} of ` +
        `${describe(node.inputs[0])} does not match its mirror image. Use eig(), or pass (A + Aᴴ)/2.`,
    );
  }
  const { values, right } = yield* hermitianSpectrum(space, a, node.params.vectors, node);
  if (right) yield* fixSigns(right);
  return factorsOf(space, node, 'spectrum', {
    values: unloadValues(space, values, node, factor),
    eigenvectors: right && (yield* unload(space, right, node.type)),
  });
}
