// The Schur decomposition of a general matrix (LAPACK gees), and its eigenvalues and right
// eigenvectors (geev).
import type { Node } from '../../graph/node.js';
import { complex128 } from '../../storage/builtin-types.js';
import type { Complex } from '../../storage/dtype.js';
import { factorsOf } from '../../storage/storage.js';
import type { Task } from '../../task.js';
import { applyHessenbergQ, fixSigns, type SpectrumFactors } from '../householder/back-transform.js';
import {
  addMultiple,
  block,
  column,
  eachColumn,
  entry,
  indices,
  largestOf,
  normOf,
  put,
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
  productOf,
  scaleIntoRange,
  unload,
  withHeads,
  zeros,
  type Operand,
  type Workspace,
} from '../householder/workspace.js';
import { balance, isScaled, unbalanced, type Balancing } from './balance.js';
import { eigenvaluesOf, scaled, sizeOf } from './blocks.js';
import { eigenDetails, hermitianSpectrum, symmetrize } from './hermitian.js';
import { toSchur } from './schur.js';
import { boundaryAt, LEAF_ORDER, setShift, stripOf, substitute } from './sylvester.js';

/** A residual counts as small up to this many times √n·ε·‖A‖. */
const RESIDUAL_ALLOWANCE = 4;
/** A pivot of an eigenvector's substitution is never below this share of T's largest entry. */
const SMALLEST_PIVOT_SHARE = 1e-90;

/** A·`factor` = Z·T·Zᴴ. If Z is left out, only the diagonal blocks of T are right. */
export interface Schur {
  readonly t: Columns;
  readonly z?: Columns;
  readonly factor: number;
  /** A is Hermitian, so T is diagonal. */
  readonly isDiagonal: boolean;
}

/** LAPACK gehrd, orghr and hseqr, or syevd if A is Hermitian. T overwrites A. */
export function* schurOf(space: Workspace, a: Columns, wantsZ: boolean, step: Node): Task<Schur> {
  const order = a.rows;
  const factor = yield* scaleIntoRange(a, step);
  if (!(yield* symmetrize(a, 0))) {
    const { values, right } = yield* hermitianSpectrum(space, a, wantsZ, step);
    a.values.fill(0);
    values.forEach((re, i) => put(a, i, i, { re, im: 0 }));
    return { t: a, z: right, factor, isDiagonal: true };
  }
  const reduced = withHeads(space, a, order - 1);
  yield* space.toHessenberg(reduced, false);
  const z = wantsZ ? identity(space, order, a.width) : undefined;
  if (z) yield* applyHessenbergQ(space, reduced, z, true);
  yield* eachColumn(a, (x, col) => x.fill(0, (col + 2) * a.width));
  if (!(yield* toSchur(space, a, z))) throw notConverged(step);
  return { t: a, z, factor, isDiagonal: false };
}

/** A = Q·T·Qᴴ. Works on a copy of A. */
function* factorSchur(
  space: Workspace,
  node: Node<'schur'>,
  operand: Operand,
): Task<SpectrumFactors> {
  const a = yield* load(space, operand);
  const balancing = yield* balance(space, a, false);
  const { t, z, factor } = yield* schurOf(space, a, true, node);
  scale(t.values, 1 / factor);
  const q = yield* unbalanced(space, z as Columns, balancing);
  const Q = space.bufferOf(yield* unload(space, q, node.type));
  const T = space.bufferOf(yield* unload(space, t, node.type));
  return factorsOf('spectrum', node, { Q, T }, {});
}

/**
 * As LAPACK holds it: a real matrix has the real and imaginary parts of one vector of a complex
 * pair in two columns.
 */
interface Eigensystem {
  readonly eigenvalues: readonly Complex[];
  readonly vectors?: Columns;
}

/** 1 or −1 if the eigenvalue's vector goes on in the next column or the previous one, else 0. */
function sideOf({ width }: Columns, { im }: Complex): number {
  return width === 1 ? Math.sign(im) : 0;
}

/** The columns that hold a vector, as one run. */
function partsOf(vectors: Columns, eigenvalue: Complex, index: number): Float64Array {
  const other = index + sideOf(vectors, eigenvalue);
  const { values, stride } = vectors;
  return values.subarray(Math.min(index, other) * stride, (Math.max(index, other) + 1) * stride);
}

/**
 * The right eigenvectors of a Schur form, as an upper triangular matrix (LAPACK trevc3). It solves
 * T·X = X·Λ for a few rows of all the vectors at a time, and a product updates the rows above.
 */
function* schurVectors(
  space: Workspace,
  t: Columns,
  eigenvalues: readonly Complex[],
): Task<Columns> {
  const order = t.rows;
  const x = identity(space, order, t.width);
  const floor = SMALLEST_PIVOT_SHARE * largestOf(t.values);
  const shift = new Float64Array(4);
  for (let end = order, top; end > 0; end = top) {
    top = boundaryAt(t, Math.max(0, end - LEAF_ORDER));
    for (let col = top, cols; col < order; col += cols) {
      const eigenvalue = eigenvalues[col];
      cols = 1 + sideOf(t, eigenvalue);
      for (let j = col; j < col + cols && col < end; j++) {
        if (cols === 2) {
          // The vector of the standardised block [[a, b], [c, a]] is (√|b|, ±i·√|c|).
          const across = entry(t, j, 2 * col + 1 - j).re;
          const root = Math.sqrt(Math.abs(across) / eigenvalue.im);
          x.values[j * (x.stride + 1)] = j > col && across > 0 ? -root : root;
        }
        addMultiple(column(x, j, top), column(t, j, top, col), -entry(x, j, j).re);
      }
      setShift(shift, -eigenvalue.re, -eigenvalue.im);
      const smallestPivot = Math.max(Number.EPSILON * sizeOf(eigenvalue), floor);
      substitute(
        t,
        top,
        Math.min(end, col),
        stripOf(x, col, cols, cols * x.stride),
        shift,
        smallestPivot,
      );
    }
    const [rows, cols] = [end - top, order - top];
    yield* space.multiply(
      block(x, 0, top, top, cols),
      block(t, 0, top, top, rows),
      block(x, top, top, rows, cols),
      true,
    );
    yield;
  }
  return x;
}

/** Scales each vector by what `factorFor` gives for it. */
function scaleVectors(
  vectors: Columns,
  eigenvalues: readonly Complex[],
  factorFor: (parts: Float64Array) => number,
): Task<void> {
  return eachColumn(vectors, (_, col) => {
    if (sideOf(vectors, eigenvalues[col]) < 0) return;
    const parts = partsOf(vectors, eigenvalues[col], col);
    scale(parts, factorFor(parts));
  });
}

/** The eigensystem of the matrix that was balanced to A, which is overwritten. */
function* solveBalanced(
  space: Workspace,
  a: Columns,
  balancing: Balancing,
  node: Node<'eig'>,
): Task<Eigensystem> {
  const { t, z, factor, isDiagonal } = yield* schurOf(space, a, node.params.vectors, node);
  const found = eigenvaluesOf(t);
  const eigenvalues = found.map((value) => scaled(value, 1 / factor));
  if (!z) return { eigenvalues };
  const balanced = isDiagonal ? z : t;
  if (!isDiagonal) yield* space.multiply(t, z, yield* schurVectors(space, t, found));
  // Entries near 1 survive any scales.
  if (isScaled(balancing)) yield* scaleVectors(balanced, found, (x) => unitScale(largestOf(x)));
  const vectors = yield* unbalanced(space, balanced, balancing);
  yield* scaleVectors(vectors, found, (x) => 1 / normOf(x));
  return { eigenvalues, vectors };
}

function* hasSmallResiduals(
  space: Workspace,
  a: Columns,
  eigenvalues: readonly Complex[],
  vectors: Columns,
): Task<boolean> {
  const images = yield* productOf(space, a, vectors);
  const bound = RESIDUAL_ALLOWANCE * Math.sqrt(a.rows) * Number.EPSILON * normOf(a.values);
  return eigenvalues.every(({ re, im }, col) => {
    const residual = column(images, col);
    const side = sideOf(a, eigenvalues[col]);
    addMultiple(residual, column(vectors, col), -re, side ? 0 : -im);
    if (side) addMultiple(residual, column(vectors, col + side), im);
    return normOf(residual) <= bound;
  });
}

/**
 * Balances a copy of A and solves. Scaling usually improves the eigenvalues but can spoil the
 * vectors (Watkins, 2006), so if their residuals are large it starts again without scaling.
 */
function* solveGeneral(space: Workspace, operand: Operand, node: Node<'eig'>): Task<Eigensystem> {
  const a = yield* load(space, operand);
  yield* checkedLargest(a, node);
  const balancing = yield* balance(space, a, true);
  const system = yield* solveBalanced(space, a, balancing, node);
  if (!system.vectors || !isScaled(balancing)) return system;
  const original = yield* load(space, operand);
  if (yield* hasSmallResiduals(space, original, system.eigenvalues, system.vectors)) return system;
  return yield* solveBalanced(space, original, yield* balance(space, original, false), node);
}

/** Complex eigenvalues sorted by real and then imaginary part, and unit vectors. */
function* factorEig(space: Workspace, node: Node<'eig'>, operand: Operand): Task<SpectrumFactors> {
  const order = node.rows;
  const { eigenvalues, vectors } = yield* solveGeneral(space, operand, node);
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
    if (vectors.width === 2) return target.set(parts.subarray(0, 2 * order));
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

export const schurKernel = factorDriver('schur', 'spectrum', factorSchur, () => ({ matrices: 2 }));
