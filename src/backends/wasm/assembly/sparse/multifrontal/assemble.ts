// Assembles a front from the matrix's entries and its children's contribution blocks. Cholesky and
// LU add them; QR merges their rows into the upper triangle by Givens rotations (George and Heath,
// 1980; Liu, 1986).
import { at, multiplyAdd, read, write } from '../../runtime/simd';
import { Front } from './front';

/** Columns are scaled to about 1, so this is far below their rounding, and its square is normal. */
const NEGLIGIBLE = 1e-100;

/** The Givens rotation of two rows that zeroes the first entry of `merged`. */
function rotate(kept: usize, merged: usize, count: i32): void {
  const head = load<f64>(kept);
  const tail = load<f64>(merged);
  const length = sqrt<f64>(head * head + tail * tail);
  const cosine = head / length;
  const sine = tail / length;
  const cosines = f64x2.splat(cosine);
  const sines = f64x2.splat(sine);
  let i = 0;
  for (; i + 2 <= count; i += 2) {
    const x = v128.load(at<f64>(kept, i));
    const y = v128.load(at<f64>(merged, i));
    v128.store(at<f64>(kept, i), multiplyAdd<f64>(cosines, x, f64x2.mul(sines, y)));
    v128.store(at<f64>(merged, i), f64x2.sub(f64x2.mul(cosines, y), f64x2.mul(sines, x)));
  }
  if (i == count) return;
  const x = read<f64>(kept, i);
  write<f64>(kept, i, cosine * x + sine * read<f64>(merged, i));
  write<f64>(merged, i, cosine * read<f64>(merged, i) - sine * x);
}

/** Merges `row`, which has the front's width, into the upper triangle, and leaves it zero. */
export function mergeRow(front: Front, row: usize): void {
  for (let col = 0; col < front.size; col++) {
    if (abs<f64>(read<f64>(row, col)) > NEGLIGIBLE) {
      rotate(front.entry(col, col), at<f64>(row, col), front.size - col);
    }
    write<f64>(row, col, 0);
  }
}

/** The arrays of a `FrontPlan`, in linalg/sparse/symbolic/front-plan.ts. */
@unmanaged
export class Plan {
  count: i32;
  spans: usize;
  pivots: usize;
  sizes: usize;
  idStarts: usize;
  ids: usize;
  places: usize;
  entryStarts: usize;
  entryRows: usize;
  entryCols: usize;
  entryValues: usize;
}

/** Delayed rows and columns go between the planned pivots and the border. */
function shifted(place: i32, plannedPivots: i32, front: Front): i32 {
  return place < plannedPivots ? place : place + front.summed - plannedPivots;
}

export function listVariables(plan: Plan, index: i32, front: Front): void {
  const ids = at<i32>(plan.ids, read<i32>(plan.idStarts, index));
  const pivots = read<i32>(plan.pivots, index);
  for (let i = 0; i < read<i32>(plan.sizes, index); i++) {
    const place = shifted(i, pivots, front);
    write<i32>(front.ids, place, read<i32>(ids, i));
    write<i32>(front.ids, front.size + place, read<i32>(ids, i));
  }
}

/** With room for a `row`, the entries are merged by rotations instead, a matrix row at a time. */
export function addEntries(plan: Plan, index: i32, front: Front, row: usize): void {
  const pivots = read<i32>(plan.pivots, index);
  const end = read<i32>(plan.entryStarts, index + 1);
  for (let entry = read<i32>(plan.entryStarts, index); entry < end; entry++) {
    const place = read<i32>(plan.entryRows, entry);
    const line = row != 0 ? row : front.entry(shifted(place, pivots, front), 0);
    const col = shifted(read<i32>(plan.entryCols, entry), pivots, front);
    write<f64>(line, col, read<f64>(line, col) + read<f64>(plan.entryValues, entry));
    if (row != 0 && (entry + 1 == end || read<i32>(plan.entryRows, entry + 1) != place)) {
      mergeRow(front, row);
    }
  }
}

/** Adds rᵀ·r to the upper triangle, for each row r of the matrix that belongs to the front. */
export function addRowProducts(plan: Plan, index: i32, front: Front): void {
  const end = read<i32>(plan.entryStarts, index + 1);
  for (let entry = read<i32>(plan.entryStarts, index); entry < end; entry++) {
    const row = read<i32>(plan.entryRows, entry);
    const col = read<i32>(plan.entryCols, entry);
    const value = read<f64>(plan.entryValues, entry);
    for (let other = entry; other < end && read<i32>(plan.entryRows, other) == row; other++) {
      const otherCol = read<i32>(plan.entryCols, other);
      const target = front.entry(min(col, otherCol), max(col, otherCol));
      store<f64>(target, load<f64>(target) + value * read<f64>(plan.entryValues, other));
    }
  }
}

/** Where each row or column of the child goes; its delayed ones go from `firstDelayed` on. */
export function placeChild(
  plan: Plan,
  index: i32,
  front: Front,
  childIndex: i32,
  child: Front,
  firstDelayed: i32,
): usize {
  const places = at<i32>(front.ids, 2 * front.size - child.pivots);
  for (let i = child.pivots; i < child.summed; i++) {
    const place = firstDelayed + i - child.pivots;
    write<i32>(places, i, place);
    write<i32>(front.ids, place, read<i32>(child.ids, i));
    write<i32>(front.ids, front.size + place, read<i32>(child.ids, child.size + i));
  }
  const planned = at<i32>(plan.places, read<i32>(plan.idStarts, childIndex + 1) - child.size);
  const pivots = read<i32>(plan.pivots, index);
  for (let i = child.summed; i < child.size; i++) {
    write<i32>(places, i, shifted(read<i32>(planned, i), pivots, front));
  }
  return places;
}

/**
 * Extend-add: scatters a child's contribution block into the front. `row` is as for `addEntries`.
 */
export function extendAdd(
  front: Front,
  child: Front,
  places: usize,
  isUpper: bool,
  row: usize,
): void {
  const size = child.size;
  for (let i = child.pivots; i < size; i++) {
    const source = child.entry(i, 0);
    const line = row != 0 ? row : front.entry(read<i32>(places, i), 0);
    for (let j = isUpper ? i : child.pivots; j < size; j++) {
      const target = at<f64>(line, read<i32>(places, j));
      store<f64>(target, load<f64>(target) + read<f64>(source, j));
    }
    if (row != 0) mergeRow(front, row);
  }
}
