// The singular value decomposition, by way of a real bidiagonal matrix.
import type { Node } from '../../graph/node.js';
import type { Extent } from '../../graph/operators/spectral.js';
import { complex128 } from '../../storage/builtin-types.js';
import type { Complex } from '../../storage/dtype.js';
import type { Factors } from '../../storage/storage.js';
import type { Task } from '../../task.js';
import {
  embedded,
  emptyBand,
  fixSigns,
  padWithIdentity,
  reflectBelow,
  sortedPlaces,
  unloadValues,
  type Spectrum,
} from '../eigen/hermitian.js';
import { column, entry, phaseOf, type Columns } from '../householder/columns.js';
import {
  bringIntoRange,
  factorsOf,
  identity,
  load,
  unload,
  withHeads,
  zeros,
  type Operand,
  type Workspace,
} from '../householder/workspace.js';
import { factored, upperPart } from '../qr/qr.js';
import { iterateBidiagonal } from './bidiagonal.js';

/** A matrix with this many times more rows than columns is first reduced to its R. */
const TALL_RATIO = 1.5;

function* byBidiagonal(space: Workspace, a: Columns, extent: Extent, step: Node): Task<Spectrum> {
  const { rows, cols: order, width } = a;
  const ofColumns = withHeads(space, a, order);
  const ofRows = withHeads(space, zeros(space, order, order, width), order - 1);
  yield* space.toBidiagonal(ofColumns, ofRows);

  // Diagonal matrices of phases, on either side, make the entries real and positive.
  const band = emptyBand(space, order);
  const leftPhases: Complex[] = [];
  const rightPhases = [complex128.one];
  for (let i = 0; i < order; i++) {
    const pivot = entry(a, i, i);
    band.diagonal[i] = complex128.magnitude(pivot);
    leftPhases.push(phaseOf(complex128.mul(rightPhases[i], phaseOf(pivot))));
    if (i + 1 === order) break;
    const coupling = entry(ofRows, i + 1, i);
    band.offDiagonal[i] = complex128.magnitude(coupling);
    rightPhases.push(phaseOf(complex128.mul(leftPhases[i], phaseOf(coupling))));
  }
  const [v, u] = extent === 'none' ? [] : [identity(space, order), identity(space, order)];
  yield* v ? space.diagonalize(band, v, u) : iterateBidiagonal(band);
  const places = sortedPlaces(band.diagonal, -1, step);
  const values = places.map((place) => band.diagonal[place]);
  if (!v || !u) return { values };

  const leftShape = { rows, cols: extent === 'full' ? rows : order, width };
  const left = yield* embedded(space, leftShape, u, places, leftPhases);
  yield* space.reflect(ofColumns, left);
  const right = yield* embedded(space, ofRows, v, places, rightPhases);
  yield* reflectBelow(space, ofRows, right);
  return { values, left, right };
}

function* byQr(space: Workspace, a: Columns, extent: Extent, step: Node): Task<Spectrum> {
  const qr = yield* factored(space, a);
  const spectrum = yield* byBidiagonal(space, upperPart(space, qr, a.cols), extent, step);
  if (!spectrum.left) return spectrum;
  const left = zeros(space, a.rows, extent === 'full' ? a.rows : a.cols, a.width);
  for (let col = 0; col < a.cols; col++) column(left, col).set(column(spectrum.left, col));
  yield* space.reflect(qr, padWithIdentity(left, a.cols));
  return { ...spectrum, left };
}

export function* factorSvd(
  space: Workspace,
  node: Node<'svd'>,
  operand: Operand,
): Task<Factors<object>> {
  const isWide = node.rows < node.cols;
  const a = yield* load(space, operand, isWide);
  const factor = yield* bringIntoRange(a, node);
  const decompose = a.rows >= TALL_RATIO * a.cols ? byQr : byBidiagonal;
  const { values, left, right } = yield* decompose(space, a, node.params.vectors, node);
  const [u, v] = isWide ? [right, left] : [left, right];
  if (v) yield* fixSigns(v, u);
  return factorsOf(space, node, 'spectrum', {
    values: unloadValues(space, values, node, factor),
    U: u && (yield* unload(space, u, node.type)),
    V: v && (yield* unload(space, v, node.type)),
  });
}
