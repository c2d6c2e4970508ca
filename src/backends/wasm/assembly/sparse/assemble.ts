// Kernels that find their result's pattern as they go. Each runs twice: with a result that has no
// `indices` it counts, and then it fills. Zeros are left out.
import { at, read, write } from '../runtime/simd';
import {
  ASSEMBLE_BAND,
  ASSEMBLE_DIFFERENCE,
  ASSEMBLE_PRODUCT,
  ASSEMBLE_SUM,
  ASSEMBLE_WINDOW,
} from './codes';
import { Csr, isZero, negated, plus, times, zero } from './csr';
import { accumulateStarts, forRows, Job } from './job';

/** Returns the next free position. */
function put<T>(result: Csr, position: i32, row: i32, col: i32, value: T): i32 {
  if (isZero<T>(value)) return position;
  if (col == row && result.diagonal) {
    write<T>(result.diagonal, row, value);
    return position;
  }
  if (result.indices) {
    write<i32>(result.indices, position, col);
    write<T>(result.values, position, value);
  }
  return position + 1;
}

/** The entries of `a` in the columns from `low` to `high`. */
function windowRow<T>(job: Job, row: i32, position: i32): i32 {
  const a = job.a;
  const result = job.result;
  const low = job.low;
  let diagonal = a.diagonal;
  const stop = a.firstEntryFrom(row, job.high);
  for (let entry = a.firstEntryFrom(row, low); ; entry++) {
    const col = entry < stop ? a.index(entry) : i32.MAX_VALUE;
    if (diagonal && col > row) {
      position = put<T>(result, position, row, row, read<T>(diagonal, row));
      diagonal = 0;
    }
    if (entry >= stop) break;
    position = put<T>(result, position, row, col - low, read<T>(a.values, entry));
  }
  return position;
}

/** The entries of the dense `x` from `low` below the diagonal to `high` above it. */
function bandRow<T>(job: Job, row: i32, position: i32): i32 {
  const result = job.result;
  const stride = job.x.colStride;
  const source = at<T>(job.x.address, row * job.x.rowStride);
  const end = row + min(job.high, result.cols - 1 - row) + 1;
  for (let col = max(0, row - job.low); col < end; col++) {
    const value = read<T>(source, col * stride);
    if (!isZero<T>(value)) position = put<T>(result, position, row, col, value);
  }
  return position;
}

/** A sum or a difference of `a` and `b` takes the union of their patterns, a product the intersection. */
function mergeRow<T>(job: Job, row: i32, position: i32): i32 {
  const a = job.a;
  const b = job.b;
  const option = job.option;
  const endA = a.start(row + 1);
  const endB = b.start(row + 1);
  for (let i = a.start(row), j = b.start(row); i < endA || j < endB;) {
    const colA = i < endA ? a.index(i) : i32.MAX_VALUE;
    const colB = j < endB ? b.index(j) : i32.MAX_VALUE;
    const left = colA <= colB ? read<T>(a.values, i++) : zero<T>();
    const right = colB <= colA ? read<T>(b.values, j++) : zero<T>();
    if (option == ASSEMBLE_PRODUCT && colA != colB) continue;
    const value =
      option == ASSEMBLE_PRODUCT
        ? times<T>(left, right)
        : plus<T>(left, option == ASSEMBLE_DIFFERENCE ? negated<T>(right) : right);
    position = put<T>(job.result, position, row, min(colA, colB), value);
  }
  return position;
}

function isMerge(option: i32): bool {
  return option == ASSEMBLE_SUM || option == ASSEMBLE_DIFFERENCE || option == ASSEMBLE_PRODUCT;
}

function assembleRows<T>(job: Job, first: i32, end: i32): void {
  const result = job.result;
  for (let row = first; row < end; row++) {
    let position = result.indices ? result.start(row) : 0;
    if (result.diagonal) write<T>(result.diagonal, row, zero<T>());
    if (job.option == ASSEMBLE_WINDOW) position = windowRow<T>(job, row, position);
    else if (job.option == ASSEMBLE_BAND) position = bandRow<T>(job, row, position);
    else if (isMerge(job.option)) position = mergeRow<T>(job, row, position);
    else unreachable();
    if (!result.indices) write<i32>(result.starts, row + 1, position);
  }
}

/** Returns the result's entry count after the counting pass. For a band, `a` has only a shape. */
export function assemble<T>(job: Job): f64 {
  const weight = job.option == ASSEMBLE_BAND ? min(job.a.cols, job.low + job.high) : 4;
  forRows(job, job.a, weight, (job: Job, first: i32, end: i32): void =>
    assembleRows<T>(job, first, end),
  );
  return job.result.indices ? 0 : accumulateStarts(job.result);
}
