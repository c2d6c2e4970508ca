// What an iterative solver does besides products. Sums are taken over fixed pieces, in their order.
import { allocate, create, destroy, release } from '../runtime/memory';
import { parallelFor } from '../runtime/parallel';
import { at, divideUp, multiplyAdd, read, sumLanes, write } from '../runtime/simd';
import { Csr, negated, plus, times } from '../sparse/csr';
import { dot } from '../vector/real';

const PIECE = 8192;
const ROWS_PER_CALL = 4096;

@unmanaged
class Combination {
  a: f64;
  b: f64;
  target: usize;
  x: usize;
  y: usize;
  count: i32;
  sums: usize;
}

function combineRun(target: usize, a: f64, x: usize, b: f64, y: usize, count: i32): f64 {
  const left = f64x2.splat(a);
  const right = f64x2.splat(b);
  let squares0 = f64x2.splat(0);
  let squares1 = squares0;
  let i = 0;
  for (; i + 4 <= count; i += 4) {
    const fromX = at<f64>(x, i);
    const fromY = at<f64>(y, i);
    const sum0 = multiplyAdd<f64>(left, v128.load(fromX), f64x2.mul(right, v128.load(fromY)));
    const sum1 = multiplyAdd<f64>(
      left,
      v128.load(fromX, 16),
      f64x2.mul(right, v128.load(fromY, 16)),
    );
    v128.store(at<f64>(target, i), sum0);
    v128.store(at<f64>(target, i), sum1, 16);
    squares0 = multiplyAdd<f64>(sum0, sum0, squares0);
    squares1 = multiplyAdd<f64>(sum1, sum1, squares1);
  }
  let squares = sumLanes<f64>(f64x2.add(squares0, squares1));
  for (; i < count; i++) {
    const sum = a * read<f64>(x, i) + b * read<f64>(y, i);
    write<f64>(target, i, sum);
    squares += sum * sum;
  }
  return squares;
}

function combinePiece(job: Combination, piece: i32): void {
  const first = piece * PIECE;
  const count = min(PIECE, job.count - first);
  const x = at<f64>(job.x, first);
  const y = at<f64>(job.y, first);
  const sum = job.target
    ? combineRun(at<f64>(job.target, first), job.a, x, job.b, y, count)
    : dot<f64>(x, y, count);
  write<f64>(job.sums, piece, sum);
}

/** target = a·x + b·y, and returns its sum of squares. With no target, it returns x·y. */
export function combine(target: usize, a: f64, x: usize, b: f64, y: usize, count: i32): f64 {
  const pieces = divideUp(count, PIECE);
  const job = create<Combination>();
  job.a = a;
  job.b = b;
  job.target = target;
  job.x = x;
  job.y = y;
  job.count = count;
  job.sums = allocate<f64>(pieces);
  parallelFor<Combination>(pieces, <f64>count * 2, job, combinePiece);
  let total: f64 = 0;
  for (let piece = 0; piece < pieces; piece++) total += read<f64>(job.sums, piece);
  release(job.sums);
  destroy(job);
  return total;
}

function forwardSubstitute<T>(factors: Csr, y: usize, x: usize, first: i32, end: i32): void {
  for (let row = first; row < end; row++) {
    let sum = read<T>(x, row);
    const stop = factors.start(row + 1);
    for (let entry = factors.start(row); entry < stop && factors.index(entry) < row; entry++) {
      const factor = negated<T>(read<T>(factors.values, entry));
      sum = plus<T>(sum, times<T>(factor, read<T>(y, factors.index(entry))));
    }
    write<T>(y, row, sum);
  }
}

function backSubstitute<T>(factors: Csr, y: usize, first: i32, end: i32): void {
  for (let row = end - 1; row >= first; row--) {
    let sum = read<T>(y, row);
    const stop = factors.start(row);
    for (
      let entry = factors.start(row + 1) - 1;
      entry >= stop && factors.index(entry) > row;
      entry--
    ) {
      const factor = negated<T>(read<T>(factors.values, entry));
      sum = plus<T>(sum, times<T>(factor, read<T>(y, factors.index(entry))));
    }
    write<T>(y, row, times<T>(sum, read<T>(factors.diagonal, row)));
  }
}

/** y = U⁻¹·L⁻¹·x, for a unit lower L and an upper U held together, with U's diagonal inverted. */
export function solveIncomplete<T>(factors: Csr, y: usize, x: usize): void {
  for (let first = 0; first < factors.rows; first += ROWS_PER_CALL) {
    forwardSubstitute<T>(factors, y, x, first, min(factors.rows, first + ROWS_PER_CALL));
  }
  for (let end = factors.rows; end > 0; end -= ROWS_PER_CALL) {
    backSubstitute<T>(factors, y, max(0, end - ROWS_PER_CALL), end);
  }
}
