// The complex product, as one real product of four times the flops. Interleaved rows of A and C
// are real rows of twice the length, and each entry b of B becomes the two rows b and i·b:
// (a.re, a.im) times those two rows is a·b.
import { copyMatrix } from '../indexing/copy';
import { allocate, create, destroy, release } from '../runtime/memory';
import { parallelFor } from '../runtime/parallel';
import { at, divideUp, read, write } from '../runtime/simd';
import { complex, conjugate, timesI } from '../vector/complex';
import { copyScaled, copyStrided } from '../vector/real';
import { complexGemv } from './complex-gemv';
import { ACCUMULATE, C_LOWER, C_UPPER, CONJUGATE_A, CONJUGATE_B } from './flags';
import { gemm } from './gemm';
import { microkernelOf } from './microkernel';

/** The part of B that is expanded at once is one slab of the real product. */
const PANEL_COLS = 1024;
const TASK_STEPS = 8;
const FEW_ROWS = 128;
/** Order at which a triangle of C stops splitting. It bounds the workspace, and is within one panel. */
const TRIANGLE_BLOCK = 512;

@unmanaged
class Product {
  c: usize;
  cStride: i32;
  a: usize;
  aRowStride: i32;
  aColStride: i32;
  b: usize;
  bRowStride: i32;
  bColStride: i32;
  depth: i32;
  alpha: f64;
  flags: i32;
  /** The panel of B that is being expanded, and where to. */
  panel: usize;
  panelDepth: i32;
  panelCols: i32;
  expanded: usize;
}

function put(job: Product, row: usize, col: i32, term: v128): void {
  write<v128>(row, col, job.flags & ACCUMULATE ? f64x2.add(read<v128>(row, col), term) : term);
}

/** Odd, so that the expanded rows do not all fall into the same cache sets. */
function expandedStride(cols: i32): i32 {
  return cols | 1;
}

function expandSteps(job: Product, task: i32): void {
  const stride = expandedStride(job.panelCols);
  const cols = job.panelCols;
  const colStride = job.bColStride;
  const flags = job.flags;
  const end = min(job.panelDepth, (task + 1) * TASK_STEPS);
  for (let step = task * TASK_STEPS; step < end; step++) {
    const source = at<v128>(job.panel, step * job.bRowStride);
    const target = at<v128>(job.expanded, 2 * step * stride);
    for (let col = 0; col < cols; col++) {
      let value = read<v128>(source, col * colStride);
      if (flags & CONJUGATE_B) value = conjugate(value);
      write<v128>(target, col, value);
      write<v128>(target, stride + col, timesI(flags & CONJUGATE_A ? f64x2.neg(value) : value));
    }
  }
}

/**
 * Multiplies by the expanded panel. For a triangle, the real and imaginary parts are two products,
 * so that each has a true diagonal, and each row of C holds all its real parts first.
 */
function multiplyPanel(
  job: Product,
  c: usize,
  cStride: i32,
  a: usize,
  aStride: i32,
  rows: i32,
  flags: i32,
): void {
  const products = flags & (C_LOWER | C_UPPER) ? 2 : 1;
  for (let part = 0; part < products; part++) {
    gemm<f64>(
      at<f64>(c, part * job.panelCols),
      2 * cStride,
      a,
      2 * aStride,
      1,
      at<f64>(job.expanded, part),
      2 * expandedStride(job.panelCols),
      products,
      rows,
      (2 * job.panelCols) / products,
      2 * job.panelDepth,
      job.alpha,
      flags,
    );
  }
}

/** The block of the product with its corner at (row, col), written to `c`. */
function multiplyBlock(
  job: Product,
  c: usize,
  cStride: i32,
  row: i32,
  col: i32,
  rows: i32,
  cols: i32,
  flags: i32,
): void {
  const panelDepth = microkernelOf<f64>().slabDepth / 2;
  const mostSteps = min(job.depth, panelDepth);
  const isInterleaved = job.aColStride == 1;
  const copyOfA = isInterleaved ? 0 : allocate<v128>(rows, mostSteps);
  job.expanded = allocate<v128>(2 * mostSteps, expandedStride(min(cols, PANEL_COLS)));
  // A product of no depth still has to clear C.
  for (let step = 0; step < max(job.depth, 1); step += panelDepth) {
    const steps = min(panelDepth, job.depth - step);
    const a = at<v128>(job.a, row * job.aRowStride + step * job.aColStride);
    if (!isInterleaved)
      copyMatrix<v128>(copyOfA, steps, a, job.aRowStride, job.aColStride, rows, steps);
    for (let first = 0; first < cols; first += PANEL_COLS) {
      job.panel = at<v128>(job.b, step * job.bRowStride + (col + first) * job.bColStride);
      job.panelDepth = steps;
      job.panelCols = min(PANEL_COLS, cols - first);
      parallelFor<Product>(
        divideUp(steps, TASK_STEPS),
        <f64>steps * job.panelCols * 16,
        job,
        expandSteps,
      );
      const left = isInterleaved ? a : copyOfA;
      const leftStride = isInterleaved ? job.aRowStride : steps;
      multiplyPanel(
        job,
        at<v128>(c, first),
        cStride,
        left,
        leftStride,
        rows,
        step == 0 ? flags : flags | ACCUMULATE,
      );
    }
  }
  release(job.expanded);
  if (!isInterleaved) release(copyOfA);
}

/**
 * With few rows, expanding B would be most of the work. So the real and the imaginary rows of A each
 * multiply B as it lies, and are joined afterwards.
 */
function multiplyFewRows(job: Product, rows: i32, cols: i32): void {
  const depth = job.depth;
  // A·conj(B) is conj(conj(A)·B).
  const conjugatesResult = (job.flags & CONJUGATE_B) != 0;
  const sign = conjugatesResult != ((job.flags & CONJUGATE_A) != 0) ? -1.0 : 1.0;
  const parts = allocate<f64>(2 * rows, depth);
  for (let row = 0; row < rows; row++) {
    const source = at<v128>(job.a, row * job.aRowStride);
    const re = at<f64>(parts, 2 * row * depth);
    const im = at<f64>(re, depth);
    copyStrided<f64>(re, 1, source, 2 * job.aColStride, depth);
    copyStrided<f64>(im, 1, source + 8, 2 * job.aColStride, depth);
    copyScaled<f64>(im, sign, im, depth);
  }
  const products = allocate<v128>(2 * rows, cols);
  gemm<f64>(
    products,
    2 * cols,
    parts,
    depth,
    1,
    job.b,
    2 * job.bRowStride,
    1,
    2 * rows,
    2 * cols,
    depth,
    job.alpha,
    0,
  );
  for (let row = 0; row < rows; row++) {
    const target = at<v128>(job.c, row * job.cStride);
    const byReal = at<v128>(products, 2 * row * cols);
    for (let col = 0; col < cols; col++) {
      const sum = f64x2.add(read<v128>(byReal, col), timesI(read<v128>(byReal, cols + col)));
      put(job, target, col, conjugatesResult ? conjugate(sum) : sum);
    }
  }
  release(products);
  release(parts);
}

function multiplyInPlace(job: Product, row: i32, col: i32, rows: i32, cols: i32): void {
  if (rows == 0 || cols == 0) return;
  const c = at<v128>(job.c, row * job.cStride + col);
  multiplyBlock(job, c, job.cStride, row, col, rows, cols, job.flags & ACCUMULATE);
}

function multiplyDiagonalBlock(job: Product, first: i32, order: i32): void {
  const stride = expandedStride(order);
  const square = allocate<v128>(order, stride);
  multiplyBlock(job, square, stride, first, first, order, order, job.flags & (C_LOWER | C_UPPER));
  for (let row = 0; row < order; row++) {
    const target = at<v128>(job.c, (first + row) * job.cStride + first);
    const parts = at<v128>(square, row * stride);
    const end = job.flags & C_LOWER ? row + 1 : order;
    for (let col = job.flags & C_UPPER ? row : 0; col < end; col++) {
      put(job, target, col, complex(read<f64>(parts, col), read<f64>(parts, order + col)));
    }
  }
  release(square);
}

/** The wanted half of the block with its corner at (first, first). */
function multiplyTriangle(job: Product, first: i32, rows: i32, cols: i32): void {
  let split = min(rows, cols);
  if (split > TRIANGLE_BLOCK) {
    split = (split / 2) & ~3;
    multiplyTriangle(job, first, split, split);
    multiplyTriangle(job, first + split, rows - split, cols - split);
  } else {
    multiplyDiagonalBlock(job, first, split);
  }
  if (job.flags & C_LOWER) multiplyInPlace(job, first + split, first, rows - split, split);
  else multiplyInPlace(job, first, first + split, split, cols - split);
}

/**
 * C = alpha·A·B, with the arguments and flags of the real `gemm`. Strides count complex elements,
 * and alpha is real. The zeros of a triangular operand are multiplied like any other entry.
 */
export function complexGemm(
  c: usize,
  cStride: i32,
  a: usize,
  aRowStride: i32,
  aColStride: i32,
  b: usize,
  bRowStride: i32,
  bColStride: i32,
  rows: i32,
  cols: i32,
  depth: i32,
  alpha: f64,
  flags: i32,
): void {
  if (rows == 0 || cols == 0) return;
  const isTriangle = (flags & (C_LOWER | C_UPPER)) != 0;
  if (!isTriangle && min(rows, cols) == 1) {
    const accumulate = (flags & ACCUMULATE) != 0;
    const conjugateA = (flags & CONJUGATE_A) != 0;
    const conjugateB = (flags & CONJUGATE_B) != 0;
    if (cols == 1) {
      complexGemv(
        c,
        cStride,
        a,
        aRowStride,
        aColStride,
        conjugateA,
        b,
        bRowStride,
        conjugateB,
        rows,
        depth,
        alpha,
        accumulate,
      );
    } else {
      complexGemv(
        c,
        1,
        b,
        bColStride,
        bRowStride,
        conjugateB,
        a,
        aColStride,
        conjugateA,
        cols,
        depth,
        alpha,
        accumulate,
      );
    }
    return;
  }
  const job = create<Product>();
  job.c = c;
  job.cStride = cStride;
  job.a = a;
  job.aRowStride = aRowStride;
  job.aColStride = aColStride;
  job.b = b;
  job.bRowStride = bRowStride;
  job.bColStride = bColStride;
  job.depth = depth;
  job.alpha = alpha;
  job.flags = flags;
  if (isTriangle) multiplyTriangle(job, 0, rows, cols);
  else if (bColStride == 1 && rows <= FEW_ROWS && 2 * rows <= depth)
    multiplyFewRows(job, rows, cols);
  else multiplyInPlace(job, 0, 0, rows, cols);
  destroy(job);
}
