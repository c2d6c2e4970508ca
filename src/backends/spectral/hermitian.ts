// Eigenvalues of a symmetric or Hermitian matrix, by way of a real tridiagonal one.
import { ShapeError } from '../../errors.js';
import { describe } from '../../graph/formula.js';
import type { Node } from '../../graph/node.js';
import { complex128 } from '../../storage/builtin-types.js';
import type { Factors } from '../../storage/storage.js';
import type { Task } from '../../task.js';
import { iterateTridiagonal } from './band.js';
import { below, entry, largestOf, phaseOf, type Columns } from './columns.js';
import { bringIntoRange, factorsOf, identity, load, unload } from './matrices.js';
import { withHeads, type Operand } from './matrices.js';
import { embedded, emptyBand, fixSigns, sortedPlaces, unloadValues } from './spectrum.js';
import type { Spectrum } from './spectrum.js';
import type { Reflectors, Workspace } from './workspace.js';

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
