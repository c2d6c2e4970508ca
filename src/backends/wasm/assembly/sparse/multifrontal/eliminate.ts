// Partial Cholesky and LU factorisations of one front, both recursive over rows.
import { at, read, write } from '../../runtime/simd';
import { copyScaled, swap } from '../../vector/real';
import { SINGULAR, UNSTABLE } from './codes';
import { Front, schurUpdate } from './front';

function choleskyRows(front: Front, first: i32, end: i32): void {
  if (end - first > 1) {
    const middle = (first + end) >> 1;
    choleskyRows(front, first, middle);
    schurUpdate(front, middle, end, middle, front.size, first, middle, true);
    choleskyRows(front, middle, end);
    return;
  }
  const row = front.entry(first, first);
  const diagonal = load<f64>(row);
  if (diagonal > 0) copyScaled<f64>(row, 1 / sqrt<f64>(diagonal), row, front.size - first);
  else front.outcome = UNSTABLE;
}

/**
 * Overwrites the fully summed rows of the upper triangle with U, and the rest with the Schur
 * complement. A pivot that is not positive makes the front's outcome UNSTABLE.
 */
export function partialCholesky(front: Front): void {
  const pivots = front.summed;
  choleskyRows(front, 0, pivots);
  schurUpdate(front, pivots, front.size, pivots, front.size, 0, pivots, true);
}

const SOLVE_BLOCK = 4;

@unmanaged
export class Pivoting {
  threshold: f64;
  /** An entry beyond this makes the elimination unstable. */
  largestAllowed: f64;
  /** 2 where the rows and columns pair up as the parts of complex numbers, or else 1. */
  width: i32;
}

function swapIds(front: Front, position: i32, other: i32): void {
  const held = read<i32>(front.ids, position);
  write<i32>(front.ids, position, read<i32>(front.ids, other));
  write<i32>(front.ids, other, held);
}

function swapColumns(front: Front, col: i32, other: i32): void {
  if (other <= col) return;
  swapIds(front, front.size + col, front.size + other);
  for (let row = 0; row < front.size; row++) {
    const line = front.entry(row, 0);
    const held = read<f64>(line, col);
    write<f64>(line, col, read<f64>(line, other));
    write<f64>(line, other, held);
  }
}

function columnOfLargest(line: usize, first: i32, end: i32): i32 {
  let best = first;
  let largest: f64 = 0;
  for (let col = first; col < end; col++) {
    const magnitude = abs<f64>(read<f64>(line, col));
    if (magnitude > largest) {
      largest = magnitude;
      best = col;
    }
  }
  return best;
}

/** Turns the entries of some rows in the pivots' columns into those of L. */
function findMultipliers(
  front: Front,
  rule: Pivoting,
  first: i32,
  end: i32,
  pivot: i32,
  endPivot: i32,
): void {
  if (endPivot - pivot > SOLVE_BLOCK) {
    const middle = pivot + (((endPivot - pivot) / 2 + SOLVE_BLOCK - 1) & -SOLVE_BLOCK);
    findMultipliers(front, rule, first, end, pivot, middle);
    schurUpdate(front, first, end, middle, endPivot, pivot, middle, false);
    findMultipliers(front, rule, first, end, middle, endPivot);
    return;
  }
  for (let k = pivot; k < endPivot; k++) {
    const pivotLine = front.entry(k, 0);
    for (let row = first; row < end; row++) {
      const line = front.entry(row, 0);
      const value = read<f64>(line, k);
      if (abs<f64>(value) > rule.largestAllowed) front.outcome = UNSTABLE;
      const multiplier = value / read<f64>(pivotLine, k);
      write<f64>(line, k, multiplier);
      for (let col = k + 1; col < endPivot; col++) {
        write<f64>(line, col, read<f64>(line, col) - multiplier * read<f64>(pivotLine, col));
      }
    }
  }
}

function updateRows(
  front: Front,
  rule: Pivoting,
  first: i32,
  end: i32,
  pivot: i32,
  endPivot: i32,
): void {
  if (first == end || pivot == endPivot) return;
  findMultipliers(front, rule, first, end, pivot, endPivot);
  schurUpdate(front, first, end, endPivot, front.size, pivot, endPivot, false);
}

function tryPivot(front: Front, rule: Pivoting, row: i32): bool {
  const line = front.entry(row, 0);
  const col = columnOfLargest(line, row, front.summed);
  const candidate = abs<f64>(read<f64>(line, col));
  let largest = candidate;
  if (front.summed < front.size) {
    const outside = columnOfLargest(line, front.summed, front.size);
    largest = max<f64>(largest, abs<f64>(read<f64>(line, outside)));
  }
  if (largest > rule.largestAllowed) front.outcome = UNSTABLE;
  if (!(largest > 0)) front.outcome = max(front.outcome, SINGULAR);
  if (!(candidate > 0 && candidate >= rule.threshold * largest)) return false;
  swapColumns(front, row, col);
  if (rule.width == 2) {
    swapColumns(front, row + 1, col ^ 1);
    updateRows(front, rule, row + 1, row + 2, row, row + 1);
  }
  return true;
}

/** Moves the rows that become pivots to the top and returns their end. The rest are updated. */
function factorRows(front: Front, rule: Pivoting, first: i32, end: i32): i32 {
  if (end - first == rule.width) return tryPivot(front, rule, first) ? end : first;
  const middle = ((first + end) >> 1) & -rule.width;
  const early = factorRows(front, rule, first, middle);
  updateRows(front, rule, middle, end, first, early);
  const refused = middle - early;
  const moved = min(refused, end - middle);
  for (let i = 0; i < moved; i++) {
    swap<f64>(front.entry(early + i, 0), front.entry(end - moved + i, 0), front.size);
    swapIds(front, early + i, end - moved + i);
  }
  const late = factorRows(front, rule, early, end - refused);
  updateRows(front, rule, end - refused, end, early, late);
  return late;
}

/**
 * LU with threshold pivoting, in place, leaving the Schur complement. A pivot must be a large
 * enough share of its row's largest entry; a row without one is delayed to the parent (Duff and
 * Reid, 1984).
 */
export function partialLu(front: Front, rule: Pivoting): void {
  let pivots = 0;
  while (pivots < front.summed) {
    const reached = factorRows(front, rule, pivots, front.summed);
    if (reached == pivots) break;
    pivots = reached;
  }
  updateRows(front, rule, front.summed, front.size, 0, pivots);
  front.pivots = pivots;
}

/** Packs the columns of L, each from its unit diagonal down. */
export function storeMultipliers(front: Front, target: usize): void {
  for (let k = 0; k < front.pivots; k++) {
    store<f64>(target, 1);
    for (let row = k + 1; row < front.size; row++) {
      write<f64>(target, row - k, load<f64>(front.entry(row, k)));
    }
    target = at<f64>(target, front.size - k);
  }
}
