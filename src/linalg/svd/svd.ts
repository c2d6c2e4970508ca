// The singular value decomposition A = U·S·Vᴴ, by way of a real bidiagonal matrix (LAPACK gesdd,
// gesvd).
import type { Node } from '../../graph/node.js';
import { spectrumKind, type SpectrumKind } from '../../graph/operators/factorisation.js';
import { complex128 } from '../../storage/builtin-types.js';
import type { Complex } from '../../storage/dtype.js';
import { factorsOf, type Factors } from '../../storage/storage.js';
import type { Task } from '../../task.js';
import { bandSpectrum } from '../eigen/band-vectors.js';
import {
  applyHessenbergQ,
  embedVectors,
  emptyBand,
  fixSigns,
  padWithIdentity,
  unloadValues,
  type Spectrum,
  type SpectrumFactors,
} from '../householder/back-transform.js';
import { column, entry, phaseOf, type Columns } from '../householder/columns.js';
import { factorDriver } from '../householder/driver.js';
import {
  load,
  numbers,
  scaleIntoRange,
  unload,
  withHeads,
  zeros,
  type Operand,
  type Workspace,
} from '../householder/workspace.js';
import { householderQr, upperPart } from '../qr/qr.js';

/** `scaled` holds the singular values times `scale`, which are in range even if they are not. */
export type SvdFactors<Buffer = object> = Factors<
  Buffer,
  SpectrumKind,
  SpectrumFactors<Buffer>['parts'] & { scaled: Buffer },
  { scale: number }
>;

/** A matrix with this many times more rows than columns is first reduced to its R. */
const TALL_RATIO = 1.5;

/**
 * The SVD of a tall A, which is overwritten: gebrd, the SVD of the bidiagonal matrix, then ormbr.
 */
function* svdByBidiagonal(space: Workspace, a: Columns, step: Node<'svd'>): Task<Spectrum> {
  const { vectors: extent, columns } = step.params;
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
    const offDiagonal = entry(ofRows, i + 1, i);
    band.offDiagonal[i] = complex128.magnitude(offDiagonal);
    rightPhases.push(phaseOf(complex128.mul(leftPhases[i], phaseOf(offDiagonal))));
  }
  const wanted = columns ?? extent !== 'none';
  const { values, vectors, places } = yield* bandSpectrum(space, band, true, wanted, step);
  if (!wanted) return { values };
  const [v, u] = vectors;

  const leftShape = { rows, cols: extent === 'full' ? rows : places.length, width };
  const left = yield* embedVectors(space, leftShape, u, places, leftPhases);
  yield* space.applyQ(ofColumns, left);
  const right = yield* embedVectors(
    space,
    { ...ofRows, cols: places.length },
    v,
    places,
    rightPhases,
  );
  yield* applyHessenbergQ(space, ofRows, right);
  return { values, left, right };
}

/** The SVD of a very tall A from that of its R, which saves work in gebrd. Overwrites A. */
function* svdAfterQr(space: Workspace, a: Columns, step: Node<'svd'>): Task<Spectrum> {
  const qr = yield* householderQr(space, a);
  const spectrum = yield* svdByBidiagonal(space, upperPart(space, qr, a.cols), step);
  if (!spectrum.left) return spectrum;
  const { cols } = spectrum.left;
  const left = zeros(space, a.rows, step.params.vectors === 'full' ? a.rows : cols, a.width);
  for (let col = 0; col < cols; col++) column(left, col).set(column(spectrum.left, col));
  yield* space.applyQ(qr, padWithIdentity(left, cols));
  return { ...spectrum, left };
}

/**
 * Descending singular values and the vectors asked for. Works on a copy of A, or of Aᴴ if it is
 * wide.
 */
export function* factorSvd(
  space: Workspace,
  node: Node<'svd'>,
  operand: Operand,
): Task<SvdFactors> {
  const isWide = node.rows < node.cols;
  const a = yield* load(space, operand, isWide);
  const factor = yield* scaleIntoRange(a, node);
  const decompose = a.rows >= TALL_RATIO * a.cols ? svdAfterQr : svdByBidiagonal;
  const { values, left, right } = yield* decompose(space, a, node);
  const [u, v] = isWide ? [right, left] : [left, right];
  if (v) yield* fixSigns(v, u);
  const scaled = numbers(space, values.length);
  scaled.set(values);
  const parts = {
    scaled: space.bufferOf(scaled),
    values: space.bufferOf(unloadValues(space, values, node, factor)),
    ...(u && { U: space.bufferOf(yield* unload(space, u, node.type)) }),
    ...(v && { V: space.bufferOf(yield* unload(space, v, node.type)) }),
  };
  return factorsOf(spectrumKind(node.params), node, parts, { scale: factor });
}

function svdDetails({ rows, cols, params: { vectors, columns } }: Node<'svd'>) {
  if (columns)
    return {
      matrices: columns[1] / rows + columns[1] / cols,
      reason: `${columns[1]} of the vectors`,
    };
  if (vectors === 'none') return { matrices: 0, reason: 'values only' };
  return { matrices: vectors === 'full' ? rows / (cols || 1) + cols / (rows || 1) : 2 };
}

export const svdKernel = factorDriver('svd', 'spectrum', factorSvd, svdDetails);
