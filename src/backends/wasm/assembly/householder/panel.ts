// The panel of a blocked reduction (LAPACK latrd, labrd, lahr2, laqps; Dongarra, Hammarling and
// Sorensen, 1989). It stands for A − Σ left·rightᴴ, whose rank-one updates are not yet applied. A
// reduction reads it through products with vectors, and one gemm applies the updates.
import { ACCUMULATE, C_UPPER } from '../matmul/flags';
import { gemm } from '../matmul/gemm';
import { gemv } from '../matmul/gemv';
import { symv } from '../matmul/symv';
import { allocate, create, destroy, release } from '../runtime/memory';
import { at, read, write } from '../runtime/simd';
import { clear } from '../vector/real';
import { addTimesI, appendTimesI, makeReflector, unpackReflector } from './reflector';

/** Rank-one updates that are accumulated before one product applies them. */
const PANEL_UPDATES = 32;

/** Packs the reflector for a vector's entries from `first` on, and unpacks it into `v`. */
export function eliminate(
  v: usize,
  x: usize,
  length: i32,
  first: i32,
  head: usize,
  width: i32,
): void {
  const zeros = first * width;
  makeReflector(at<f64>(x, zeros), length - zeros, width, head);
  unpackReflector(v, length, zeros, at<f64>(x, zeros), head, width);
}

/**
 * Brings a column up to date from `top`, and finds the reflector H that clears it below `row`.
 * The update that multiplies the later columns by H is written, but not yet pushed.
 */
export function eliminateColumn(a: Panel, top: i32, row: i32, col: i32, heads: usize): void {
  a.update(top, col, 1);
  const head = at<f64>(heads, col * a.width);
  eliminate(a.nextLeft(), a.entry(0, col), a.leftLength, row, head, a.width);
  a.adjointTimes(a.nextRight(), a.nextLeft(), row, col + 1);
}

/**
 * A matrix and its pending updates. Rows and columns count entries; strides and lengths count
 * numbers.
 */
@unmanaged
export class Panel {
  a: usize;
  stride: i32;
  cols: i32;
  width: i32;
  leftLength: i32;
  rightLength: i32;
  /** The vectors of the updates. A complex one is followed by its multiple by i. */
  left: usize;
  right: usize;
  pending: i32;
  scratch: usize;
  /** A is real and symmetric, and only its lower triangle is kept up to date. */
  isLowerOnly: bool;

  entry(row: i32, col: i32): usize {
    return at<f64>(this.a, col * this.stride + row * this.width);
  }

  /** Where the next update's vectors are to be written. */
  nextLeft(): usize {
    return at<f64>(this.left, this.pending * this.leftLength);
  }

  nextRight(): usize {
    return at<f64>(this.right, this.pending * this.rightLength);
  }

  /** Adds the update that was written at `nextLeft` and `nextRight` to those pending. */
  push(): void {
    appendTimesI(this.nextLeft(), this.leftLength, this.width);
    appendTimesI(this.nextRight(), this.rightLength, this.width);
    this.pending += this.width;
  }

  /** Applies the updates to `cols` columns, from the given corner down. */
  update(row: i32, col: i32, cols: i32): void {
    const width = this.width;
    gemm<f64>(
      this.entry(row, col),
      this.stride,
      at<f64>(this.right, col * width),
      width,
      this.rightLength,
      at<f64>(this.left, row * width),
      this.leftLength,
      1,
      cols,
      this.leftLength - row * width,
      this.pending,
      -1,
      this.isLowerOnly && cols > 1 ? ACCUMULATE | C_UPPER : ACCUMULATE,
    );
  }

  /** Applies the pending updates to the trailing matrix, and forgets them. */
  flush(row: i32, col: i32): void {
    this.update(row, col, this.cols - col);
    this.pending = 0;
  }

  isFull(): bool {
    return this.pending >= PANEL_UPDATES;
  }

  /** y −= Σ outer·(inner·x) over the updates, for the ends of the vectors that x and y span. */
  private subtractUpdates(y: usize, x: usize, top: i32, side: i32, isAdjoint: bool): void {
    const inner = isAdjoint ? at<f64>(this.left, top) : at<f64>(this.right, side);
    const outer = isAdjoint ? at<f64>(this.right, side) : at<f64>(this.left, top);
    const innerStride = isAdjoint ? this.leftLength : this.rightLength;
    const outerStride = isAdjoint ? this.rightLength : this.leftLength;
    const xCount = innerStride - (isAdjoint ? top : side);
    const yCount = outerStride - (isAdjoint ? side : top);
    gemv<f64>(this.scratch, 1, inner, innerStride, 1, x, 1, this.pending, xCount, 1, false);
    gemv<f64>(y, 1, outer, 1, outerStride, this.scratch, 1, yCount, this.pending, -1, true);
  }

  /** y = Bᴴ·u for the block B from the given corner on. u is followed by i·u; y starts with zeros. */
  adjointTimes(y: usize, u: usize, row: i32, col: i32): void {
    const width = this.width;
    const top = row * width;
    const side = col * width;
    const corner = this.entry(row, col);
    const length = this.leftLength - top;
    clear<f64>(y, side);
    if (this.isLowerOnly) symv(at<f64>(y, side), corner, this.stride, at<f64>(u, top), length);
    for (let part = 0; part < width && !this.isLowerOnly; part++) {
      const x = at<f64>(u, part * this.leftLength + top);
      const sums = at<f64>(y, side + part);
      const sign = <f64>(1 - 2 * part);
      gemv<f64>(sums, width, corner, this.stride, 1, x, 1, this.cols - col, length, sign, false);
    }
    this.subtractUpdates(at<f64>(y, side), at<f64>(u, top), top, side, true);
  }

  /** x = B·v for the block B from the given corner on. x starts with zeros. */
  times(x: usize, v: usize, row: i32, col: i32): void {
    const width = this.width;
    const top = row * width;
    const side = col * width;
    const corner = this.entry(row, col);
    const length = this.leftLength - top;
    clear<f64>(x, top);
    for (let part = 0; part < width; part++) {
      const sums = part == 0 ? at<f64>(x, top) : this.scratch;
      const factors = at<f64>(v, side + part);
      gemv<f64>(sums, 1, corner, 1, this.stride, factors, width, length, this.cols - col, 1, false);
    }
    if (width == 2) addTimesI(at<f64>(x, top), this.scratch, length);
    this.subtractUpdates(at<f64>(x, top), at<f64>(v, side), top, side, false);
  }

  /** Writes the conjugate of an up-to-date row, from `col` on, to `target`. */
  readRow(target: usize, row: i32, col: i32): void {
    const width = this.width;
    for (let j = col; j < this.cols; j++) {
      write<f64>(target, j * width, load<f64>(this.entry(row, j)));
      if (width == 2) write<f64>(target, 2 * j + 1, -read<f64>(this.entry(row, j), 1));
    }
    const side = col * width;
    gemv<f64>(
      at<f64>(target, side),
      1,
      at<f64>(this.right, side),
      1,
      this.rightLength,
      at<f64>(this.left, row * width),
      this.leftLength,
      this.rightLength - side,
      this.pending,
      -1,
      true,
    );
  }

  close(): void {
    release(this.scratch);
    release(this.right);
    release(this.left);
    destroy(this);
  }
}

/** A panel over A with no updates pending. The caller closes it. */
export function openPanel(a: usize, stride: i32, rows: i32, cols: i32, width: i32): Panel {
  const matrix = create<Panel>();
  const room = min(PANEL_UPDATES, 2 * width * min(rows, cols));
  matrix.a = a;
  matrix.stride = stride;
  matrix.cols = cols;
  matrix.width = width;
  matrix.leftLength = rows * width;
  matrix.rightLength = cols * width;
  matrix.left = allocate<f64>(room, rows * width);
  matrix.right = allocate<f64>(room, cols * width);
  matrix.pending = 0;
  matrix.isLowerOnly = false;
  matrix.scratch = allocate<f64>(max(room, rows * width));
  return matrix;
}
