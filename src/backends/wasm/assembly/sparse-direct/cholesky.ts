// Partial Cholesky factorisation of a front's upper triangle, recursive over rows.
import { copyScaled } from '../dense/vector';
import { Front, subtractPivots, UNSTABLE } from './front';

function factorRows(front: Front, first: i32, end: i32): void {
  if (end - first > 1) {
    const middle = (first + end) >> 1;
    factorRows(front, first, middle);
    subtractPivots(front, middle, end, middle, front.size, first, middle, true);
    factorRows(front, middle, end);
    return;
  }
  const row = front.entry(first, first);
  const diagonal = load<f64>(row);
  if (diagonal > 0) copyScaled<f64>(row, 1 / sqrt<f64>(diagonal), row, front.size - first);
  else front.outcome = UNSTABLE;
}

export function eliminateDefinite(front: Front): void {
  const pivots = front.summed;
  factorRows(front, 0, pivots);
  subtractPivots(front, pivots, front.size, pivots, front.size, 0, pivots, true);
}
