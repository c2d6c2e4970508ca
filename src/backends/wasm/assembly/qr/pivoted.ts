// Blocked QR with column pivoting (Quintana-Ortí, Sun and Bischof, 1998).
import { Panel, eliminateColumn } from '../householder/panel';
import { allocate, release } from '../runtime/memory';
import { at, read } from '../runtime/simd';
import { dot, swap } from '../vector/real';

/** A column's squared norm is summed afresh once subtractions have left this share of it. */
const LEAST_TRUSTED_SHARE = 1.5e-8;

/** What the pivot search knows of a column. */
@unmanaged
class Norm {
  squares: f64;
  leastTrusted: f64;
}

function normOf(norms: usize, col: i32): Norm {
  return changetype<Norm>(at<v128>(norms, col));
}

/** Sums afresh the norms that downdating has made unreliable. No update may be pending. */
function recomputeNorms(a: Panel, norms: usize, first: i32): void {
  for (let col = first; col < a.cols; col++) {
    const norm = normOf(norms, col);
    if (norm.squares >= norm.leastTrusted) continue;
    const x = a.entry(first, col);
    norm.squares = dot<f64>(x, x, a.leftLength - first * a.width);
    norm.leastTrusted = LEAST_TRUSTED_SHARE * norm.squares;
  }
}

/** Swaps the remaining column of the largest norm into place. */
function pivotColumn(a: Panel, norms: usize, order: usize, col: i32): void {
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

/** Takes a finished row out of the column norms. Returns whether any must now be recomputed. */
function downdateNorms(a: Panel, norms: usize, row: usize, first: i32): bool {
  let isInDoubt = false;
  for (let i = first * a.width; i < a.rightLength; i++) {
    const norm = normOf(norms, i >> (a.width - 1));
    if (norm.leastTrusted == 0) continue;
    norm.squares -= read<f64>(row, i) * read<f64>(row, i);
    if (norm.squares < norm.leastTrusted) isInDoubt = true;
  }
  return isInDoubt;
}

/**
 * Overwrites A with R and `steps` reflectors (LAPACK geqp3). `order` is permuted with the columns.
 */
export function factorWithPivoting(a: Panel, steps: i32, heads: usize, order: usize): void {
  const norms = allocate<f64>(a.cols, 4);
  const row = at<v128>(norms, a.cols);
  for (let col = 0; col < a.cols; col++) {
    normOf(norms, col).squares = 0;
    normOf(norms, col).leastTrusted = 1;
  }
  let top = 0;
  for (let col = 0; col < steps; col++) {
    if (col == top) recomputeNorms(a, norms, col);
    pivotColumn(a, norms, order, col);
    eliminateColumn(a, top, col, col, heads);
    a.push();
    const next = col + 1;
    a.readRow(row, col, next);
    if (downdateNorms(a, norms, row, next) || a.isFull() || next == steps) {
      a.flush(top, next);
      top = next;
    }
  }
  release(norms);
}
