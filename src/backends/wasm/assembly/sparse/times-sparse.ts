// result = a·b row by row (Gustavson, 1978): one pass counts the result, a second fills it.
import { STREAM_TASK_ELEMENTS } from '../dense/tuning';
import { allocate, allocateZeroed, create, destroy, release } from '../runtime/memory';
import { availableThreads, parallelFor } from '../runtime/parallel';
import { at, read, write } from '../runtime/simd';
import { Csr } from './csr';
import { isZero, plus, times } from './element';
import { sortByBits, sortIndices } from './sort';
import { accumulateStarts, Job } from './sweep';

/** Threads claim parts one at a time, so that each needs only one workspace. */
@unmanaged
class Pass {
  /** Entries counted so far. */
  total: i64;
  job: Job;
  parts: i32;
  claimed: i32;
}

/** The next part, or `parts` and beyond when there is none. */
function claim(pass: Pass): i32 {
  return atomic.add<i32>(changetype<usize>(pass), 1, offsetof<Pass>('claimed'));
}

function runPass(job: Job, task: (pass: Pass, thread: i32) => void): f64 {
  const work =
    <f64>job.a.loadBefore(job.a.rows) * (<f64>job.b.loadBefore(job.b.rows) / max(1, job.b.rows));
  const pass = create<Pass>();
  pass.total = 0;
  pass.job = job;
  pass.parts = <i32>min<f64>(job.a.rows, ceil(work / STREAM_TASK_ELEMENTS) + 1);
  pass.claimed = 0;
  parallelFor<Pass>(work > STREAM_TASK_ELEMENTS ? availableThreads() : 1, 4 * work, pass, task);
  const total = <f64>pass.total;
  destroy(pass);
  return total;
}

/** `marks[col]` is row + 1 once that row has met the column. */
function countRow(a: Csr, b: Csr, row: i32, marks: usize): i32 {
  const indices = b.indices;
  let count = 0;
  for (let entry = a.start(row), stop = a.start(row + 1); entry < stop; entry++) {
    const step = a.index(entry);
    for (let other = b.start(step), end = b.start(step + 1); other < end; other++) {
      const mark = at<i32>(marks, read<i32>(indices, other));
      count += <i32>(load<i32>(mark) != row + 1);
      store<i32>(mark, row + 1);
    }
  }
  return count;
}

function countPart(pass: Pass, part: i32, marks: usize): i64 {
  const job = pass.job;
  const end = job.a.firstRowOfPart(part + 1, pass.parts);
  let total: i64 = 0;
  for (let row = job.a.firstRowOfPart(part, pass.parts); row < end && total <= job.high; row++) {
    const count = countRow(job.a, job.b, row, marks);
    write<i32>(job.result.starts, row + 1, count);
    total += count;
  }
  return atomic.add<i64>(changetype<usize>(pass), total) + total;
}

/** A row of the result is at least as long as each row of b that goes into it. */
function fewestEntries(a: Csr, b: Csr, row: i32): i32 {
  let longest = 0;
  for (let entry = a.start(row), stop = a.start(row + 1); entry < stop; entry++) {
    longest = max(longest, b.start(a.index(entry) + 1) - b.start(a.index(entry)));
  }
  return longest;
}

/** Whether even the longest row of b, taken for each entry of a, stays within `most`. */
function surelyFits(a: Csr, b: Csr, most: i32): bool {
  let longest = 0;
  for (let row = 0; row < b.rows; row++) longest = max(longest, b.start(row + 1) - b.start(row));
  return <i64>a.start(a.rows) * longest <= most;
}

/**
 * Writes the result's starts and returns its entry count. It gives up as soon as it knows that there
 * are more than `high`, and then returns a lower bound.
 */
export function countProduct(job: Job): f64 {
  if (!surelyFits(job.a, job.b, job.high)) {
    let fewest: f64 = 0;
    for (let row = 0; row < job.a.rows; row++) fewest += fewestEntries(job.a, job.b, row);
    if (fewest > job.high) return fewest;
  }
  const total = runPass(job, (pass: Pass, _thread: i32): void => {
    const marks = allocateZeroed<i32>(pass.job.b.cols);
    for (let part = claim(pass); part < pass.parts; part = claim(pass)) {
      if (countPart(pass, part, marks) > pass.job.high) break;
    }
    release(marks);
  });
  return total > job.high ? total : accumulateStarts(job.result);
}

function fillRow<T>(job: Job, row: i32, marks: usize, sums: usize, bits: usize): void {
  const a = job.a;
  const b = job.b;
  const otherIndices = b.indices;
  const otherValues = b.values;
  const indices = at<i32>(job.result.indices, job.result.start(row));
  let count = 0;
  for (let entry = a.start(row), stop = a.start(row + 1); entry < stop; entry++) {
    const step = a.index(entry);
    const factor = read<T>(a.values, entry);
    for (let other = b.start(step), end = b.start(step + 1); other < end; other++) {
      const col = read<i32>(otherIndices, other);
      const term = times<T>(factor, read<T>(otherValues, other));
      if (read<i32>(marks, col) == row + 1) {
        write<T>(sums, col, plus<T>(read<T>(sums, col), term));
      } else {
        write<i32>(marks, col, row + 1);
        write<i32>(indices, count++, col);
        write<T>(sums, col, term);
      }
    }
  }
  // Passing over an empty word costs about a thirtieth of sorting one index by comparisons.
  if (count > 24 && count > b.cols >> 11) sortByBits(indices, count, bits);
  else sortIndices(indices, count);
  const values = at<T>(job.result.values, job.result.start(row));
  for (let i = 0; i < count; i++) {
    const sum = read<T>(sums, read<i32>(indices, i));
    if (isZero<T>(sum) && !job.hasZero) job.hasZero = 1;
    write<T>(values, i, sum);
  }
}

export function fillProduct<T>(job: Job): void {
  runPass(job, (pass: Pass, _thread: i32): void => {
    const job = pass.job;
    const marks = allocateZeroed<i32>(job.b.cols);
    const bits = allocateZeroed<u64>((job.b.cols >> 6) + 1);
    const sums = allocate<T>(job.b.cols);
    for (let part = claim(pass); part < pass.parts; part = claim(pass)) {
      const end = job.a.firstRowOfPart(part + 1, pass.parts);
      for (let row = job.a.firstRowOfPart(part, pass.parts); row < end; row++) {
        fillRow<T>(job, row, marks, sums, bits);
      }
    }
    release(sums);
    release(bits);
    release(marks);
  });
}
