// CSR × CSR row by row (Gustavson, 1978): one pass counts the result, a second fills it.
import { allocate, allocateZeroed, create, destroy, release } from '../runtime/memory';
import { availableThreads, parallelFor } from '../runtime/parallel';
import { at, read, write } from '../runtime/simd';
import { Csr } from './csr';

@unmanaged
class Product {
  result: Csr;
  a: Csr;
  b: Csr;
  cols: i32;
  parts: i32;
}

/** `marks[col]` is row + 1 once that row has met the column. */
function countRow(a: Csr, b: Csr, row: i32, marks: usize): i32 {
  let count = 0;
  for (let entry = a.start(row); entry < a.start(row + 1); entry++) {
    const step = a.index(entry);
    for (let other = b.start(step), end = b.start(step + 1); other < end; other++) {
      const col = b.index(other);
      count += <i32>(read<i32>(marks, col) != row + 1);
      write<i32>(marks, col, row + 1);
    }
  }
  return count;
}

function countPart(job: Product, part: i32): void {
  const marks = allocateZeroed<i32>(job.cols);
  const end = job.a.firstRowOfPart(part + 1, job.parts);
  for (let row = job.a.firstRowOfPart(part, job.parts); row < end; row++) {
    write<i32>(job.result.starts, row + 1, countRow(job.a, job.b, row, marks));
  }
  release(marks);
}

/** Shell sort: on the short, nearly sorted rows that are typical it is an insertion sort. */
function sortIndices(indices: usize, count: i32): void {
  let gap = 1;
  while (gap < count / 9) gap = 3 * gap + 1;
  for (; gap > 0; gap /= 3) {
    for (let i = gap; i < count; i++) {
      const index = read<i32>(indices, i);
      let slot = i;
      for (; slot >= gap && read<i32>(indices, slot - gap) > index; slot -= gap) {
        write<i32>(indices, slot, read<i32>(indices, slot - gap));
      }
      write<i32>(indices, slot, index);
    }
  }
}

function fillRow<T>(job: Product, row: i32, marks: usize, sums: usize): void {
  const a = job.a;
  const b = job.b;
  const indices = at<i32>(job.result.indices, job.result.start(row));
  let count = 0;
  for (let entry = a.start(row); entry < a.start(row + 1); entry++) {
    const step = a.index(entry);
    const factor = read<T>(a.values, entry);
    for (let other = b.start(step), end = b.start(step + 1); other < end; other++) {
      const col = b.index(other);
      const term = factor * read<T>(b.values, other);
      if (read<i32>(marks, col) == row + 1) {
        write<T>(sums, col, read<T>(sums, col) + term);
      } else {
        write<i32>(marks, col, row + 1);
        write<i32>(indices, count++, col);
        write<T>(sums, col, term);
      }
    }
  }
  sortIndices(indices, count);
  const values = at<T>(job.result.values, job.result.start(row));
  for (let i = 0; i < count; i++) write<T>(values, i, read<T>(sums, read<i32>(indices, i)));
}

function fillPart<T>(job: Product, part: i32): void {
  const marks = allocateZeroed<i32>(job.cols);
  const sums = allocate<T>(job.cols);
  const end = job.a.firstRowOfPart(part + 1, job.parts);
  for (let row = job.a.firstRowOfPart(part, job.parts); row < end; row++) {
    fillRow<T>(job, row, marks, sums);
  }
  release(sums);
  release(marks);
}

function forEachPart(
  result: Csr,
  a: Csr,
  b: Csr,
  cols: i32,
  task: (job: Product, part: i32) => void,
): void {
  const job = create<Product>();
  job.result = result;
  job.a = a;
  job.b = b;
  job.cols = cols;
  job.parts = 2 * availableThreads() - 1;
  parallelFor<Product>(job.parts, <f64>a.start(a.rows) * 8, job, task);
  destroy(job);
}

/** Writes the result's row starts and returns its entry count, which may be too large for them. */
export function countProduct(result: Csr, a: Csr, b: Csr, cols: i32): f64 {
  forEachPart(result, a, b, cols, countPart);
  let total: i64 = 0;
  write<i32>(result.starts, 0, 0);
  for (let row = 1; row <= a.rows; row++) {
    total += result.start(row);
    write<i32>(result.starts, row, <i32>total);
  }
  return <f64>total;
}

export function fillProduct<T>(result: Csr, a: Csr, b: Csr, cols: i32): void {
  forEachPart(result, a, b, cols, (job: Product, part: i32): void => fillPart<T>(job, part));
}
