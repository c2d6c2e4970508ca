// Blocked reductions by reflectors (Dongarra, Hammarling and Sorensen, 1989), and QR with column
// pivoting (Quintana-Ortí, Sun and Bischof, 1998). The reflectors are left packed.
import { addScaled, dot, swap } from '../dense/vector';
import { allocate, release } from '../runtime/memory';
import { at, read } from '../runtime/simd';
import { Deferred } from './deferred';
import { copyRun, makeReflector, unpackReflector } from './reflector';

/** A column's squared norm is summed afresh once subtractions have left this share of it. */
const LEAST_TRUSTED_SHARE = 1.5e-8;

/** Packs the reflector for a vector's entries from `first` on, and unpacks it into `v`. */
function eliminate(v: usize, x: usize, length: i32, first: i32, head: usize, width: i32): void {
  const zeros = first * width;
  makeReflector(at<f64>(x, zeros), length - zeros, width, head);
  unpackReflector(v, length, zeros, at<f64>(x, zeros), head, width);
}

/**
 * Brings a column up to date from `top`, and finds the reflector H that clears it below `row`.
 * The update that multiplies the later columns by H is written, but not yet pushed.
 */
function eliminateColumn(a: Deferred, top: i32, row: i32, col: i32, heads: usize): void {
  a.update(top, col, 1);
  const head = at<f64>(heads, col * a.width);
  eliminate(a.nextLeft(), a.entry(0, col), a.leftLength, row, head, a.width);
  a.adjointTimes(a.nextRight(), a.nextLeft(), row, col + 1);
}

/** To Hessenberg form, which is tridiagonal if A `isHermitian`. */
export function reduceSquare(a: Deferred, heads: usize, isHermitian: bool): void {
  const length = a.leftLength;
  a.isHalved = isHermitian && a.width == 1;
  for (let col = 0; col + 1 < a.cols; col++) {
    eliminateColumn(a, isHermitian ? col : 0, col + 1, col, heads);
    const v = a.nextLeft();
    const w = a.nextRight();
    if (isHermitian) addScaled<f64>(w, -0.5 * dot<f64>(v, w, length), v, length);
    a.push();
    if (isHermitian) copyRun(a.nextLeft(), w, length);
    else a.times(a.nextLeft(), v, 0, col + 1);
    copyRun(a.nextRight(), v, length);
    a.push();
    if (a.isFull() || col + 2 == a.cols) a.flush(isHermitian ? col + 1 : 0, col + 1);
  }
}

/** To upper bidiagonal form. Column j of `rows` gets the conjugate of row j, with its reflector. */
export function reduceToBidiagonal(
  a: Deferred,
  heads: usize,
  rows: usize,
  rowsStride: i32,
  rowHeads: usize,
): void {
  const width = a.width;
  for (let col = 0; col < a.cols; col++) {
    eliminateColumn(a, col, col, col, heads);
    const next = col + 1;
    if (next == a.cols) return;
    a.push();
    const row = at<f64>(rows, col * rowsStride);
    a.readRow(row, col, next);
    eliminate(a.nextRight(), row, a.rightLength, next, at<f64>(rowHeads, col * width), width);
    a.times(a.nextLeft(), a.nextRight(), next, next);
    a.push();
    if (a.isFull()) a.flush(next, next);
  }
}

/** What the pivot search knows of a column. */
@unmanaged
class Norm {
  squares: f64;
  leastTrusted: f64;
}

function normOf(norms: usize, col: i32): Norm {
  return changetype<Norm>(at<v128>(norms, col));
}

function sumDoubtfulNorms(a: Deferred, norms: usize, first: i32): void {
  for (let col = first; col < a.cols; col++) {
    const norm = normOf(norms, col);
    if (norm.squares >= norm.leastTrusted) continue;
    const x = a.entry(first, col);
    norm.squares = dot<f64>(x, x, a.leftLength - first * a.width);
    norm.leastTrusted = LEAST_TRUSTED_SHARE * norm.squares;
  }
}

function swapInLongest(a: Deferred, norms: usize, order: usize, col: i32): void {
  let pivot = col;
  for (let other = col + 1; other < a.cols; other++) {
    if (normOf(norms, other).squares > normOf(norms, pivot).squares) pivot = other;
  }
  swap<f64>(a.entry(0, col), a.entry(0, pivot), a.leftLength);
  swap<f64>(at<v128>(norms, col), at<v128>(norms, pivot), 2);
  swap<f64>(at<f64>(order, col), at<f64>(order, pivot), 1);
  for (let i = 0; i < a.pending; i++) {
    const right = at<f64>(a.right, i * a.rightLength);
    swap<f64>(at<f64>(right, col * a.width), at<f64>(right, pivot * a.width), a.width);
  }
}

/** Takes a finished row out of the norms. Returns whether any is now in doubt. */
function shortenNorms(a: Deferred, norms: usize, row: usize, first: i32): bool {
  let isInDoubt = false;
  for (let i = first * a.width; i < a.rightLength; i++) {
    const norm = normOf(norms, i >> (a.width - 1));
    if (norm.leastTrusted == 0) continue;
    norm.squares -= read<f64>(row, i) * read<f64>(row, i);
    if (norm.squares < norm.leastTrusted) isInDoubt = true;
  }
  return isInDoubt;
}

/** QR that takes the longest remaining column first. `order` is permuted with the columns. */
export function factorWithPivoting(a: Deferred, steps: i32, heads: usize, order: usize): void {
  const norms = allocate<f64>(a.cols, 4);
  const row = at<v128>(norms, a.cols);
  for (let col = 0; col < a.cols; col++) {
    normOf(norms, col).squares = 0;
    normOf(norms, col).leastTrusted = 1;
  }
  let top = 0;
  for (let col = 0; col < steps; col++) {
    if (col == top) sumDoubtfulNorms(a, norms, col);
    swapInLongest(a, norms, order, col);
    eliminateColumn(a, top, col, col, heads);
    a.push();
    const next = col + 1;
    a.readRow(row, col, next);
    if (shortenNorms(a, norms, row, next) || a.isFull() || next == steps) {
      a.flush(top, next);
      top = next;
    }
  }
  release(norms);
}
