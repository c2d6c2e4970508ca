// The values of a real tridiagonal or bidiagonal matrix, with all its vectors, none or a few. A few
// come from twisted factorisations (LAPACK lar1v; Parlett and Dhillon 1997), at O(n) each.
import type { Node } from '../../graph/node.js';
import type { ColumnRange } from '../../graph/operators/factorisation.js';
import type { Task } from '../../task.js';
import { sortedPlaces } from '../householder/back-transform.js';
import {
  addMultiple,
  column,
  indices,
  inner,
  largestOf,
  normOf,
  scale,
  type Columns,
} from '../householder/columns.js';
import { identity, zeros, type Band, type Workspace } from '../householder/workspace.js';
import { bidiagonalQr } from '../svd/bidiagonal.js';
import { tridiagonalQr } from './tridiagonal.js';

/**
 * Values that are closer than this share of the norm are left to divide and conquer. Their vectors
 * are barely determined, and have to agree with those of the whole decomposition.
 */
const SMALLEST_GAP = 1e-6;
/** In roundings of the norm, for each root of the order. */
const LARGEST_RESIDUAL = 4;

export interface BandSpectrum {
  readonly values: number[];
  /** The right vectors, and then the left ones of a bidiagonal matrix. */
  readonly vectors: readonly Columns[];
  /** The columns of `vectors` that were asked for, in order. */
  readonly places: readonly number[];
}

/** The pivots of T − λ·I, eliminating downwards for a `step` of 1 and upwards for −1. */
function pivotsOf({ diagonal, offDiagonal }: Band, shift: number, step: number, tiny: number) {
  const pivots = new Float64Array(diagonal.length);
  let carried = 0;
  for (let i = step > 0 ? 0 : pivots.length - 1; i >= 0 && i < pivots.length; i += step) {
    const pivot = diagonal[i] - shift - carried;
    pivots[i] = Math.abs(pivot) < tiny ? tiny : pivot;
    const coupling = offDiagonal[step > 0 ? i : i - 1];
    carried = (coupling * coupling) / pivots[i];
  }
  return pivots;
}

/** The z with (T − λ·I)·z = γ·eᵣ and zᵣ = 1, for the r that makes γ smallest. Returns γ. */
function twistedSolve(band: Band, shift: number, tiny: number, z: Float64Array): number {
  const { diagonal, offDiagonal } = band;
  const [down, up] = [1, -1].map((step) => pivotsOf(band, shift, step, tiny));
  const gamma = (i: number): number => down[i] + up[i] - (diagonal[i] - shift);
  let twist = 0;
  for (let i = 1; i < z.length; i++) if (Math.abs(gamma(i)) < Math.abs(gamma(twist))) twist = i;
  z[twist] = 1;
  for (let i = twist - 1; i >= 0; i--) z[i] = (-offDiagonal[i] * z[i + 1]) / down[i];
  for (let i = twist + 1; i < z.length; i++) z[i] = (-offDiagonal[i - 1] * z[i - 1]) / up[i];
  return gamma(twist);
}

/** The eigenvectors of this matrix hold a bidiagonal matrix's right and left vectors, interleaved. */
function golubKahanForm({ diagonal, offDiagonal }: Band): Band {
  const entries = new Float64Array(2 * diagonal.length);
  return {
    diagonal: entries,
    offDiagonal: entries.map((_, i) => (i % 2 ? offDiagonal : diagonal)[i >> 1]),
  };
}

/** Undefined unless each value is well apart from its neighbours and its residual is small. */
function fewVectors(
  space: Workspace,
  tridiagonal: Band,
  values: readonly number[],
  [first, count]: ColumnRange,
  sides: number,
): Columns[] | undefined {
  const norm = largestOf(Float64Array.from(values));
  const z = new Float64Array(tridiagonal.diagonal.length);
  const vectors = indices(sides).map(() => zeros(space, values.length, count));
  for (let col = 0; col < count; col++) {
    const value = values[first + col];
    const neighbours = [values[first + col - 1], values[first + col + 1], sides > 1 ? -value : NaN];
    if (neighbours.some((other) => Math.abs(other - value) <= SMALLEST_GAP * norm))
      return undefined;
    const tiny = norm * Number.EPSILON ** 2;
    const rayleigh = value + twistedSolve(tridiagonal, value, tiny, z) / normOf(z) ** 2;
    const residual = Math.abs(twistedSolve(tridiagonal, rayleigh, tiny, z)) / normOf(z);
    if (!(residual <= LARGEST_RESIDUAL * Math.sqrt(z.length) * Number.EPSILON * norm))
      return undefined;
    vectors.forEach((side, part) => {
      const x = column(side, col);
      x.forEach((_, i) => (x[i] = z[sides * i + part]));
      for (let other = 0; other < col; other++)
        addMultiple(x, column(side, other), -inner(column(side, other), x, 1).re);
      scale(x, 1 / normOf(x));
    });
  }
  return vectors;
}

/** Ascending eigenvalues, or descending singular values if the band `isBidiagonal`. Overwrites the band. */
export function* bandSpectrum(
  space: Workspace,
  band: Band,
  isBidiagonal: boolean,
  wanted: boolean | ColumnRange,
  step: Node,
): Task<BandSpectrum> {
  const order = band.diagonal.length;
  const sides = isBidiagonal ? 2 : 1;
  function sorted({ diagonal }: Band): Omit<BandSpectrum, 'vectors'> {
    const places = sortedPlaces(diagonal, isBidiagonal ? -1 : 1, step);
    return { values: places.map((place) => diagonal[place]), places };
  }
  if (wanted !== true) {
    const copy = { diagonal: band.diagonal.slice(), offDiagonal: band.offDiagonal.slice() };
    yield* isBidiagonal ? bidiagonalQr(copy) : tridiagonalQr(copy);
    const { values } = sorted(copy);
    if (!wanted) return { values, vectors: [], places: [] };
    const tridiagonal = isBidiagonal ? golubKahanForm(band) : band;
    const vectors = fewVectors(space, tridiagonal, values, wanted, sides);
    if (vectors) return { values, vectors, places: indices(wanted[1]) };
  }
  const vectors = indices(sides).map(() => identity(space, order));
  yield* space.diagonalize(band, vectors[0], vectors[1]);
  const { values, places } = sorted(band);
  const [first, count] = wanted === true ? [0, order] : wanted;
  return { values, vectors, places: places.slice(first, first + count) };
}
