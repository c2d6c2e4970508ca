// The supernodal triangular solve. A panel's unknowns are gathered, so that its rows are dense.
import { allocate, release } from '../../runtime/memory';
import { parallelFor } from '../../runtime/parallel';
import { at, divideUp, read, write } from '../../runtime/simd';
import { addScaled, dot } from '../../vector/real';

const VECTORS_PER_TASK = 4;

/** A `Triangle`, as in linalg/sparse/workspace.ts, and the vectors to overwrite. */
@unmanaged
export class TriangularSolve {
  panels: i32;
  idCount: i32;
  valueCount: i32;
  pivots: usize;
  sizes: usize;
  ids: usize;
  values: usize;
  vectors: usize;
  order: i32;
  count: i32;
  transposed: i32;
}

function solveTransposed(x: usize, row: usize, pivots: i32, size: i32): void {
  for (let k = 0; k < pivots; k++) {
    const solved = read<f64>(x, k) / load<f64>(row);
    write<f64>(x, k, solved);
    if (solved != 0) addScaled<f64>(at<f64>(x, k + 1), -solved, row + 8, size - k - 1);
    row = at<f64>(row, size - k);
  }
}

/** `row` is the end of the panel. */
function solveUpward(x: usize, row: usize, pivots: i32, size: i32): void {
  for (let k = pivots - 1; k >= 0; k--) {
    row = at<f64>(row, k - size);
    const known = dot<f64>(row + 8, at<f64>(x, k + 1), size - k - 1);
    write<f64>(x, k, (read<f64>(x, k) - known) / load<f64>(row));
  }
}

function solvePanel(
  vector: usize,
  gathered: usize,
  ids: usize,
  values: usize,
  pivots: i32,
  size: i32,
  transposed: bool,
): void {
  for (let i = 0; i < size; i++) write<f64>(gathered, i, read<f64>(vector, read<i32>(ids, i)));
  if (transposed) solveTransposed(gathered, values, pivots, size);
  else solveUpward(gathered, values, pivots, size);
  const changed = transposed ? size : pivots;
  for (let i = 0; i < changed; i++) write<f64>(vector, read<i32>(ids, i), read<f64>(gathered, i));
}

function solveVectors(job: TriangularSolve, task: i32): void {
  const first = task * VECTORS_PER_TASK;
  const end = min(job.count, first + VECTORS_PER_TASK);
  const transposed = job.transposed != 0;
  const gathered = allocate<f64>(job.order);
  let ids = transposed ? job.ids : at<i32>(job.ids, job.idCount);
  let values = transposed ? job.values : at<f64>(job.values, job.valueCount);
  for (let step = 0; step < job.panels; step++) {
    const panel = transposed ? step : job.panels - 1 - step;
    const pivots = read<i32>(job.pivots, panel);
    const size = read<i32>(job.sizes, panel);
    if (!transposed) ids = at<i32>(ids, -size);
    for (let vector = first; vector < end; vector++) {
      const x = at<f64>(job.vectors, vector * job.order);
      solvePanel(x, gathered, ids, values, pivots, size, transposed);
    }
    if (transposed) ids = at<i32>(ids, size);
    const entries = pivots * size - (pivots * (pivots - 1)) / 2;
    values = at<f64>(values, transposed ? entries : -entries);
  }
  release(gathered);
}

/** Overwrites each vector x with inv(U)·x or inv(Uᵀ)·x. */
export function solveTriangular(job: TriangularSolve): void {
  const work = <f64>job.valueCount * job.count;
  parallelFor<TriangularSolve>(divideUp(job.count, VECTORS_PER_TASK), work, job, solveVectors);
}
