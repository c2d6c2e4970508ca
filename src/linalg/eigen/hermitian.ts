// The eigendecomposition of a symmetric or Hermitian matrix, by way of a real tridiagonal one
// (LAPACK syevd, heevd).
import { ShapeError } from '../../errors.js';
import { describe } from '../../graph/formula.js';
import type { Node } from '../../graph/node.js';
import type { OpParams } from '../../graph/operators/index.js';
import { spectrumKind, type ColumnRange } from '../../graph/operators/factorisation.js';
import { complex128 } from '../../storage/builtin-types.js';
import { factorsOf } from '../../storage/storage.js';
import type { Task } from '../../task.js';
import {
  applyHessenbergQ,
  embedVectors,
  emptyBand,
  fixSigns,
  unloadValues,
  type Spectrum,
  type SpectrumFactors,
} from '../householder/back-transform.js';
import { entry, largestOf, phaseOf, type Columns } from '../householder/columns.js';
import { factorDriver } from '../householder/driver.js';
import {
  load,
  scaleIntoRange,
  unload,
  withHeads,
  type Operand,
  type Workspace,
} from '../householder/workspace.js';
import { bandSpectrum } from './band-vectors.js';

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

/**
 * Does one real or imaginary part of a column. Returns the first row that differs too much, or
 * `rows`.
 */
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

/**
 * Ascending eigenvalues, and vectors if they are wanted: sytrd, the tridiagonal eigenproblem, then
 * ormtr. Overwrites A.
 */
export function* hermitianSpectrum(
  space: Workspace,
  a: Columns,
  wanted: boolean | ColumnRange,
  step: Node,
): Task<Spectrum> {
  const order = a.rows;
  const reduced = withHeads(space, a, order - 1);
  yield* space.toHessenberg(reduced, true);

  // A diagonal matrix of phases makes the off-diagonal entries real and positive.
  const band = emptyBand(space, order);
  const phases = [complex128.one];
  for (let i = 0; i < order; i++) {
    band.diagonal[i] = entry(a, i, i).re;
    if (i + 1 === order) break;
    const offDiagonal = entry(a, i + 1, i);
    band.offDiagonal[i] = complex128.magnitude(offDiagonal);
    phases.push(phaseOf(complex128.mul(phases[i], phaseOf(offDiagonal))));
  }
  const { values, vectors, places } = yield* bandSpectrum(space, band, false, wanted, step);
  if (!wanted) return { values };
  const shape = { ...a, cols: places.length };
  const right = yield* embedVectors(space, shape, vectors[0], places, phases);
  yield* applyHessenbergQ(space, reduced, right);
  return { values, right };
}

/** Symmetrizes the copy of an operand. Throws unless it is Hermitian to within √ε of its largest entry. */
export function* requireHermitian(
  a: Columns,
  operand: Node,
  operation: string,
  wayOut = 'Pass (A + Aᴴ)/2 for such an A.',
): Task<void> {
  const place = yield* symmetrize(a, Math.sqrt(operand.type.epsilon) * largestOf(a.values));
  if (!place) return;
  throw new ShapeError(
    `${operation} needs a ${a.width === 2 ? 'Hermitian' : 'symmetric'} matrix, but the entry at ${place} of ` +
      `${describe(operand)} does not match its mirror image. ${wayOut}`,
  );
}

/** Works on a copy of A. */
export function* factorEigh(
  space: Workspace,
  node: Node<'eigh'>,
  operand: Operand,
): Task<SpectrumFactors> {
  const a = yield* load(space, operand);
  const factor = yield* scaleIntoRange(a, node);
  yield* requireHermitian(a, node.inputs[0], 'eigh', 'Use eig(), or pass (A + Aᴴ)/2.');
  const { vectors, columns } = node.params;
  const { values, right } = yield* hermitianSpectrum(space, a, columns ?? vectors, node);
  if (right) yield* fixSigns(right);
  const parts = {
    values: space.bufferOf(unloadValues(space, values, node, factor)),
    ...(right && { eigenvectors: space.bufferOf(yield* unload(space, right, node.type)) }),
  };
  return factorsOf(spectrumKind(node.params), node, parts, {});
}

export function eigenDetails({ params, rows }: Node<'eig' | 'eigh'>, matrices: number) {
  const { vectors, columns } = params as OpParams['eigh'];
  if (columns) return { matrices: columns[1] / rows, reason: `${columns[1]} of the vectors` };
  return vectors ? { matrices } : { matrices: 0, reason: 'values only' };
}

export const eighKernel = factorDriver('eigh', 'spectrum', factorEigh, (node) =>
  eigenDetails(node, 1),
);
