// Triangular solves in place, split in halves so that nearly all the work is a product.
import { create, destroy } from '../runtime/memory';
import { availableThreads, parallelFor } from '../runtime/parallel';
import { at, divideUp, lanes, multiplyAdd, read, write } from '../runtime/simd';
import { ACCUMULATE, gemm } from './gemm';
import { SOLVE_BLOCK } from './tuning';

export const LOWER = 0;
export const UPPER = 1;
/** The diagonal is taken as ones and never read. */
export const UNIT_DIAGONAL = 2;

/** Threads take whole bands of right-hand sides when each gets at least this many. */
const NARROWEST_BAND = 32;

@unmanaged
class System {
  a: usize;
  rowStride: i32;
  colStride: i32;
  b: usize;
  bStride: i32;
  order: i32;
  cols: i32;
  flags: i32;
  bandCols: i32;
}

/** Solves for four vectors' worth of one row of B, from `count` rows that are already solved. */
function substituteVectors<T>(
  target: usize,
  solved: usize,
  bStride: i32,
  factors: usize,
  factorStride: i32,
  count: i32,
  divisor: T,
): void {
  let x0 = v128.load(target);
  let x1 = v128.load(target, 16);
  let x2 = v128.load(target, 32);
  let x3 = v128.load(target, 48);
  for (let k = 0; k < count; k++) {
    const factor = v128.neg<T>(v128.load_splat<T>(factors));
    x0 = multiplyAdd<T>(factor, v128.load(solved), x0);
    x1 = multiplyAdd<T>(factor, v128.load(solved, 16), x1);
    x2 = multiplyAdd<T>(factor, v128.load(solved, 32), x2);
    x3 = multiplyAdd<T>(factor, v128.load(solved, 48), x3);
    factors = at<T>(factors, factorStride);
    solved = at<T>(solved, bStride);
  }
  if (divisor != 1) {
    const divisors = v128.splat<T>(divisor);
    x0 = v128.div<T>(x0, divisors);
    x1 = v128.div<T>(x1, divisors);
    x2 = v128.div<T>(x2, divisors);
    x3 = v128.div<T>(x3, divisors);
  }
  v128.store(target, x0);
  v128.store(target, x1, 16);
  v128.store(target, x2, 32);
  v128.store(target, x3, 48);
}

function substitute<T>(system: System, first: i32, end: i32, b: usize, cols: i32): void {
  const upper = (system.flags & UPPER) != 0;
  const bStride = system.bStride;
  const colStride = system.colStride;
  for (let count = 0; count < end - first; count++) {
    const row = upper ? end - 1 - count : first + count;
    const from = upper ? row + 1 : first;
    const line = at<T>(system.a, row * system.rowStride);
    const factors = at<T>(line, from * colStride);
    const divisor = system.flags & UNIT_DIAGONAL ? <T>1 : read<T>(line, row * colStride);
    const target = at<T>(b, row * bStride);
    const solved = at<T>(b, from * bStride);
    let col = 0;
    for (; col + 4 * lanes<T>() <= cols; col += 4 * lanes<T>()) {
      substituteVectors<T>(
        at<T>(target, col),
        at<T>(solved, col),
        bStride,
        factors,
        colStride,
        count,
        divisor,
      );
    }
    for (; col < cols; col++) {
      let x = read<T>(target, col);
      for (let k = 0; k < count; k++) {
        x -= read<T>(factors, k * colStride) * read<T>(solved, k * bStride + col);
      }
      write<T>(target, col, x / divisor);
    }
  }
}

function solveRows<T>(system: System, first: i32, end: i32, b: usize, cols: i32): void {
  if (end - first <= SOLVE_BLOCK) {
    substitute<T>(system, first, end, b, cols);
    return;
  }
  const middle = first + divideUp((end - first) / 2, SOLVE_BLOCK) * SOLVE_BLOCK;
  const upper = (system.flags & UPPER) != 0;
  const early = upper ? middle : first;
  const earlyCount = upper ? end - middle : middle - first;
  const late = upper ? first : middle;
  const lateCount = end - first - earlyCount;
  solveRows<T>(system, early, early + earlyCount, b, cols);
  gemm<T>(
    at<T>(b, late * system.bStride),
    system.bStride,
    at<T>(system.a, late * system.rowStride + early * system.colStride),
    system.rowStride,
    system.colStride,
    at<T>(b, early * system.bStride),
    system.bStride,
    1,
    lateCount,
    cols,
    earlyCount,
    -1,
    ACCUMULATE,
  );
  solveRows<T>(system, late, late + lateCount, b, cols);
}

function solveBand<T>(system: System, band: i32): void {
  const col = band * system.bandCols;
  solveRows<T>(
    system,
    0,
    system.order,
    at<T>(system.b, col),
    min(system.bandCols, system.cols - col),
  );
}

/** B = inv(A)·B for a row-major B and any view A, of which only one triangle is read. */
export function trsm<T>(
  a: usize,
  rowStride: i32,
  colStride: i32,
  b: usize,
  bStride: i32,
  order: i32,
  cols: i32,
  flags: i32,
): void {
  if (order == 0 || cols == 0) return;
  const system = create<System>();
  system.a = a;
  system.rowStride = rowStride;
  system.colStride = colStride;
  system.b = b;
  system.bStride = bStride;
  system.order = order;
  system.cols = cols;
  system.flags = flags;
  const share = divideUp(cols, availableThreads());
  system.bandCols = share < NARROWEST_BAND ? cols : divideUp(share, 16) * 16;
  const bands = divideUp(cols, system.bandCols);
  parallelFor<System>(bands, <f64>order * order * cols, system, (system: System, band: i32): void =>
    solveBand<T>(system, band),
  );
  destroy(system);
}
