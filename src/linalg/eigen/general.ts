// Eigenvalues and right eigenvectors of a general real matrix (LAPACK geev).
import type { Node } from '../../graph/node.js';
import { complex128 } from '../../storage/builtin-types.js';
import type { Complex } from '../../storage/dtype.js';
import { factorsOf } from '../../storage/storage.js';
import type { Task } from '../../task.js';
import { applyHessenbergQ, fixSigns, type SpectrumFactors } from '../householder/back-transform.js';
import {
  addMultiple,
  column,
  eachColumn,
  indices,
  largestOf,
  normOf,
  scale,
  setEntry,
  unitScale,
  type Columns,
} from '../householder/columns.js';
import { factorDriver } from '../householder/driver.js';
import {
  checkedLargest,
  identity,
  load,
  notConverged,
  numbers,
  scaleIntoRange,
  unload,
  withHeads,
  zeros,
  type Operand,
  type Workspace,
} from '../householder/workspace.js';
import { upperPart } from '../qr/qr.js';
import { balance, type Balancing } from './balance.js';
import { eigenDetails, hermitianSpectrum, symmetrize } from './hermitian.js';
import { schurVectors, toSchur } from './schur.js';

/** A residual counts as small up to this many times √n·ε·‖A‖. */
const RESIDUAL_ALLOWANCE = 4;

/**
 * As LAPACK holds it: a complex pair has the real and imaginary parts of one vector in two columns.
 */
interface Eigensystem {
  readonly eigenvalues: readonly Complex[];
  readonly vectors?: Columns;
}

/** The columns that hold a vector, as one run. */
function partsOf(vectors: Columns, { im }: Complex, index: number): Float64Array {
  const first = im < 0 ? index - 1 : index;
  return vectors.values.subarray(first * vectors.stride, (first + (im ? 2 : 1)) * vectors.stride);
}

function* solveSymmetric(space: Workspace, a: Columns, node: Node<'eig'>): Task<Eigensystem> {
  const factor = yield* scaleIntoRange(a, node);
  const { values, right } = yield* hermitianSpectrum(space, a, node.params.vectors, node);
  return { eigenvalues: values.map((value) => ({ re: value / factor, im: 0 })), vectors: right };
}

/**
 * The eigensystem of a balanced A, which is overwritten: gehrd, hseqr, trevc, then gebak to undo
 * the balancing.
 */
function* solveBalanced(
  space: Workspace,
  a: Columns,
  { order: places, scales }: Balancing,
  node: Node<'eig'>,
): Task<Eigensystem> {
  const order = a.rows;
  const factor = yield* scaleIntoRange(a, node);
  const reduced = withHeads(space, a, order - 1);
  yield* space.toHessenberg(reduced, false);
  const h = upperPart(space, a, order, 1);
  const z = node.params.vectors ? identity(space, order) : undefined;
  if (z) yield* applyHessenbergQ(space, reduced, z);
  const found = yield* toSchur(space, h, z);
  if (!found) throw notConverged(node);
  const eigenvalues = found.map(({ re, im }) => ({ re: re / factor, im: im / factor }));
  if (!z) return { eigenvalues };

  const [x, vectors] = [zeros(space, order, order), zeros(space, order, order)];
  yield* schurVectors(h, found, x);
  yield* space.multiply(vectors, z, x);
  yield* eachColumn(vectors, (_, col) => {
    if (found[col].im < 0) return;
    const parts = partsOf(vectors, found[col], col);
    const unit = unitScale(largestOf(parts));
    for (let start = 0; start < parts.length; start += vectors.stride) {
      const balanced = parts.slice(start, start + order);
      for (let i = 0; i < order; i++) parts[start + places[i]] = balanced[i] * unit * scales[i];
    }
    scale(parts, 1 / normOf(parts));
  });
  return { eigenvalues, vectors };
}

function* hasSmallResiduals(
  space: Workspace,
  a: Columns,
  eigenvalues: readonly Complex[],
  vectors: Columns,
): Task<boolean> {
  const images = zeros(space, a.rows, a.cols);
  yield* space.multiply(images, a, vectors);
  const bound = RESIDUAL_ALLOWANCE * Math.sqrt(a.rows) * Number.EPSILON * normOf(a.values);
  return eigenvalues.every(({ re, im }, col) => {
    const residual = column(images, col);
    addMultiple(residual, column(vectors, col), -re);
    addMultiple(residual, column(vectors, col + Math.sign(im)), im);
    return normOf(residual) <= bound;
  });
}

/**
 * Balances A and solves. Scaling usually improves the eigenvalues but can spoil the vectors
 * (Watkins, 2006), so if their residuals are large it starts again without scaling. Overwrites A.
 */
function* solveGeneral(
  space: Workspace,
  a: Columns,
  operand: Operand,
  node: Node<'eig'>,
): Task<Eigensystem> {
  const balancing = yield* balance(a, true);
  const system = yield* solveBalanced(space, a, balancing, node);
  if (!system.vectors || balancing.scales.every((factor) => factor === 1)) return system;
  const original = yield* load(space, operand);
  if (yield* hasSmallResiduals(space, original, system.eigenvalues, system.vectors)) return system;
  return yield* solveBalanced(space, original, yield* balance(original, false), node);
}

/**
 * Complex eigenvalues sorted by real and then imaginary part, and unit vectors. Works on a copy of
 * A.
 */
export function* factorEig(
  space: Workspace,
  node: Node<'eig'>,
  operand: Operand,
): Task<SpectrumFactors> {
  const a = yield* load(space, operand);
  const order = a.rows;
  yield* checkedLargest(a, node);
  const isSymmetric = !(yield* symmetrize(a, 0));
  const { eigenvalues, vectors } = yield* isSymmetric
    ? solveSymmetric(space, a, node)
    : solveGeneral(space, a, operand, node);
  const places = indices(order).sort(
    (i, j) => eigenvalues[i].re - eigenvalues[j].re || eigenvalues[i].im - eigenvalues[j].im,
  );
  const values = numbers(space, 2 * order);
  places.forEach((place, i) => setEntry(values, i, 2, eigenvalues[place]));
  if (!vectors) return factorsOf('spectrum', node, { values: space.bufferOf(values) }, {});

  const sorted = zeros(space, order, order, 2);
  yield* eachColumn(sorted, (target, col) => {
    const eigenvalue = eigenvalues[places[col]];
    const parts = partsOf(vectors, eigenvalue, places[col]);
    const sign = Math.sign(eigenvalue.im);
    for (let i = 0; i < order; i++) {
      target[2 * i] = parts[i];
      if (sign) target[2 * i + 1] = sign * parts[vectors.stride + i];
    }
  });
  yield* fixSigns(sorted);
  const generalEigenvectors = space.bufferOf(yield* unload(space, sorted, complex128));
  return factorsOf('spectrum', node, { values: space.bufferOf(values), generalEigenvectors }, {});
}

export const eigKernel = factorDriver('eig', 'spectrum', factorEig, (node) =>
  eigenDetails(node, 2),
);
