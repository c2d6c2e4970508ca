// P·A·Pᵀ = L·D·Lᵀ with the pivoting of Bunch and Kaufman (1977), on the upper triangle of a
// row-major matrix: its row k is column k of L. The trailing matrix is updated once a panel (lasyf).
import { C_UPPER } from '../matmul/flags';
import { allocate, create, destroy, release } from '../runtime/memory';
import { at, read, write } from '../runtime/simd';
import { LDL_PANEL } from '../solve/tuning';
import {
  indexOfLargest,
  magnitude,
  subtractCombination,
  subtractProduct,
  swapStrided,
} from '../vector/field';
import { copyStrided, divide } from '../vector/real';

/** (1 + √17) / 8 bounds the growth of one 2×2 step by that of two 1×1 steps. */
const ALPHA = 0.6403882032022076;

@unmanaged
class BunchKaufman {
  a: usize;
  stride: i32;
  order: i32;
  pivots: usize;
  subdiagonal: usize;
  /** The panel's first step. */
  first: i32;
  /** The panel's columns of L·D, `stride` apart. */
  products: usize;
  factors: usize;
}

function productColumn<T>(job: BunchKaufman, step: i32): usize {
  return at<T>(job.products, (step - job.first) * job.stride);
}

/** Column `col` of what is left at this step, with the panel's updates applied. */
function loadColumn<T>(job: BunchKaufman, target: usize, step: i32, col: i32): void {
  const stride = job.stride;
  const terms = step - job.first;
  const top = at<T>(target, step);
  copyStrided<T>(top, 1, at<T>(job.a, step * stride + col), stride, col - step);
  const bytes = <usize>(job.order - col) * sizeof<T>();
  memory.copy(at<T>(target, col), at<T>(job.a, col * stride + col), bytes);
  copyStrided<T>(job.factors, 1, at<T>(job.products, col), stride, terms);
  const columns = at<T>(job.a, job.first * stride + step);
  subtractCombination<T>(top, job.factors, columns, stride, terms, job.order - step);
}

/** Swaps two rows and the same two columns, of which `row` comes first. */
function interchange<T>(job: BunchKaufman, row: i32, other: i32): void {
  write<i32>(job.pivots, row, other);
  if (row == other) return;
  const stride = job.stride;
  const early = at<T>(job.a, row * stride + row);
  const late = at<T>(job.a, other * stride + other);
  const gap = other - row;
  // The early row is about to be overwritten, so it only has to move out.
  store<T>(late, load<T>(early));
  copyStrided<T>(at<T>(early, stride + gap), stride, at<T>(early, 1), 1, gap - 1);
  memory.copy(at<T>(late, 1), at<T>(early, gap + 1), <usize>(job.order - other - 1) * sizeof<T>());
  swapStrided<T>(at<T>(job.a, row), stride, at<T>(job.a, other), stride, row);
  const columns = row - job.first + 1;
  swapStrided<T>(at<T>(job.products, row), stride, at<T>(job.products, other), stride, columns);
}

function eliminateSingle<T>(job: BunchKaufman, step: i32, pivot: i32): i32 {
  interchange<T>(job, step, pivot);
  const line = at<T>(job.a, step * job.stride + step);
  const length = job.order - step;
  memory.copy(line, at<T>(productColumn<T>(job, step), step), <usize>length * sizeof<T>());
  if (load<T>(line) != 0) divide<T>(at<T>(line, 1), load<T>(line), length - 1);
  return 1;
}

function eliminatePair<T>(job: BunchKaufman, step: i32, partner: i32): i32 {
  write<i32>(job.pivots, step, step);
  interchange<T>(job, step + 1, partner);
  const x = productColumn<T>(job, step);
  const y = at<T>(x, job.stride);
  const upper = at<T>(job.a, step * job.stride);
  const lower = at<T>(upper, job.stride);
  // Everything is relative to the off-diagonal entry, which is the large one.
  const subdiagonal = read<T>(x, step + 1);
  const first = read<T>(x, step) / subdiagonal;
  const second = read<T>(y, step + 1) / subdiagonal;
  const determinant = (first * second - 1) * subdiagonal;
  for (let i = step + 2; i < job.order; i++) {
    write<T>(upper, i, (second * read<T>(x, i) - read<T>(y, i)) / determinant);
    write<T>(lower, i, (first * read<T>(y, i) - read<T>(x, i)) / determinant);
  }
  write<T>(upper, step, read<T>(x, step));
  write<T>(upper, step + 1, 0);
  write<T>(lower, step + 1, read<T>(y, step + 1));
  write<T>(job.subdiagonal, step, subdiagonal);
  return 2;
}

/** Chooses a 1×1 or a 2×2 pivot by the Bunch-Kaufman test, eliminates it, and returns its order. */
function eliminate<T>(job: BunchKaufman, step: i32): i32 {
  const column = productColumn<T>(job, step);
  loadColumn<T>(job, column, step, step);
  const length = job.order - step;
  const largestAt = step + indexOfLargest<T>(at<T>(column, step), 1, length);
  const largest = magnitude<T>(at<T>(column, largestAt));
  const diagonal = magnitude<T>(at<T>(column, step));
  if (!(diagonal < ALPHA * largest)) return eliminateSingle<T>(job, step, step);

  const candidate = at<T>(column, job.stride);
  loadColumn<T>(job, candidate, step, largestAt);
  const candidateDiagonal = read<T>(candidate, largestAt);
  write<T>(candidate, largestAt, 0);
  const candidateAt = step + indexOfLargest<T>(at<T>(candidate, step), 1, length);
  const rowMax = max(largest, magnitude<T>(at<T>(candidate, candidateAt)));
  write<T>(candidate, largestAt, candidateDiagonal);
  if (diagonal >= ALPHA * largest * (largest / rowMax)) {
    return eliminateSingle<T>(job, step, step);
  }
  if (<f64>abs<T>(candidateDiagonal) < ALPHA * rowMax) {
    return eliminatePair<T>(job, step, largestAt);
  }
  memory.copy(at<T>(column, step), at<T>(candidate, step), <usize>length * sizeof<T>());
  return eliminateSingle<T>(job, step, largestAt);
}

/**
 * Blocked LDLᵀ with Bunch-Kaufman pivoting (sytrf). Overwrites the upper triangle with Lᵀ and the
 * diagonal of D. `subdiagonal`, which must hold zeros, gets the entries of D below its diagonal.
 * Row and column i were swapped with `pivots[i]`.
 */
export function factorLdl<T>(
  a: usize,
  stride: i32,
  order: i32,
  pivots: usize,
  subdiagonal: usize,
): void {
  const job = create<BunchKaufman>();
  job.a = a;
  job.stride = stride;
  job.order = order;
  job.pivots = pivots;
  job.subdiagonal = subdiagonal;
  job.products = allocate<T>(LDL_PANEL + 1, stride);
  job.factors = allocate<T>(LDL_PANEL);
  for (let step = 0; step < order;) {
    const first = (job.first = step);
    while (step < min(order, first + LDL_PANEL)) step += eliminate<T>(job, step);
    const rest = order - step;
    const corner = at<T>(a, step * stride + step);
    const left = at<T>(job.products, step);
    const right = at<T>(a, first * stride + step);
    subtractProduct<T>(
      corner,
      stride,
      left,
      1,
      stride,
      right,
      stride,
      1,
      rest,
      rest,
      step - first,
      C_UPPER,
    );
  }
  release(job.factors);
  release(job.products);
  destroy(job);
}
