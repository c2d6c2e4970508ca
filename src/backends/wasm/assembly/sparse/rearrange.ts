// Conversions that know their result's size beforehand.
import { at, read, write } from '../runtime/simd';
import { DENSE_ADD, DENSE_ASSIGN, DENSE_SUBTRACT } from './codes';
import { negated, plus, zero } from './csr';
import { accumulateStarts, forColumnRanges, forRows, Job } from './job';

function countColumns(job: Job, first: i32, end: i32, low: i32, high: i32): void {
  const counts = at<i32>(job.result.starts, 1);
  const indices = job.a.indices;
  for (let entry = job.a.start(first), stop = job.a.start(end); entry < stop; entry++) {
    const col = read<i32>(indices, entry);
    if (<u32>(col - low) < <u32>(high - low)) write<i32>(counts, col, read<i32>(counts, col) + 1);
  }
}

/** Moves each column's start along as it fills, so that it ends as the next one's. */
function moveEntries<T>(job: Job, first: i32, end: i32, low: i32, high: i32): void {
  const a = job.a;
  const result = job.result;
  for (let row = first; row < end; row++) {
    const stop = a.start(row + 1);
    for (let entry = a.firstEntryFrom(row, low); entry < stop; entry++) {
      const col = a.index(entry);
      if (col >= high) break;
      const position = result.start(col);
      write<i32>(result.starts, col, position + 1);
      write<i32>(result.indices, position, row);
      write<T>(result.values, position, read<T>(a.values, entry));
    }
  }
}

/** result = aᵀ, by a counting sort. */
export function transpose<T>(job: Job): void {
  const starts = job.result.starts;
  const bytes = <usize>job.result.rows * sizeof<i32>();
  memory.fill(at<i32>(starts, 1), 0, bytes);
  forColumnRanges(job, job.a, 1, countColumns);
  accumulateStarts(job.result);
  forColumnRanges(job, job.a, 1, (job: Job, first: i32, end: i32, low: i32, high: i32): void =>
    moveEntries<T>(job, first, end, low, high),
  );
  memory.copy(at<i32>(starts, 1), starts, bytes);
  write<i32>(starts, 0, 0);
}

function rowsIntoDense<T>(job: Job, first: i32, end: i32): void {
  const a = job.a;
  for (let row = first; row < end; row++) {
    const y = at<T>(job.y.address, row * job.y.rowStride);
    for (let entry = a.start(row), stop = a.start(row + 1); entry < stop; entry++) {
      const place = a.index(entry) * job.y.colStride;
      let value = read<T>(a.values, entry);
      if (job.option == DENSE_SUBTRACT) value = negated<T>(value);
      write<T>(y, place, job.option == DENSE_ASSIGN ? value : plus<T>(read<T>(y, place), value));
    }
  }
}

/** Assigns `a` to the contiguous dense y, adds it or subtracts it, as `option` says. */
export function intoDense<T>(job: Job): void {
  const bytes = <usize>job.a.rows * <usize>job.a.cols * sizeof<T>();
  if (job.option == DENSE_ASSIGN) memory.fill(job.y.address, 0, bytes);
  else if (job.option != DENSE_ADD && job.option != DENSE_SUBTRACT) unreachable();
  forRows(job, job.a, 4, (job: Job, first: i32, end: i32): void =>
    rowsIntoDense<T>(job, first, end),
  );
}

/** Writes the first `high` entries of the diagonal of `a` to y. */
export function extractDiagonal<T>(job: Job): void {
  forRows(job, job.a, 1, (job: Job, first: i32, end: i32): void => {
    const a = job.a;
    for (let row = first; row < min(end, job.high); row++) {
      const entry = a.firstEntryFrom(row, row);
      const isStored = entry < a.start(row + 1) && a.index(entry) == row;
      write<T>(job.y.address, row, isStored ? read<T>(a.values, entry) : zero<T>());
    }
  });
}

/** Writes the row of each entry of `a` to the result's indices. */
export function expandStarts(job: Job): void {
  forRows(job, job.a, 1, (job: Job, first: i32, end: i32): void => {
    const rows = job.result.indices;
    for (let row = first; row < end; row++) {
      for (let entry = job.a.start(row), stop = job.a.start(row + 1); entry < stop; entry++) {
        write<i32>(rows, entry, row);
      }
    }
  });
}

/** The reverse: the result's starts, from the `high` ascending rows in the indices of `a`. */
export function compressRows(job: Job): void {
  forRows(job, job.a, 8, (job: Job, first: i32, end: i32): void => {
    const rows = job.a.indices;
    let entry = 0;
    for (let high = job.high; entry < high;) {
      const middle = (entry + high) >>> 1;
      if (read<i32>(rows, middle) < first) entry = middle + 1;
      else high = middle;
    }
    for (let row = first; row < end; row++) {
      write<i32>(job.result.starts, row, entry);
      while (entry < job.high && read<i32>(rows, entry) == row) entry++;
    }
  });
  write<i32>(job.result.starts, job.a.rows, job.high);
}
