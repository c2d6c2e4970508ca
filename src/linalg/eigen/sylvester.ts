// Sylvester equations between Schur forms, which are what eigenvectors, swaps, square roots and
// the matrix equations all come down to.
import type { Task } from '../../task.js';
import { block, diagonalBlock, sizeAt, type Columns } from '../householder/columns.js';
import type { Workspace } from '../householder/workspace.js';

/** Up to this order, substitution is as fast as halving the problem for a product. */
export const LEAF_ORDER = 12;
/** A pivot counts as zero below this share of the number that would replace it. */
const ZERO_PIVOT_SHARE = 1e-30;
const LARGEST_ENTRY = 1e50;

/**
 * One or two real columns: those that belong to one diagonal block, or the two parts of a complex
 * column. The first starts at `at`, and the second `gap` numbers later.
 */
export interface Strip {
  readonly values: Float64Array;
  readonly at: number;
  readonly gap: number;
  readonly parts: number;
  /** If given, the strip is this many numbers long and is scaled down whenever it grows large. */
  readonly length?: number;
}

export function stripOf(
  { values, stride, width }: Columns,
  col: number,
  cols: number,
  length?: number,
): Strip {
  return { values, at: col * stride, gap: width === 2 ? 1 : stride, parts: cols * width, length };
}

/** Up to four equations, eight numbers apart. Each has its right side, and then its unknown, at 4. */
const system = new Float64Array(32);

/** Gaussian elimination with partial pivoting (LAPACK lasy2, laln2). Returns the largest unknown. */
function solveSystem(order: number, smallestPivot: number): number {
  for (let k = 0; k < order; k++) {
    const row = 8 * k;
    let best = row;
    for (let other = row + 8; other < 8 * order; other += 8) {
      if (Math.abs(system[other + k]) > Math.abs(system[best + k])) best = other;
    }
    for (let j = k; j < 5 && best !== row; j++) {
      const held = system[row + j];
      system[row + j] = system[best + j];
      system[best + j] = held;
    }
    if (Math.abs(system[row + k]) <= ZERO_PIVOT_SHARE * smallestPivot) {
      system[row + k] = smallestPivot || Infinity;
    }
    for (let other = row + 8; other < 8 * order; other += 8) {
      const factor = system[other + k] / system[row + k];
      for (let j = k + 1; j < 5; j++) system[other + j] -= factor * system[row + j];
    }
  }
  let largest = 0;
  for (let k = order - 1; k >= 0; k--) {
    let sum = system[8 * k + 4];
    for (let j = k + 1; j < order; j++) sum -= system[8 * k + j] * system[8 * j + 4];
    system[8 * k + 4] = sum /= system[9 * k];
    largest = Math.max(largest, Math.abs(sum));
  }
  return largest;
}

/** y −= (re + i·im)·x, over `count` entries from these places on. */
function subtract(
  y: Float64Array,
  to: number,
  { values, width }: Columns,
  from: number,
  count: number,
  re: number,
  im: number,
): void {
  const end = to + count * width;
  if (width === 1) {
    while (to < end) y[to++] -= re * values[from++];
    return;
  }
  for (; to < end; to += 2, from += 2) {
    y[to] -= re * values[from] - im * values[from + 1];
    y[to + 1] -= re * values[from + 1] + im * values[from];
  }
}

/**
 * Back substitution for A·X + X·S = C, in the rows and columns `top` to `end` of a Schur form A.
 * X overwrites C in the strip. S is real and column-major in `shift`, with a stride of 2. A zero
 * pivot becomes `smallestPivot`; if that is zero too, so is its unknown.
 */
export function substitute(
  a: Columns,
  top: number,
  end: number,
  { values: x, at, gap, parts, length }: Strip,
  shift: Float64Array,
  smallestPivot: number,
): void {
  const { values, stride, width } = a;
  for (let row = end; row > top;) {
    const isPair = width === 1 && row - 1 > top && values[(row - 2) * stride + row - 1] !== 0;
    const rows = isPair ? 2 : 1;
    row -= rows;
    const corner = row * (stride + width);
    // Unknown u is in row u & mask of the block, and in part u >> mask of the strip.
    const mask = rows - 1;
    const order = rows * parts;
    for (let u = 0; u < order; u++) {
      const i = u & mask;
      const j = u >> mask;
      for (let v = 0; v < order; v++) {
        const ofA = v >> mask === j ? values[corner + (v & mask) * stride + i] : 0;
        system[8 * u + v] = ofA + ((v & mask) === i ? shift[2 * j + (v >> mask)] : 0);
      }
      system[8 * u + 4] = x[at + (row + i) * width + j * gap];
    }
    if (width === 2) {
      system[1] -= values[corner + 1];
      system[8] += values[corner + 1];
    }
    const largest = solveSystem(order, smallestPivot);
    for (let u = 0; u < order; u++) {
      x[at + (row + (u & mask)) * width + (u >> mask) * gap] = system[8 * u + 4];
    }
    if (length && largest > LARGEST_ENTRY) for (let i = at; i < at + length; i++) x[i] /= largest;
    for (let u = 0; u < order; u += width) {
      const k = row + (u & mask);
      const start = at + (u >> mask) * gap;
      const solved = start + k * width;
      subtract(
        x,
        start + top * width,
        a,
        k * stride + top * width,
        row - top,
        x[solved],
        x[solved + width - 1],
      );
    }
  }
}

/** Makes `shift` the real matrix that multiplies the two parts of a strip by re + i·im. */
export function setShift(shift: Float64Array, re: number, im: number): void {
  shift[0] = shift[3] = re;
  shift[1] = -im;
  shift[2] = im;
}

/** The first boundary between diagonal blocks from row k on. */
export function boundaryAt(t: Columns, k: number): number {
  return k > 0 && sizeAt(t, k, k - 1) !== 0 ? k + 1 : k;
}

const shift = new Float64Array(4);

function solveLeaf(a: Columns, b: Columns, c: Columns): void {
  const { values, stride, width } = b;
  for (let col = 0, cols; col < b.cols; col += cols) {
    cols = col + 1 < b.cols ? boundaryAt(b, col + 1) - col : 1;
    for (let j = 0; j < cols; j++) {
      const start = (col + j) * stride;
      for (let k = 0; k < col; k++) {
        const at = start + k * width;
        subtract(
          c.values,
          (col + j) * c.stride,
          c,
          k * c.stride,
          c.rows,
          values[at],
          values[at + width - 1],
        );
      }
      for (let i = 0; i < cols * width; i++) shift[2 * j + i] = values[start + col * width + i];
    }
    if (width === 2) setShift(shift, shift[0], shift[1]);
    substitute(a, 0, a.rows, stripOf(c, col, cols), shift, 0);
  }
}

/**
 * Overwrites C with the X for which A·X + X·B = C, for Schur forms A and B (LAPACK trsyl), by
 * halving the longer side (Jonsson and Kågström, 2002). An entry that the equation leaves open is zero.
 */
export function* solveSylvester(space: Workspace, a: Columns, b: Columns, c: Columns): Task<void> {
  const { rows, cols } = c;
  if (Math.max(rows, cols) <= LEAF_ORDER) return solveLeaf(a, b, c);
  if (rows > cols) {
    const half = boundaryAt(a, rows >> 1);
    const [upper, lower] = [block(c, 0, 0, half, cols), block(c, half, 0, rows - half, cols)];
    yield* solveSylvester(space, diagonalBlock(a, half, rows), b, lower);
    yield* space.multiply(upper, block(a, 0, half, half, rows - half), lower, true);
    yield* solveSylvester(space, diagonalBlock(a, 0, half), b, upper);
  } else {
    const half = boundaryAt(b, cols >> 1);
    const [left, right] = [block(c, 0, 0, rows, half), block(c, 0, half, rows, cols - half)];
    yield* solveSylvester(space, a, diagonalBlock(b, 0, half), left);
    yield* space.multiply(right, left, block(b, 0, half, half, cols - half), true);
    yield* solveSylvester(space, a, diagonalBlock(b, half, cols), right);
  }
  if (rows > 4 * LEAF_ORDER) yield;
}
