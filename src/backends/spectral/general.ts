// Eigenvalues and right eigenvectors of any real square matrix.
import type { Node } from '../../graph/node.js';
import { complex128 } from '../../storage/builtin-types.js';
import type { Complex } from '../../storage/dtype.js';
import type { Factors } from '../../storage/storage.js';
import type { Task } from '../../task.js';
import { balance, type Balancing } from './balance.js';
import { column, indices, largestOf, normOf, scale, setEntry, unitScale } from './columns.js';
import type { Columns } from './columns.js';
import { hermitianSpectrum, reflectBelow, symmetrize } from './hermitian.js';
import { bringIntoRange, elements, factorsOf, identity, load, notConverged } from './matrices.js';
import { checkedLargest, unload, withHeads, zeros, type Operand } from './matrices.js';
import { upperPart } from './qr.js';
import { schurVectors } from './schur-vectors.js';
import { toSchur } from './schur.js';
import { fixSigns } from './spectrum.js';
import type { Workspace } from './workspace.js';

interface Eigensystem {
  readonly eigenvalues: readonly Complex[];
  /** Real columns; those of a complex pair are the two parts of its first one's vector. */
  readonly vectors?: Columns;
  readonly balancing?: Balancing;
}

function* ofSymmetric(space: Workspace, a: Columns, node: Node<'eig'>): Task<Eigensystem> {
  const factor = yield* bringIntoRange(a, node);
  const { values, right } = yield* hermitianSpectrum(space, a, node.params.vectors, node);
  return { eigenvalues: values.map((value) => ({ re: value / factor, im: 0 })), vectors: right };
}

function* ofGeneral(space: Workspace, a: Columns, node: Node<'eig'>): Task<Eigensystem> {
  const order = a.rows;
  const balancing = yield* balance(a);
  const factor = yield* bringIntoRange(a, node);
  const reduced = withHeads(space, a, order - 1);
  yield* space.toHessenberg(reduced, false);
  const h = upperPart(space, a, order, 1);
  const z = node.params.vectors ? identity(space, order) : undefined;
  if (z) yield* reflectBelow(space, reduced, z);
  const found = yield* toSchur(space, h, z);
  if (!found) throw notConverged(node);
  const eigenvalues = found.map(({ re, im }) => ({ re: re / factor, im: im / factor }));
  if (!z) return { eigenvalues };

  const [x, vectors] = [zeros(space, order, order), zeros(space, order, order)];
  yield* schurVectors(h, found, x);
  yield* space.multiply(vectors, z, x);
  return { eigenvalues, vectors, balancing };
}

/** Writes one complex vector of unit length, for the matrix as it was before balancing. */
function unpackVector(target: Float64Array, system: Eigensystem, vectors: Columns, index: number) {
  const { balancing } = system;
  const sign = Math.sign(system.eigenvalues[index].im);
  const first = sign < 0 ? index - 1 : index;
  const [re, im] = [column(vectors, first), column(vectors, sign ? first + 1 : first)];
  const unit = unitScale(Math.max(largestOf(re), largestOf(im)));
  for (let i = 0; i < re.length; i++) {
    const [row, factor] = balancing ? [balancing.order[i], balancing.scales[i]] : [i, 1];
    target[2 * row] = re[i] * unit * factor;
    target[2 * row + 1] = sign && sign * im[i] * unit * factor;
  }
  scale(target, 1 / normOf(target));
}

export function* factorEig(
  space: Workspace,
  node: Node<'eig'>,
  operand: Operand,
): Task<Factors<object>> {
  const a = yield* load(space, operand);
  yield* checkedLargest(a, node);
  const isSymmetric = !(yield* symmetrize(a, 0));
  const system = yield* (isSymmetric ? ofSymmetric : ofGeneral)(space, a, node);
  const { eigenvalues, vectors } = system;
  const places = indices(a.rows).sort(
    (i, j) => eigenvalues[i].re - eigenvalues[j].re || eigenvalues[i].im - eigenvalues[j].im,
  );
  const values = elements(space, complex128, a.rows) as Float64Array;
  places.forEach((place, i) => setEntry(values, i, 2, eigenvalues[place]));
  if (!vectors) return factorsOf(space, node, 'spectrum', { values });

  const sorted = zeros(space, a.rows, a.rows, 2);
  places.forEach((place, col) => unpackVector(column(sorted, col), system, vectors, place));
  fixSigns(sorted);
  const generalEigenvectors = yield* unload(space, sorted, complex128);
  return factorsOf(space, node, 'spectrum', { values, generalEigenvectors });
}
