// Triangular solves in place (BLAS trsm), split in halves so that nearly all the work is a product.
import { CONJUGATED, UNIT_DIAGONAL, UPPER } from '../../../../linalg/solve/trsm-flags';
import { CONJUGATE_A } from '../matmul/flags';
import { microkernelOf } from '../matmul/microkernel';
import { allocate, create, destroy, release } from '../runtime/memory';
import { parallelFor } from '../runtime/parallel';
import { at, divideUp, read, write } from '../runtime/simd';
import {
  conjugatedIf,
  divideRun,
  subtractCombination,
  subtractDot,
  subtractProduct,
} from '../vector/field';
import { packTriangle, solvePacked } from './packed';
import { PACKED_SOLVE_ORDER, PLAIN_SOLVE_ORDER, SOLVE_TASK_COLS } from './tuning';

@unmanaged
class PackedSystem {
  triangle: usize;
  isUnit: bool;
  b: usize;
  bStride: i32;
  order: i32;
  cols: i32;
  taskCols: i32;
}

function solveBand<T>(system: PackedSystem, band: i32): void {
  const col = band * system.taskCols;
  const cols = min(system.taskCols, system.cols - col);
  const b = at<T>(system.b, col);
  release(solvePacked<T>(system.triangle, system.isUnit, b, system.bStride, system.order, cols));
}

/** Row by row, for a triangle with `reach` diagonals beside the main one. */
export function substitute<T>(
  a: usize,
  rowStride: i32,
  colStride: i32,
  b: usize,
  bStride: i32,
  order: i32,
  cols: i32,
  flags: i32,
  reach: i32,
): void {
  const isConjugated = (flags & CONJUGATED) != 0;
  const factors = allocate<T>(reach);
  for (let count = 0; count < order; count++) {
    const row = flags & UPPER ? order - 1 - count : count;
    const terms = min(count, reach);
    const first = flags & UPPER ? row + 1 : row - terms;
    const line = at<T>(a, row * rowStride);
    const target = at<T>(b, row * bStride);
    const solved = at<T>(b, first * bStride);
    for (let k = 0; k < terms; k++) {
      write<T>(factors, k, conjugatedIf<T>(isConjugated, read<T>(line, (first + k) * colStride)));
    }
    if (bStride == 1 && cols == 1) subtractDot<T>(target, factors, solved, terms);
    else subtractCombination<T>(target, factors, solved, bStride, terms, cols);
    if (flags & UNIT_DIAGONAL) continue;
    divideRun<T>(target, conjugatedIf<T>(isConjugated, read<T>(line, row * colStride)), cols);
  }
  release(factors);
}

function solveByTiles<T>(
  a: usize,
  rowStride: i32,
  colStride: i32,
  b: usize,
  bStride: i32,
  order: i32,
  cols: i32,
  flags: i32,
): void {
  // Read backwards, an upper triangle is a lower one.
  const direction = flags & UPPER ? -1 : 1;
  const start = flags & UPPER ? order - 1 : 0;
  const corner = at<T>(a, start * (rowStride + colStride));
  const system = create<PackedSystem>();
  system.triangle = packTriangle<T>(corner, direction * rowStride, direction * colStride, order);
  system.isUnit = (flags & UNIT_DIAGONAL) != 0;
  system.b = at<T>(b, start * bStride);
  system.bStride = direction * bStride;
  system.order = order;
  system.cols = cols;
  system.taskCols = microkernelOf<T>().paddedCols(SOLVE_TASK_COLS);
  parallelFor<PackedSystem>(
    divideUp(cols, system.taskCols),
    <f64>order * order * cols,
    system,
    (system: PackedSystem, band: i32): void => solveBand<T>(system, band),
  );
  release(system.triangle);
  destroy(system);
}

/**
 * B = inv(A)·B for a row-major B and any view A, of which only one triangle is used.
 * T may be v128, for complex numbers.
 */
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
  if (!isVector<T>()) {
    if (cols > 1 && order <= PACKED_SOLVE_ORDER) {
      solveByTiles<T>(a, rowStride, colStride, b, bStride, order, cols, flags);
      return;
    }
  }
  if (order <= PLAIN_SOLVE_ORDER) {
    substitute<T>(a, rowStride, colStride, b, bStride, order, cols, flags, order);
    return;
  }
  const half = divideUp(order / 2, PLAIN_SOLVE_ORDER) * PLAIN_SOLVE_ORDER;
  const early = flags & UPPER ? half : 0;
  const late = half - early;
  const earlyCount = flags & UPPER ? order - half : half;
  const lateCount = order - earlyCount;
  const solved = at<T>(b, early * bStride);
  const unsolved = at<T>(b, late * bStride);
  const diagonal = rowStride + colStride;
  trsm<T>(
    at<T>(a, early * diagonal),
    rowStride,
    colStride,
    solved,
    bStride,
    earlyCount,
    cols,
    flags,
  );
  subtractProduct<T>(
    unsolved,
    bStride,
    at<T>(a, late * rowStride + early * colStride),
    rowStride,
    colStride,
    solved,
    bStride,
    1,
    lateCount,
    cols,
    earlyCount,
    isVector<T>() && flags & CONJUGATED ? CONJUGATE_A : 0,
  );
  trsm<T>(
    at<T>(a, late * diagonal),
    rowStride,
    colStride,
    unsolved,
    bStride,
    lateCount,
    cols,
    flags,
  );
}
