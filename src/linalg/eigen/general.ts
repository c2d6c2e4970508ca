// Balancing (Parlett and Reinsch, 1969): a similarity, free of rounding, that shrinks the norm.
// Eigenvalues and right eigenvectors of any real square matrix.
import type { Node } from '../../graph/node.js';
import { complex128 } from '../../storage/builtin-types.js';
import type { Complex } from '../../storage/dtype.js';
import type { Factors } from '../../storage/storage.js';
import type { Task } from '../../task.js';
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
import {
  bringIntoRange,
  checkedLargest,
  factorsOf,
  identity,
  load,
  notConverged,
  numbers,
  unload,
  withHeads,
  zeros,
  type Operand,
  type Workspace,
} from '../householder/workspace.js';
import { upperPart } from '../qr/qr.js';
import { fixSigns, hermitianSpectrum, reflectBelow, symmetrize } from './hermitian.js';
import { schurVectors, toSchur } from './schur.js';

const MOST_PASSES = 100;
/** A row and column are rescaled only if that shrinks their norms to this share. */
const WORTHWHILE_SHARE = 0.95;
/** Bounds each scale factor, so that the eigenvectors can be scaled back. */
const LARGEST_SCALE = 2 ** 900;

export interface Balancing {
  /** Row i of the balanced matrix is row `order[i]` of the original, divided by `scales[i]`. */
  readonly order: readonly number[];
  readonly scales: Float64Array;
}

/**
 * Takes from `core`, one after another, the lines that have no entry in its other lines. The lines
 * are rows or columns, as the strides say.
 */
function* peel(a: Columns, core: Set<number>, lineStride: number, stride: number): Task<number[]> {
  const lines = [...core];
  const links = new Int32Array(a.rows);
  const hasLink = (line: number, other: number): boolean =>
    line !== other && a.values[line * lineStride + other * stride] !== 0;
  for (const line of lines) {
    for (const other of lines) if (hasLink(line, other)) links[line]++;
    yield;
  }
  const peeled = lines.filter((line) => links[line] === 0);
  for (const gone of peeled) {
    core.delete(gone);
    for (const line of lines) if (hasLink(line, gone) && --links[line] === 0) peeled.push(line);
    yield;
  }
  return peeled;
}

function* permute(a: Columns, order: readonly number[]): Task<void> {
  if (order.every((line, i) => line === i)) return;
  const original = { ...a, values: a.values.slice() };
  yield* eachColumn(a, (target, col) => {
    const source = column(original, order[col]);
    for (let row = 0; row < order.length; row++) target[row] = source[order[row]];
  });
}

/** The 1-norms of part of column i and of row i. */
function weights({ values, stride }: Columns, i: number, first: number, end: number): number[] {
  let [ofColumn, ofRow] = [0, 0];
  // With the diagonal counted, a nearly triangular matrix is left alone, which spares its vectors.
  for (let k = first; k < end; k++) {
    ofColumn += Math.abs(values[i * stride + k]);
    ofRow += Math.abs(values[k * stride + i]);
  }
  return [ofColumn, ofRow];
}

/** The power of two that makes column i as heavy as row i, within the block from `first` to `end`. */
function evenFactor(a: Columns, i: number, first: number, end: number): number {
  const [ofColumn, ofRow] = weights(a, i, first, end);
  const factor = 2 ** Math.round((Math.log2(ofRow) - Math.log2(ofColumn)) / 2);
  if (!(ofColumn * factor + ofRow / factor < WORTHWHILE_SHARE * (ofColumn + ofRow))) return 1;
  const [wholeColumn, wholeRow] = weights(a, i, 0, a.rows);
  return wholeColumn * factor + wholeRow / factor < Infinity ? factor : 1;
}

/** In place. Eigenvalues that a permutation can expose are moved to the corners, and stay exact. */
export function* balance(a: Columns, mayScale: boolean): Task<Balancing> {
  const { values, stride, rows } = a;
  const core = new Set(indices(rows));
  const bottom = yield* peel(a, core, 1, stride);
  const top = yield* peel(a, core, stride, 1);
  const order = [...top, ...core, ...bottom.reverse()];
  yield* permute(a, order);

  const scales = new Float64Array(rows).fill(1);
  const [first, end] = [top.length, top.length + core.size];
  for (let pass = 0, isSettled = !mayScale; pass < MOST_PASSES && !isSettled; pass++) {
    isSettled = true;
    for (let i = first; i < end; i++) {
      yield;
      const factor = evenFactor(a, i, first, end);
      const total = scales[i] * factor;
      if (factor === 1 || Math.max(total, 1 / total) > LARGEST_SCALE) continue;
      isSettled = false;
      scales[i] = total;
      for (let k = 0; k < rows; k++) {
        if (k === i) continue;
        values[i * stride + k] *= factor;
        values[k * stride + i] /= factor;
      }
    }
  }
  return { order, scales };
}

/** A residual counts as small up to this many times √n·ε·‖A‖. */
const RESIDUAL_ALLOWANCE = 4;

interface Eigensystem {
  readonly eigenvalues: readonly Complex[];
  /** Real columns; those of a complex pair are the two parts of its first one's vector. */
  readonly vectors?: Columns;
}

/** The columns that hold a vector, as one run. */
function partsOf(vectors: Columns, { im }: Complex, index: number): Float64Array {
  const first = im < 0 ? index - 1 : index;
  return vectors.values.subarray(first * vectors.stride, (first + (im ? 2 : 1)) * vectors.stride);
}

function* ofSymmetric(space: Workspace, a: Columns, node: Node<'eig'>): Task<Eigensystem> {
  const factor = yield* bringIntoRange(a, node);
  const { values, right } = yield* hermitianSpectrum(space, a, node.params.vectors, node);
  return { eigenvalues: values.map((value) => ({ re: value / factor, im: 0 })), vectors: right };
}

function* ofBalanced(
  space: Workspace,
  a: Columns,
  { order: places, scales }: Balancing,
  node: Node<'eig'>,
): Task<Eigensystem> {
  const order = a.rows;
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

/** Scaling usually sharpens the values, but can spoil the vectors (Watkins, 2006). Then it is left out. */
function* ofGeneral(
  space: Workspace,
  a: Columns,
  operand: Operand,
  node: Node<'eig'>,
): Task<Eigensystem> {
  const balancing = yield* balance(a, true);
  const system = yield* ofBalanced(space, a, balancing, node);
  if (!system.vectors || balancing.scales.every((factor) => factor === 1)) return system;
  const original = yield* load(space, operand);
  if (yield* hasSmallResiduals(space, original, system.eigenvalues, system.vectors)) return system;
  return yield* ofBalanced(space, original, yield* balance(original, false), node);
}

export function* factorEig(
  space: Workspace,
  node: Node<'eig'>,
  operand: Operand,
): Task<Factors<object>> {
  const a = yield* load(space, operand);
  const order = a.rows;
  yield* checkedLargest(a, node);
  const isSymmetric = !(yield* symmetrize(a, 0));
  const { eigenvalues, vectors } = yield* isSymmetric
    ? ofSymmetric(space, a, node)
    : ofGeneral(space, a, operand, node);
  const places = indices(order).sort(
    (i, j) => eigenvalues[i].re - eigenvalues[j].re || eigenvalues[i].im - eigenvalues[j].im,
  );
  const values = numbers(space, 2 * order);
  places.forEach((place, i) => setEntry(values, i, 2, eigenvalues[place]));
  if (!vectors) return factorsOf(space, node, 'spectrum', { values });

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
  const generalEigenvectors = yield* unload(space, sorted, complex128);
  return factorsOf(space, node, 'spectrum', { values, generalEigenvectors });
}
