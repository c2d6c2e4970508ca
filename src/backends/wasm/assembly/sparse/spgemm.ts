// SpGEMM: result = a·b row by row (Gustavson, 1978). A symbolic pass counts the result, and a
// numeric pass fills it.
//
// In banded matrices and on regular grids, most rows are shifted: they have the pattern of the row
// above, moved one column on. Where all the rows that go into a row of the result are shifted, so
// is it, and it needs no accumulator or sort. `x` and `y` point to that flag for each row of b and
// of the result.
import { STREAM_TASK_ELEMENTS } from '../matmul/tuning';
import { allocate, allocateZeroed, create, destroy, release } from '../runtime/memory';
import { availableThreads, parallelFor } from '../runtime/parallel';
import { at, read, write } from '../runtime/simd';
import { Csr, hasZero, plus, times, zero } from './csr';
import { accumulateStarts, forRows, Job } from './job';
import { sortByBits, sortByRank, sortIndices } from './sort';

/** The most terms of a row whose places are remembered for the shifted rows after it. */
const MOST_PLACES = 4096;
const LONGEST_RANKED = 64;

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
  const rowLength = <f64>job.b.loadBefore(job.b.rows) / max(1, job.b.rows);
  const work = <f64>job.a.loadBefore(job.a.rows) * rowLength;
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

function isShiftedCopy(lines: Csr, row: i32): bool {
  const start = lines.start(row);
  const length = lines.start(row + 1) - start;
  if (row == 0 || start - lines.start(row - 1) != length) return false;
  const indices = at<i32>(lines.indices, start);
  for (let i = 0; i < length; i++) {
    if (read<i32>(indices, i) != read<i32>(indices, i - length) + 1) return false;
  }
  return true;
}

function isResultShifted(job: Job, row: i32): bool {
  const a = job.a;
  const flags = job.x.address;
  const indices = a.indices;
  let terms = 0;
  for (let entry = a.start(row), stop = a.start(row + 1); entry < stop; entry++) {
    const step = read<i32>(indices, entry);
    terms += job.b.start(step + 1) - job.b.start(step);
    if (!read<bool>(flags, step) || terms > MOST_PLACES) return false;
  }
  return isShiftedCopy(a, row);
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
  const first = job.a.firstRowOfPart(part, pass.parts);
  const end = job.a.firstRowOfPart(part + 1, pass.parts);
  let total: i64 = 0;
  for (let row = first, count = 0; row < end && total <= job.high; row++) {
    const isShifted = row > first && isResultShifted(job, row);
    if (!isShifted) count = countRow(job.a, job.b, row, marks);
    write<bool>(job.y.address, row, isShifted);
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
 * Writes the flags and the result's starts, and returns its entry count. It gives up as soon as it
 * knows that there are more than `high`, and then returns a lower bound.
 */
export function countProduct(job: Job): f64 {
  if (!surelyFits(job.a, job.b, job.high)) {
    let fewest: f64 = 0;
    for (let row = 0; row < job.a.rows; row++) fewest += fewestEntries(job.a, job.b, row);
    if (fewest > job.high) return fewest;
  }
  forRows(job, job.b, 1, (job: Job, first: i32, end: i32): void => {
    for (let row = first; row < end; row++)
      write<bool>(job.x.address, row, isShiftedCopy(job.b, row));
  });
  const total = runPass(job, (pass: Pass, _thread: i32): void => {
    const marks = allocateZeroed<i32>(pass.job.b.cols);
    for (let part = claim(pass); part < pass.parts; part = claim(pass)) {
      if (countPart(pass, part, marks) > pass.job.high) break;
    }
    release(marks);
  });
  return total > job.high ? total : accumulateStarts(job.result);
}

/** One thread's scratch. `marks`, `sums` and `bits` have a place for each column. */
@unmanaged
class Workspace {
  marks: usize;
  sums: usize;
  bits: usize;
  /** For each term of the last row that was accumulated, its place in that row. */
  places: usize;
}

function accumulateRow<T>(job: Job, row: i32, workspace: Workspace): void {
  const a = job.a;
  const b = job.b;
  const marks = workspace.marks;
  const sums = workspace.sums;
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
  if (count <= LONGEST_RANKED) sortByRank(indices, count, workspace.places);
  // Passing over an empty word costs about a thirtieth of sorting one index by comparisons.
  else if (count > b.cols >> 11) sortByBits(indices, count, workspace.bits);
  else sortIndices(indices, count);
  const values = at<T>(job.result.values, job.result.start(row));
  for (let i = 0; i < count; i++) write<T>(values, i, read<T>(sums, read<i32>(indices, i)));
}

function notePlaces(job: Job, row: i32, workspace: Workspace): void {
  const a = job.a;
  const b = job.b;
  const result = job.result;
  // The sums have been copied out, so their room is free.
  const placeOfColumn = workspace.sums;
  for (let entry = result.start(row); entry < result.start(row + 1); entry++) {
    write<i32>(placeOfColumn, result.index(entry), entry - result.start(row));
  }
  for (let entry = a.start(row), term = 0; entry < a.start(row + 1); entry++) {
    const step = a.index(entry);
    for (let other = b.start(step); other < b.start(step + 1); other++) {
      write<i32>(workspace.places, term++, read<i32>(placeOfColumn, b.index(other)));
    }
  }
}

function fillShiftedRow<T>(job: Job, row: i32, places: usize): void {
  const a = job.a;
  const b = job.b;
  const otherValues = b.values;
  const start = job.result.start(row);
  const count = job.result.start(row + 1) - start;
  const indices = at<i32>(job.result.indices, start);
  const values = at<T>(job.result.values, start);
  for (let i = 0; i < count; i++) {
    write<i32>(indices, i, read<i32>(indices, i - count) + 1);
    write<T>(values, i, zero<T>());
  }
  for (let entry = a.start(row), stop = a.start(row + 1); entry < stop; entry++) {
    const step = a.index(entry);
    const factor = read<T>(a.values, entry);
    for (let other = b.start(step), end = b.start(step + 1); other < end; other++, places += 4) {
      const sum = at<T>(values, load<i32>(places));
      store<T>(sum, plus<T>(load<T>(sum), times<T>(factor, read<T>(otherValues, other))));
    }
  }
}

function fillPart<T>(job: Job, first: i32, end: i32, workspace: Workspace): void {
  const flags = job.y.address;
  for (let row = first; row < end; row++) {
    if (read<bool>(flags, row)) {
      if (!read<bool>(flags, row - 1)) notePlaces(job, row - 1, workspace);
      fillShiftedRow<T>(job, row, workspace.places);
    } else {
      accumulateRow<T>(job, row, workspace);
    }
  }
  if (hasZero<T>(job.result, first, end)) job.hasZero = 1;
}

/** The parts are those of the counting pass, so none starts with a shifted row. */
export function fillProduct<T>(job: Job): void {
  runPass(job, (pass: Pass, _thread: i32): void => {
    const job = pass.job;
    const workspace = create<Workspace>();
    workspace.marks = allocateZeroed<i32>(job.b.cols);
    workspace.sums = allocate<T>(job.b.cols);
    workspace.bits = allocateZeroed<u64>((job.b.cols >> 6) + 1);
    workspace.places = allocate<i32>(MOST_PLACES);
    for (let part = claim(pass); part < pass.parts; part = claim(pass)) {
      const first = job.a.firstRowOfPart(part, pass.parts);
      fillPart<T>(job, first, job.a.firstRowOfPart(part + 1, pass.parts), workspace);
    }
    release(workspace.places);
    release(workspace.bits);
    release(workspace.sums);
    release(workspace.marks);
    destroy(workspace);
  });
}
